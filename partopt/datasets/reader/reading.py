"""The reader's three steps: open the inputs, guess the columns, and build the dataset."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import connected_components

from partopt.datasets.dataset import Dataset, Measure
from partopt.datasets.neighbours import find_neighbours
from partopt.datasets.reader.areas import Areas, make_areas
from partopt.datasets.reader.cells import tidy
from partopt.datasets.reader.choices import (
    Choices,
    NeedsChoice,
    NoCounts,
    Offer,
    as_missing,
    listed,
    shown,
)
from partopt.datasets.reader.counts import read_long, read_wide
from partopt.datasets.reader.exposure import read_exposure
from partopt.datasets.reader.guess import guess_choices
from partopt.datasets.reader.incidents import read_incidents
from partopt.datasets.reader.opening import Opened, open_files
from partopt.datasets.reader.report import Report
from partopt.datasets.reader.rows import Grid, Rows
from partopt.datasets.reader.source import Source
from partopt.datasets.reader.table import Table
from partopt.datasets.reader.wide import period_columns
from partopt.errors import InputError
from partopt.formatting import counted
from partopt.model.graph import adjacency_from_pairs
from partopt.model.lines import MIN_PERIODS
from partopt.model.types import Bools, Floats

_READERS = {"long": read_long, "wide": read_wide, "incidents": read_incidents}


@dataclass(frozen=True, eq=False)
class Reading:
    dataset: Dataset
    report: Report
    choices: Choices  # with the guesses filled in
    categories: Counter[str]


def read_files(areas: Source, table: Source | None, choices: Choices) -> Reading:
    opened = open_files(areas, table, choices)
    return read(opened, guess(opened, choices))


def guess(opened: Opened, choices: Choices) -> Choices:
    return guess_choices(opened.features, opened.table, choices)


def read(opened: Opened, choices: Choices) -> Reading:
    """Build the dataset from choices that `guess` has completed."""
    if opened.table.holds_features and not _holds_counts(opened.table, choices):
        raise NoCounts(
            f"There are no counts in {opened.table.name}: that takes at least {MIN_PERIODS} "
            "columns named after periods. "
            "Add a table of counts or incidents."
        )
    report = Report()
    for note in opened.table.notes:
        report.note(note)
    areas = make_areas(opened.boundaries, opened.features, choices, report)
    rows = Rows(opened.table, areas, choices, report)
    grid = _READERS[str(choices.layout)](rows)
    if len(grid.periods) < MIN_PERIODS:
        found = listed([period.label for period in grid.periods]) or "none"
        raise InputError(
            f"A trend needs at least {MIN_PERIODS} periods, and {opened.table.name} has "
            f"{len(grid.periods)} ({found}). Add more, or use shorter ones."
        )
    exposure = _usable_exposure(read_exposure(rows, opened.features), grid, rows)
    known = np.isfinite(grid.values)
    if not (known.sum(axis=1) >= MIN_PERIODS).any():
        raise NeedsChoice(
            f"No area has a number for {MIN_PERIODS} periods or more in {opened.table.name}.",
            Offer("Choose another column of values", {"value_column": None}),
        )
    has_data = np.asarray(known.any(axis=1))
    if choices.layout == "incidents":
        has_data &= np.nansum(grid.values, axis=1) > 0
    kept = has_data if choices.drop_empty and has_data.any() else np.ones_like(has_data)
    dataset = _dataset(areas, grid, exposure, kept, rows.choices, opened)
    _describe(report, dataset, areas, has_data, rows.choices)
    return Reading(dataset, report, rows.choices, rows.categories)


def _holds_counts(features: Table, choices: Choices) -> bool:
    """Whether there is a column for each period, or else a feature for each area and period."""
    if any(len(series) >= MIN_PERIODS for series in period_columns(features.columns).values()):
        return True
    return bool(choices.period_column and features.sample[choices.id].duplicated().mean() > 0.5)


def _usable_exposure(exposure: Floats, grid: Grid, rows: Rows) -> Floats:
    """Areas of no size have no rate: their values become missing."""
    choices = rows.choices
    lacking = ~(exposure > 1e-12)
    with_data = np.flatnonzero(lacking & np.isfinite(grid.values).any(axis=1))
    ids = [rows.areas.ids[area] for area in with_data]
    size = "population" if choices.measure == "per_100k" else "land area"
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
    return np.where(lacking, 1.0, exposure)


def _dataset(
    areas: Areas, grid: Grid, exposure: Floats, kept: Bools, choices: Choices, opened: Opened
) -> Dataset:
    queen, rook = find_neighbours(areas.shapes[kept])
    labels = tuple(period.label for period in grid.periods)
    grain = grid.periods[0].grain
    plain = {"incidents": "incidents"}.get(str(choices.layout), "events")
    if choices.measure == "rate":
        plain = (choices.value_column or "").replace("*", "").strip(" _-.") or "rate"
    events = tidy(choices.unit or "")[:60] or plain[:60]
    only = f", only {', '.join(choices.categories)}" if choices.categories else ""
    return Dataset(
        key="own-data",
        title=opened.title,
        description=tidy(f"{events[:1].upper()}{events[1:]} by area and {grain}{only}."),
        credit=opened.credit,
        ids=tuple(np.array(areas.ids, object)[kept]),
        names=tuple(np.array(areas.names, object)[kept]),
        geometry=areas.in_degrees[kept],
        periods=labels,
        times=np.array([period.time for period in grid.periods]),
        values=grid.values[kept],
        exposure=exposure[kept],
        measure=Measure(str(choices.measure), events, "period" if grain == "day" else grain),
        queen=queen,
        rook=rook,
        default_periods=(labels[0], labels[-1]),
    )


def _describe(
    report: Report, dataset: Dataset, areas: Areas, has_data: Bools, choices: Choices
) -> None:
    ids = np.array(dataset.ids, object)
    earlier, report.findings = report.findings, []
    report.counts["Areas matched"] = int(has_data.sum())
    report.note(
        f"Areas matched: {has_data.sum():,} of {len(has_data):,}. "
        f"Periods: {len(dataset.periods)}, from {dataset.periods[0]} to {dataset.periods[-1]}. "
        f"Measure: {dataset.measure.unit}."
    )
    incidents = choices.layout == "incidents"
    fate = "They count as zero." if incidents else "They are drawn grey."
    report.tally(
        "Areas with no incidents" if incidents else "Areas with no data",
        list(np.array(areas.ids, object)[~has_data]),
        "They are left off the map." if len(ids) < len(has_data) else fate,
    )
    known = np.isfinite(dataset.values)
    n_known = known.sum(axis=1)
    gaps = np.argwhere(~known & (n_known > 0)[:, None])
    report.tally(
        "Missing cells",
        [f"{ids[area]} in {dataset.periods[period]}" for area, period in gaps[:5]],
        "Each area is fitted from the periods it has, and is marked.",
        total=len(gaps),
    )
    report.tally(
        f"Areas with fewer than {MIN_PERIODS} values",
        list(ids[(n_known > 0) & (n_known < MIN_PERIODS)]),
        "They are left out of the fit and drawn grey.",
    )
    n_pieces, piece = connected_components(adjacency_from_pairs(dataset.queen, len(ids)))
    alone = np.bincount(piece)[piece] == 1
    report.tally(
        "Islands", list(ids[alone]), "They touch no other area, so each is its own cluster."
    )
    if n_pieces - alone.sum() > 1:
        report.note(
            f"The map is in {n_pieces - alone.sum()} separate pieces; no cluster spans two."
        )
    _describe_values(report, dataset)
    report.findings += earlier


def _describe_values(report: Report, dataset: Dataset) -> None:
    known = np.isfinite(dataset.values)
    values = dataset.values[known]
    counts = dataset.measure.has_counts
    if np.median(np.abs(dataset.rates[known])) < 1:
        remedy = "Use longer periods or another measure" if counts else "Multiply them by 1,000"
        report.note(
            "Most rates are below 1, where the model's scale no longer acts like a logarithm and "
            f"percentage trends are rough. {remedy}.",
            warning=True,
        )
    if counts and (values % 1).any():
        report.note(
            "Some counts are not whole numbers. If the values are already rates, choose that "
            "measure.",
            warning=True,
        )
    if (values < 0).any():
        report.note(
            f"Some rates are negative (the lowest is {values.min():g}). If that is a code for "
            "missing, leave those cells blank.",
            warning=True,
        )
