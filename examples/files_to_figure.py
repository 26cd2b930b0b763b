"""From files to each area's change, the alerts and a figure. Run it from the checkout."""

import geopandas as gpd
import pandas as pd

import partopt

areas = gpd.read_file("data/areas.geojson")
counts = pd.read_csv("data/counts-long.csv")

result = partopt.fit_table(areas, counts, measure="per_100k", unit="crimes", recommended=True)
print(result)
print(result.change(2021, 2024).sort_values("ratio", ascending=False).head())
alerts = result.alerts()
print(alerts.attrs["summary"], alerts, sep="\n")
result.plot().savefig("town.png")
