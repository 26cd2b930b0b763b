"""From a GeoDataFrame and a table to a dataset."""

from dataclasses import replace
from typing import Any

import geopandas as gpd
import pandas as pd

from partopt.datasets.reader.boundary_files import Boundaries
from partopt.datasets.reader.choices import Choices
from partopt.datasets.reader.opening import open_inputs
from partopt.datasets.reader.reading import Reading, guess, read
from partopt.datasets.reader.table import table_of_frame
from partopt.datasets.titles import UNTITLED, checked_title
from partopt.errors import InputError


def read_frames(
    areas: gpd.GeoDataFrame, table: pd.DataFrame | None, /, title: str = UNTITLED, **choices: Any
) -> Reading:
    if not isinstance(areas, gpd.GeoDataFrame) or areas.active_geometry_name not in areas:
        raise InputError(
            f"areas must be a GeoDataFrame with a geometry column; got {type(areas).__name__}."
        )
    if not isinstance(table, pd.DataFrame | None):
        raise InputError(f"table must be a DataFrame or None; got {type(table).__name__}.")
    if isinstance(table, gpd.GeoDataFrame):
        table, located = _without_shapes(table)
        choices = choices if choices.get("table_id") else located | choices
    given = Choices.from_mapping(choices)
    opened = open_inputs(
        Boundaries("the GeoDataFrame", _with_index(areas), areas.crs),
        None if table is None else table_of_frame(_with_index(table), "the table"),
    )
    title = checked_title(title)
    reading = read(opened, guess(opened, given))
    if title == UNTITLED:
        return reading
    return replace(reading, dataset=replace(reading.dataset, title=title))


def _with_index(frame: pd.DataFrame) -> pd.DataFrame:
    """Ids and dates are often in the index. An unnamed index of numbers is only row numbers."""
    index = frame.index
    if index.names == [None] and pd.api.types.is_integer_dtype(index):
        return frame
    names = [name or "id" for name in index.names] if index.nlevels == 1 else None
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        names = [index.name or "date"]
    return frame.reset_index(names=names, allow_duplicates=True)


def _without_shapes(table: gpd.GeoDataFrame) -> tuple[pd.DataFrame, dict[str, str]]:
    """The plain columns, with any points as two more, and the choices that name those."""
    plain = pd.DataFrame(table).loc[:, (table.dtypes != "geometry").to_numpy()]
    if table.active_geometry_name not in table or set(table.geom_type.dropna()) != {"Point"}:
        return plain, {}
    points = table.geometry
    located = {"x_column": "geometry x", "y_column": "geometry y"}
    if points.crs:
        points = points.to_crs("EPSG:4326")
        located["points_crs"] = "EPSG:4326"
    return plain.assign(**{"geometry x": points.x.array, "geometry y": points.y.array}), located
