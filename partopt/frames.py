"""From a GeoDataFrame and a table to a dataset or a fit."""

import warnings
from dataclasses import fields, replace
from typing import Any

import geopandas as gpd
import pandas as pd

from partopt.dataset_fit import DatasetFit, fit_dataset, scope_of
from partopt.datasets.catalogue import checked_title
from partopt.datasets.reader.boundary_files import Boundaries
from partopt.datasets.reader.choices import Choices
from partopt.datasets.reader.reading import Reading, guess, open_inputs, read
from partopt.datasets.reader.table import table_of_frame
from partopt.errors import InputError
from partopt.settings import Settings


def read_table(
    areas: gpd.GeoDataFrame,
    table: pd.DataFrame | None = None,
    *,
    title: str = "Own data",
    **choices: Any,
) -> Reading:
    """Join counts or incidents to areas. The result has `.dataset`, `.report` and `.choices`.

    `table` is long, wide, or a row for each incident (it may be a GeoDataFrame of points); leave
    it out if `areas` has a column for each period. Columns are guessed, and keywords such as
    `id`, `period_column`, `value_column` or `measure` overrule the guesses.
    """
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
    return read(replace(opened, title=checked_title(title)), guess(opened, given))


def fit_table(
    areas: gpd.GeoDataFrame,
    table: pd.DataFrame | None = None,
    *,
    periods: tuple[object, object] | None = None,
    neighbours: str = "queen",
    **options: Any,
) -> DatasetFit:
    """Read as `read_table` does, then fit. Keywords are those of `read_table` and `partopt.fit`.

    What the report would flag, such as dropped rows or missing cells, comes as one warning.
    """
    names = [setting.name for setting in fields(Settings)]
    settings = Settings(**{name: options.pop(name) for name in names if name in options})
    reading = read_table(areas, table, **options)
    flagged = [finding.text for finding in reading.report.all_findings() if finding.warning]
    if flagged:
        warnings.warn("\n".join(flagged), stacklevel=2)
    return fit_dataset(reading.dataset, settings, scope_of(reading.dataset, periods, neighbours))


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
