"""What every format of shapes is read into."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from partopt.datasets.limits import check_columns
from partopt.numerics.arrays import Floats

Role = Literal["areas", "table"]  # polygons are areas, and points are a table of incidents
CheckCount = Callable[[int], None]  # refuses too many features
# Stands in for any line. Its position is never used, since lines are only reported as skipped.
LINE = shapely.LineString([(0, 0), (0, 1)])
DEGREES_NAME = "OGC:CRS84"


@dataclass(frozen=True, eq=False)
class Shapes:
    frame: gpd.GeoDataFrame
    crs: Any  # as recorded: a pyproj CRS, a name, or None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    name: str = ""  # of the file, as it is shown in messages
    layers: list[str] = field(default_factory=list)  # those that could have been chosen


@dataclass(frozen=True, eq=False)
class Layer:
    name: str  # "" in a format that has no layers
    roles: set[Role]
    read: Callable[[], Shapes]
    has_shapes: bool = True  # a GeoPackage or geodatabase may hold plain tables too


def roles_of(kinds: Iterable[str]) -> set[Role]:
    """What a layer with these geometry types can be used as. An unknown type may be either."""
    roles: set[Role] = set()
    for kind in map(str.casefold, kinds):
        if "point" in kind:
            roles.add("table")
        elif "polygon" in kind or "surface" in kind:
            roles.add("areas")
        elif "string" not in kind and "curve" not in kind:
            roles |= {"areas", "table"}
    return roles


def layer_of(name: str, shapes: Shapes) -> Layer:
    """A layer of shapes already read. If it has polygons, its points are taken for labels."""
    roles = roles_of(shapes.frame.geom_type.dropna().unique())
    return Layer(name, {"areas"} if "areas" in roles else roles, lambda: shapes)


def frame_of(name: str, rows: Sequence[dict[str, Any]], shapes: Sequence[Any]) -> gpd.GeoDataFrame:
    check_columns(name, len({column for row in rows for column in row}))
    return gpd.GeoDataFrame(pd.DataFrame(rows, dtype=object), geometry=gpd.GeoSeries(shapes))


def frame_of_features(
    name: str, features: Sequence[dict[str, Any]], shapes: Sequence[Any]
) -> gpd.GeoDataFrame:
    """GeoJSON and TopoJSON keep an id apart from a feature's properties."""
    frame = frame_of(name, [dict(each.get("properties") or {}) for each in features], shapes)
    if any("id" in each for each in features):
        frame["feature id"] = [each.get("id") for each in features]
    return frame


def point(position: Sequence[Any]) -> Any:
    if len(position) < 2 or None in position[:2]:
        return None
    x, y = map(float, position[:2])
    return shapely.Point(x, y) if np.isfinite([x, y]).all() else None


def polygon(rings: list[Any]) -> Any:
    if not rings or len(rings[0]) < 3:
        return shapely.Polygon()
    flat = [_flat(ring) for ring in rings if len(ring) > 2]
    if not all(np.isfinite(ring).all() for ring in flat):
        return shapely.Polygon()
    return shapely.Polygon(flat[0], flat[1:])


def _flat(ring: Any) -> Floats:
    try:
        return np.array(ring, float)[:, :2]
    except (TypeError, ValueError):  # only some corners have a height, or it is no number
        return np.array([corner[:2] for corner in ring], float)
