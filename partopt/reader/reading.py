"""The reader's three steps: open the inputs, guess the columns, and build the dataset."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
import pandas as pd

from partopt.datasets.dataset import Dataset, Measure
from partopt.datasets.neighbours import find_neighbours
from partopt.datasets.periods import MONTHS_IN, times_of
from partopt.errors import InputError
from partopt.model.lines import MIN_PERIODS
from partopt.numerics.arrays import Bools, Floats, Ints
from partopt.reader.aggregation.breaks import keeping
from partopt.reader.aggregation.counts import read_long, read_wide
from partopt.reader.aggregation.covariate_columns import read_covariates
from partopt.reader.aggregation.exposure import read_exposure, sizes_are_in_rows
from partopt.reader.aggregation.grid import Grid
from partopt.reader.aggregation.grouping import added_up, grouped_table
from partopt.reader.aggregation.incidents import read_incidents
from partopt.reader.aggregation.losses import report_losses
from partopt.reader.choices import (
    Choices,
    NeedsChoice,
    NoCounts,
    Offer,
    listed,
)
from partopt.reader.formats.source import Source
from partopt.reader.geometry.areas import make_areas
from partopt.reader.geometry.place_names import (
    PlaceLayer,
    open_places,
    read_area_columns,
    read_places,
)
from partopt.reader.geometry.rows import Rows
from partopt.reader.guessing.columns import guess_choices
from partopt.reader.guessing.questions import ask_about_values
from partopt.reader.naming import events_of, subject_of, title_of_dataset
from partopt.reader.opening import Opened, open_files
from partopt.reader.parsing.cells import tidy
from partopt.reader.quality.coverage import check_coverage
from partopt.reader.quality.summary import describe, period_totals
from partopt.reader.report import PeriodTotals, Report
from partopt.reader.tables.keys import key_columns, with_joint_column
from partopt.reader.tables.table import Table
from partopt.reader.tables.wide import period_columns

READERS = {"long": read_long, "wide": read_wide, "incidents": read_incidents}


@dataclass(frozen=True, eq=False)
class Reading:
    dataset: Dataset
    report: Report
    choices: Choices  # with the guesses filled in
    categories: Counter[str]
    totals: PeriodTotals
    columns: dict[str, Floats | tuple[str, ...]]  # asked for, but not kept in the dataset


def read_files(
    areas: Source,
    table: Source | Sequence[Source] | None,
    choices: Choices,
    places: Source | None = None,
    columns: Sequence[str] = (),
) -> Reading:
    opened = open_files(areas, table, choices)
    return read(opened, guess(opened, choices), open_places(places) if places else None, columns)


def guess(opened: Opened, choices: Choices) -> Choices:
    return guess_choices(opened.features, opened.table, opened.located(choices))


def read(
    opened: Opened, choices: Choices, places: PlaceLayer | None = None, columns: Sequence[str] = ()
) -> Reading:
    """Build the dataset from choices that `guess` has completed."""
    if opened.table.holds_features and not _holds_counts(opened.table, choices):
        raise NoCounts(
            f"There are no counts in {opened.table.name}: that takes at least {MIN_PERIODS} "
            "columns named after periods. "
            "Add a table of counts or incidents."
        )
    report = Report()
    opened.describe(choices, report)
    areas = make_areas(opened.boundaries, opened.features, choices, report)
    in_rows = sizes_are_in_rows(opened.table, opened.features, choices)
    table = with_joint_column(opened.table, choices.category_column)
    rows = Rows(table, areas, choices, report, in_rows)
    ask_about_values(opened.table, choices)
    grid = READERS[str(choices.layout)](rows)
    finest = grid.table_grain
    neighbours = find_neighbours(areas.shapes)
    check_coverage(grid, rows, neighbours[0])
    grid = in_final_periods(grid, rows)
    _check_enough(grid, rows, finest)
    exposure = read_exposure(rows, opened.features, grid)
    _check_enough(grid, rows, finest)  # areas of no size have lost their values
    report_losses(grid, rows)
    for warning in rows.choices.unused():
        report.note(warning, warning=True)
    known = np.isfinite(grid.values)
    has_data = np.asarray(known.any(axis=1))
    if grid.in_file:
        has_data &= np.nansum(grid.values, axis=1) > 0
    kept = has_data if choices.drop_empty and has_data.any() else np.ones_like(has_data)
    if not kept.all():
        neighbours = _among(neighbours[0], kept), _among(neighbours[1], kept)
    dataset = _dataset(rows, grid, exposure, kept, neighbours, opened)
    covariates = read_covariates(rows, opened.features, grid.periods)
    covariates = {
        name: one[kept] for name, one in covariates.items() if np.isfinite(one[kept]).any()
    }
    if names := read_places(rows, opened.features, places):
        credit = places.credit if places else ""
        dataset = replace(dataset, places=tuple(compress(names, kept)), place_credit=credit)
    rows.settle(decimal=rows.choices.decimal or rows.decimal)
    describe(rows, grid, dataset, has_data)
    dataset = replace(
        dataset,
        warnings=report.warnings,
        breaks=tuple(rows.breaks),
        covariates=covariates,
        choices=rows.choices.made(),
    )
    others = {
        name: tuple(compress(values, kept)) if isinstance(values, tuple) else values[kept]
        for name, values in read_area_columns(rows, opened.features, columns).items()
    }
    return Reading(
        dataset, report, rows.choices, rows.categories, period_totals(grid, rows), others
    )


def _holds_counts(features: Table, choices: Choices) -> bool:
    """Whether there is a column for each period, or else a feature for each area and period."""
    if any(len(series) >= MIN_PERIODS for series in period_columns(features.columns).values()):
        return True
    if not choices.period_column:
        return False
    # All the features, since the first may all be of one period.
    key = key_columns(choices.id, features) if choices.id else features.columns
    ids = pd.concat(features.scan(key))
    return bool(ids.duplicated().mean() > 0.5)


def _among(pairs: Ints, kept: Bools) -> Ints:
    """The pairs of areas that are kept, numbered anew."""
    return np.asarray((np.cumsum(kept) - 1)[pairs[kept[pairs].all(axis=1)]], np.int64)


def in_final_periods(grid: Grid, rows: Rows) -> Grid:
    if not grid.in_file:
        return grouped_table(grid, rows)
    grid = added_up(grid, rows.choices, grid.lengths > 0)
    grid.n_added, grid.table_grain = np.ones_like(grid.n_added), grid.periods[0].grain
    return grid


def _check_enough(grid: Grid, rows: Rows, finest: str) -> None:
    name = rows.table.name
    if len(grid.periods) < MIN_PERIODS:
        found = listed([period.label for period in grid.periods]) or "none"
        raise InputError(
            f"A trend needs at least {MIN_PERIODS} periods, and {name} has "
            f"{len(grid.periods)} ({found}). Add more, or use shorter ones."
        )
    if (np.isfinite(grid.values).sum(axis=1) >= MIN_PERIODS).any():
        return
    if grid.gaps.any() and any(one.mended for one in rows.breaks):
        shortest, longest = MONTHS_IN.get(finest, 0), MONTHS_IN.get(grid.periods[0].grain, 0)
        shorter = [grain for grain, months in MONTHS_IN.items() if shortest <= months < longest]
        raise NeedsChoice(
            f"{' '.join(rows.report.warnings[:2])} That leaves fewer than the {MIN_PERIODS} "
            "periods that a trend needs.",
            *(Offer(f"Count by {grain}", {"group_by": grain}) for grain in shorter),
            keeping(next(one.kind for one in rows.breaks if one.mended), rows.choices),
        )
    raise NeedsChoice(
        f"No area has a number for {MIN_PERIODS} periods or more in {name}.",
        Offer("Choose another column of values", {"value_column": None}),
    )


def _dataset(
    rows: Rows,
    grid: Grid,
    exposure: Floats,
    kept: Bools,
    neighbours: tuple[Ints, Ints],
    opened: Opened,
) -> Dataset:
    areas, choices = rows.areas, rows.choices
    labels = tuple(period.label for period in grid.periods)
    # A gap at either end would only move the middle of the fit.
    lost = grid.gaps.any(axis=0) & np.isnan(grid.values).all(axis=0)
    first, last = np.flatnonzero(~lost)[[0, -1]]
    grain = grid.unit
    subject = subject_of(opened.table, choices)
    events = events_of(subject, choices)
    exposure = exposure[kept]
    changes = not np.allclose(exposure, exposure[:, :1], rtol=1e-12, atol=0)
    lengths = grid.shares[kept]
    uneven = choices.measure != "rate" and (lengths != 1).any()
    only = f", only {', '.join(choices.categories)}" if choices.categories and choices.unit else ""
    return Dataset(
        key="own-data",
        title=title_of_dataset(opened.title, subject),
        description=tidy(f"{events[:1].upper()}{events[1:]} by area and {grain}{only}."),
        credit=opened.credit,
        ids=tuple(np.array(areas.ids, object)[kept]),
        names=tuple(np.array(areas.names, object)[kept]),
        geometry=areas.in_degrees[kept],
        periods=labels,
        times=times_of(grid.periods),
        values=grid.values[kept],
        exposure=exposure.mean(axis=1) if changes else exposure[:, 0].copy(),
        exposure_by_period=exposure * lengths if uneven else exposure if changes else None,
        lengths=lengths if uneven else None,
        measure=Measure(str(choices.measure), events, "period" if grain == "day" else grain),
        queen=neighbours[0],
        rook=neighbours[1],
        default_periods=(labels[first], labels[last]),
        recorded_intervals=tuple(grid.covered),
    )
