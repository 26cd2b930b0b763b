"""A layer as a table: its plain columns, and its points as two more."""

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from partopt.reader.parsing.coordinates import DEGREES, transformer, usable_crs
from partopt.reader.tables.table import Table, table_of_frame, without_shapes

_POINTS = (shapely.GeometryType.POINT, shapely.GeometryType.MULTIPOINT)


def table_of_layer(frame: gpd.GeoDataFrame, recorded_crs: Any, name: str) -> Table:
    plain = without_shapes(frame)
    shapes = (
        frame.geometry.to_numpy() if frame.active_geometry_name in frame else np.empty(0, object)
    )
    given = shapely.get_num_coordinates(shapes) > 0
    single = np.isin(shapely.get_type_id(shapes), _POINTS) & (
        shapely.get_num_coordinates(shapes) == 1
    )
    if single.sum() <= given.sum() / 2:
        return table_of_frame(plain, name)
    x, y = np.full((2, len(shapes)), np.nan)
    x[single], y[single] = shapely.get_coordinates(shapes[single]).T
    code = None
    if crs := usable_crs(recorded_crs):
        # The points stay as they are where they can, so that `points_crs` can overrule the file.
        code = crs.to_epsg(min_confidence=100)
        if code is None:
            x, y = transformer(crs, DEGREES).transform(x, y)
            code = DEGREES.to_epsg()
    points = pd.DataFrame({"geometry x": x, "geometry y": y})
    table = table_of_frame(pd.concat([plain.reset_index(drop=True), points], axis=1), name)
    table.located = {"x_column": table.columns[-2], "y_column": table.columns[-1]}
    if code:
        table.located["points_crs"] = f"EPSG:{code}"
    return table
