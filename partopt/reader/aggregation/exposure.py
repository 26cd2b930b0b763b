"""What the counts are divided by in each period: land area, population or an expected count."""

import numpy as np
import pandas as pd

from partopt.datasets.covariates import interpolated
from partopt.datasets.periods import DAYS_IN, Period, unit_of
from partopt.formatting import counted
from partopt.numerics.arrays import Floats
from partopt.reader.aggregation.grid import Grid, Sizes
from partopt.reader.aggregation.wording import areas_and_periods
from partopt.reader.choices import (
    SQUARE_METRES,
    Choices,
    NeedsChoice,
    Offer,
    as_missing,
    listed,
    shown,
)
from partopt.reader.geometry.id_join import scan_by_area
from partopt.reader.geometry.rows import Rows
from partopt.reader.parsing.cells import named
from partopt.reader.parsing.dates import read_spans
from partopt.reader.report import Concern, Report
from partopt.reader.tables.table import Table
from partopt.reader.tables.wide import period_columns

_SQUARE_METRES_IN = {"per_sq_mile": SQUARE_METRES["sq_mile"], "per_sq_km": SQUARE_METRES["sq_km"]}
_RESIDENTS = 100_000
_NOUNS = {"per_100k": "population", "ratio": "expected count"}


def sizes_are_in_rows(table: Table, features: Table, choices: Choices) -> bool:
    """Whether to read sizes along with the counts. A long table's own can vary by period."""
    column = choices.size_column
    if choices.measure == "rate" or not column or not _has(table, column):
        return False
    if choices.layout == "long":
        return column in table.columns
    if choices.layout == "incidents" and not (choices.table_id and column in table.columns):
        return False
    return not _has(features, column)


def size_columns(rows: Rows, table: Table) -> tuple[list[str], list[Period]]:
    """One column and no periods, or the columns of a series such as pop_* and their periods."""
    column = str(rows.choices.size_column)
    if column in table.columns:
        return [column], []
    groups = period_columns(table.columns)
    series = groups[named(column, list(groups), "size_column", table.name, "series")]
    spans = read_spans(list(series.values()), rows.choices, Report())[0]
    dated = dict(sorted((span, name) for span, name in zip(spans, series, strict=True) if span))
    return list(dated.values()), list(dated)


def read_exposure(rows: Rows, features: Table, grid: Grid) -> Floats:
    """(N, T) the denominator, for a period of length 1. Areas of no size are made missing."""
    choices = rows.choices
    measure, column = str(choices.measure), choices.size_column
    if measure == "rate":
        return np.ones(grid.values.shape)
    if measure in _NOUNS and not column:
        what = "A ratio" if measure == "ratio" else "A rate per 100,000 residents"
        raise NeedsChoice(
            f"{what} needs a column with each area's {_NOUNS[measure]}, in the boundaries or in "
            "the table.",
            Offer("Choose the column", {"size_column": None}),
            Offer("Count per square mile instead", {"measure": "per_sq_mile"}),
        )
    if not column:
        land = rows.areas.square_metres / _SQUARE_METRES_IN[measure]
        return _usable(np.repeat(land[:, None], len(grid.periods), axis=1), grid, rows)
    sizes = _on_periods(grid.sizes or _read_sizes(rows, features), grid, rows)
    lacking = np.isnan(sizes).all(axis=1)
    if grid.sizes and measure != "ratio" and lacking.any():
        # The boundaries, or the rows of other categories, may have what these rows lack.
        sizes[lacking] = _on_periods(_read_sizes(rows, features), grid, rows)[lacking]
    if measure in _NOUNS:
        return _usable(sizes / (_RESIDENTS if measure == "per_100k" else 1), grid, rows)
    unit = choices.size_unit or _evident_unit(sizes[:, -1], rows.areas.square_metres, column)
    rows.settle(size_unit=unit)
    return _usable(sizes * (SQUARE_METRES[unit] / _SQUARE_METRES_IN[measure]), grid, rows)


def _has(table: Table, column: str) -> bool:
    return column in table.columns or column in period_columns(table.columns)


