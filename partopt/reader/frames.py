"""From a GeoDataFrame and a table to a dataset."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import geopandas as gpd
import pandas as pd

from partopt.datasets.titles import UNTITLED, checked_title
from partopt.errors import InputError
from partopt.reader.choices import Choices, shown
from partopt.reader.formats.layer import Shapes
from partopt.reader.formats.point_layers import table_of_layer
from partopt.reader.geometry.place_names import PlaceLayer
from partopt.reader.opening import open_inputs
from partopt.reader.reading import Reading, guess, read
from partopt.reader.tables.stacking import Part, stacked
from partopt.reader.tables.table import Table, table_of_frame

Tables: TypeAlias = pd.DataFrame | Sequence[pd.DataFrame] | Mapping[Any, pd.DataFrame]


def read_frames(
    areas: gpd.GeoDataFrame,
    table: Tables | None,
    columns: Sequence[str] = (),
    /,
    title: str = UNTITLED,
    places: gpd.GeoDataFrame | None = None,
    **choices: Any,
) -> Reading:
    boundaries = _shapes_of(areas, "areas", "the GeoDataFrame")
    layer = None if places is None else PlaceLayer(_shapes_of(places, "places", "the places"))
    given = Choices.from_mapping(choices)
    opened = open_inputs(boundaries, None if table is None else _one_table(table, given), given)
    title = checked_title(title)
    reading = read(opened, guess(opened, given), layer, columns)
    if title == UNTITLED:
        return reading
    return replace(reading, dataset=replace(reading.dataset, title=title))


def _shapes_of(frame: gpd.GeoDataFrame, keyword: str, name: str) -> Shapes:
    if not isinstance(frame, gpd.GeoDataFrame) or frame.active_geometry_name not in frame:
        raise InputError(
            f"{keyword} must be a GeoDataFrame with a geometry column; got {type(frame).__name__}."
        )
    return Shapes(_with_index(frame), frame.crs, name=name)


def _with_index(frame: pd.DataFrame) -> pd.DataFrame:
    """Ids and dates are often in the index. An unnamed index of numbers is only row numbers."""
    index = frame.index
    if index.names == [None] and pd.api.types.is_integer_dtype(index):
        return frame
    names = [name or "id" for name in index.names] if index.nlevels == 1 else None
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        names = [index.name or "date"]
    return frame.reset_index(names=names, allow_duplicates=True)


def _table_of(frame: pd.DataFrame, name: str) -> Table:
    if isinstance(frame, gpd.GeoDataFrame):
        has_shapes = frame.active_geometry_name in frame
        return table_of_layer(_with_index(frame), frame.crs if has_shapes else None, name)
    return table_of_frame(_with_index(frame), name)


def _one_table(tables: Tables, choices: Choices) -> Table:
    if isinstance(tables, pd.DataFrame):
        return _table_of(tables, "the table")
    if isinstance(tables, Mapping):
        labelled = {str(label): frame for label, frame in tables.items()}
    elif isinstance(tables, list | tuple):
        labelled = {f"no. {number}": frame for number, frame in enumerate(tables, start=1)}
    else:
        labelled = {}
    if not labelled or not all(isinstance(frame, pd.DataFrame) for frame in labelled.values()):
        raise InputError(
            "table must be a DataFrame, a list or dict of them, or None; "
            f"got {type(tables).__name__}."
        )
    parts = [Part(k, _table_of(frame, f"the table {shown(k)}")) for k, frame in labelled.items()]
    return stacked(parts, "the tables", "table", choices.same_columns)
