"""From a GeoDataFrame and a table to a fit and a map. Run it from the top of the checkout."""

import geopandas as gpd
import pandas as pd

import partopt

areas = gpd.read_file("data/areas.geojson")
counts = pd.read_csv("data/counts-long.csv")

result = partopt.fit_table(areas, counts, measure="per_100k", unit="crimes", effort="quick")
print(result)
print(result.to_geodataframe().head())
result.plot().savefig("town.png")