def _read_sizes(rows: Rows, features: Table) -> Sizes:
    """Read sizes from columns that describe the area, and not the single row."""
    choices, name = rows.choices, str(rows.choices.size_column)
    table = features if _has(features, name) else rows.table
    if table is not features and not choices.table_id:
        raise NeedsChoice(
            f"{shown(name)} is a column of incidents, and says nothing about an area's size.",
            Offer("Choose a column of the boundaries", {"size_column": None}),
        )
    columns, periods = size_columns(rows, table)
    parts = []
    for area, chunk in scan_by_area(rows, table, columns, by_id=table is not features):
        parts.append(chunk[columns].assign(**{"": area})[area >= 0].drop_duplicates())
    cells = pd.concat(parts).drop_duplicates()
    numbers = rows.sizes(pd.concat([cells[column] for column in columns]), table)
    by_area = pd.DataFrame(numbers.reshape(len(columns), -1).T).groupby(cells[""].to_numpy())
    if table is features:
        # Features with different sizes are pieces of one area.
        pieces = by_area.size()
        rows.report.tally(
            f"Areas with more than one value of {shown(name)}",
            [rows.areas.ids[area] for area in pieces.index[pieces > 1]],
            "The pieces were added up.",
        )
    sizes = by_area.sum(min_count=1) if table is features else by_area.mean()
    return Sizes(periods, np.array(sizes.reindex(range(len(rows.areas.ids))), float))


def _on_periods(sizes: Sizes, grid: Grid, rows: Rows) -> Floats:
    """The sizes for the grid's periods, interpolated where none is given."""
    values = np.where(sizes.values > 0, sizes.values, np.nan)
    grain = unit_of(sizes.periods) if sizes.periods else grid.table_grain
    if sizes.periods:
        times, wanted = _middles(sizes.periods), _middles(grid.periods)
        filled = interpolated(values, times)
        starts, ends = np.array([(p.start, p.end) for p in sizes.periods], "datetime64[D]").T
        overlap = np.array([(starts <= p.end) & (ends >= p.start) for p in grid.periods])
        given = overlap.any(axis=1)
        result = np.empty(grid.values.shape)
        result[:, given] = filled @ (overlap[given] / overlap[given].sum(axis=1)[:, None]).T
        if not given.all():
            result[:, ~given] = interpolated(values, times, wanted[~given])
        guessed = (np.isfinite(values) @ overlap.T.astype(float) == 0) & np.isfinite(result)
        _name_estimates(guessed & np.isfinite(grid.values), grid, rows)
    else:
        result = np.repeat(values, len(grid.periods), axis=1)
    if rows.choices.measure == "ratio":  # an expected count grows with the time it covers
        days = [DAYS_IN.get(each) for each in (grid.table_grain, grain)]
        share = days[0] / days[1] if days[0] and days[1] else 1
        result *= grid.n_added * share / grid.lengths
    return result


def _middles(periods: list[Period]) -> Floats:
    return np.array([period.time + period.n_months / 24 for period in periods])


def _name_estimates(guessed: Floats, grid: Grid, rows: Rows) -> None:
    if guessed.any():
        noun = _NOUNS.get(str(rows.choices.measure), "land area")
        where = areas_and_periods(rows.areas.names, grid.periods, guessed > 0)
        rows.report.warn(
            f"The {noun} is not given for {where}. It is estimated from the nearest periods "
            "that have one.",
            Concern.FACT,
        )


def _usable(exposure: Floats, grid: Grid, rows: Rows) -> Floats:
    choices = rows.choices
    lacking = ~(exposure.min(axis=1) > 1e-12)
    with_data = np.flatnonzero(lacking & np.isfinite(grid.values).any(axis=1))
    ids = [rows.called[area] for area in with_data]
    size = _NOUNS.get(str(choices.measure), "land area")
    if ids and not choices.invalid_as_missing:
        column = f" in {shown(choices.size_column)}" if choices.size_column else ""
        raise NeedsChoice(
            f"The {size}{column} is zero, negative or missing for {counted(len(ids), 'area')} "
            f"({listed(ids)}), so no rate can be worked out there.",
            as_missing("Treat these areas as having no data"),
            Offer("Choose another column", {"size_column": None}),
        )
    rows.report.tally(f"Areas with no {size}", ids, "Their values are treated as missing.")
    grid.values[lacking] = np.nan
    return np.where(lacking[:, None], 1.0, exposure)


def _evident_unit(sizes: Floats, square_metres: Floats, column: str) -> str:
    """The unit that makes the column agree with the shapes."""
    positive = sizes > 0
    if positive.any():
        ratio = np.median(square_metres[positive] / sizes[positive])
        for unit, size in SQUARE_METRES.items():
            if 0.9 < ratio / size < 1.4:  # land alone is less than the whole shape
                return unit
    raise NeedsChoice(
        f"The column {shown(column)} does not agree with the size of the shapes in any usual unit.",
        Offer("Measure the shapes instead", {"size_column": ""}),
        Offer("It is a population", {"measure": "per_100k"}),
        Offer("Name its unit", {"size_unit": None}),
    )
