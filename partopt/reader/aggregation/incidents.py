"""Counting a row for each event into areas and periods."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from partopt.datasets.limits import MOST_CATEGORIES
from partopt.datasets.periods import Period
from partopt.numerics.arrays import Bools, Floats, Ints
from partopt.reader.aggregation.default_values import (
    at_default_points,
    located_share,
    on_default_dates,
)
from partopt.reader.aggregation.empty_cells import without_codes
from partopt.reader.aggregation.extent import (
    cut_to_dates,
    natural_grain,
    periods_to_count,
    possible_grains,
    totals_by,
    whole_periods,
)
from partopt.reader.aggregation.grid import Breakdown, Grid, Origin, Sizes, every_period, groups_of
from partopt.reader.aggregation.losses import Losses
from partopt.reader.aggregation.repeated_rows import (
    Hashes,
    event_id,
    hashes,
    repeated_incidents,
    settle_repeats,
)
from partopt.reader.aggregation.shared_ids import SharedIds, id_hashes, settle_withdrawals
from partopt.reader.aggregation.strata import mean_by
from partopt.reader.aggregation.totals import netted
from partopt.reader.choices import MONTH_NAMES, NeedsChoice, Offer, listed, shown
from partopt.reader.geometry.id_join import IdJoin
from partopt.reader.geometry.point_join import PointJoin
from partopt.reader.geometry.rows import Rows
from partopt.reader.parsing.cells import TEXT
from partopt.reader.parsing.dates import period_texts

_MOST_DATES = 100_000


@dataclass(frozen=True, eq=False)
class Events:
    """The arrays have an entry for each row that is in our areas and categories."""

    dates: Counter[str]  # all the rows, by the text of their date
    categories: list[str]  # empty if there are too many to follow
    id_column: str | None
    losses: Losses
    area: Ints
    date: Ints  # the place among `dates`
    category: Ints
    repeated: Bools
    position: NDArray[Any]  # among all the table's rows
    ids: Hashes  # of all the table's rows, 0 where there is none; empty without a column of ids
    points: NDArray[np.complex64]  # empty where rows are placed by an area's id
    cells: pd.DataFrame  # the counts and sizes, where the table has them


def read_incidents(rows: Rows) -> Grid:
    """Count incidents in the shortest periods that the dates allow, where gaps show best."""
    events = _collect_events(rows)
    dates, date = events.dates, events.date
    # An incident cannot be placed in a span of several years.
    spans = [
        span if span and span.grain != "period" else None for span in rows.periods(list(dates))
    ]
    # All rows show what the file covers, also those of other places and categories.
    coverage: Counter[Period] = Counter()
    for span, n_rows in zip(spans, dates.values(), strict=True):
        if span:
            coverage[span] += n_rows
    if coverage.total() <= (dates.total() - dates[""]) / 2:
        raise _not_dates(rows, [text for text, span in zip(dates, spans, strict=True) if not span])

    if years := [span for span in coverage if span.grain == "year" and span.start.month > 1]:
        rows.settle(year_start=MONTH_NAMES[years[0].start.month - 1])
    first_month = rows.choices.first_month
    grain = rows.choices.group_by or natural_grain(coverage, first_month)
    rows.settle(group_by=grain)
    groups = periods_to_count(rows, coverage, grain)
    finest = possible_grains(coverage)[-1]
    periods = every_period(groups[0].within(finest, first_month), groups[-1])
    places = {period: place for place, period in enumerate(periods)}
    column: NDArray[Any] = np.array(
        [places.get(span.within(finest, first_month), -1) if span else -2 for span in spans],
        np.int32,
    )[date]
    texts = pd.Series(list(dates), dtype=TEXT)
    rows.drop("no readable date", texts.take(date[column == -2]))
    rows.drop("incomplete period", texts.take(date[column == -1]))

    days = np.array([span.start.toordinal() if span else 0 for span in spans], np.int32)
    kept, weights, located = _rows_that_count(rows, events, days[date], column, periods)
    area = events.area
    shape = len(rows.areas.ids), len(periods)
    column, weights = column[kept], None if weights is None else weights[kept]
    at = area[kept] * shape[1] + column
    counts = np.bincount(at, weights, shape[0] * shape[1]).reshape(shape).astype(float)
    rows.report.note(f"Rows counted, by {grain}: {kept.sum():,} of {dates.total():,}.")

    whole = whole_periods(coverage, grain, first_month)
    partial = set(totals_by(coverage, grain, first_month)) - set(whole)
    placed = np.bincount(column, minlength=len(periods)).tolist()
    grid = Grid(
        periods,
        netted(counts),
        sizes=_sizes(rows, events, kept, at, periods) if rows.sizes_in_rows else None,
        breakdown=_breakdown(rows, events, kept, column, weights, len(periods)),
        origin=Origin(events.position[kept], area[kept], column),
        reported=np.tile(located, (shape[0], 1)) if (located < 1).any() else None,
        from_rows=True,
        in_file=coverage,
        placed=Counter(dict(zip(periods, placed, strict=True))),
        lost=events.losses.by_span(dict(zip(dates, spans, strict=True)).get),
        partial={period for period in periods if period.within(grain, first_month) in partial},
    )
    cut_to_dates(grid, min(coverage).start, max(span.end for span in coverage))
    return grid


def _rows_that_count(
    rows: Rows, events: Events, day: NDArray[Any], column: NDArray[Any], periods: list[Period]
) -> tuple[Bools, Floats | None, Floats]:
    """Which rows count, their counts if the table gives any, and each period's `located_share`."""
    kept, area = column >= 0, events.area
    choices = rows.choices
    groups, group = groups_of(periods, choices)
    group = group.astype(np.int32)[column.clip(0)]
    shared = SharedIds(events.id_column, events.ids, events.position, day, area)
    weights = None
    if choices.value_column:
        cells = events.cells[choices.value_column]
        settle_withdrawals(rows, cells, shared)
        weights = np.zeros(len(kept))
        weights[kept] = without_codes(rows, rows.values(cells[kept])[:, None], area[kept])[:, 0]
    if rows.choices.row_meaning == "withdrawal" and weights is not None:
        kept &= ~shared.cancelled(rows, weights)
    else:
        kept &= ~shared.surplus(rows, kept, events.repeated, group, groups)
    if events.repeated[kept].any():
        at = area[kept], group[kept]
        kept[kept] = ~settle_repeats(rows, events.repeated[kept], events.id_column, *at)
    origin = Origin(events.position[kept], area[kept], column[kept])
    doubtful = on_default_dates(rows, day[kept], origin, periods)
    unplaced = np.zeros_like(doubtful)
    if len(events.points):
        unplaced = at_default_points(rows, events.points[kept], origin, periods)
    kept[kept] = ~(doubtful | unplaced)
    return kept, weights, located_share(unplaced[~doubtful], origin.column[~doubtful], len(periods))


def _sizes(rows: Rows, events: Events, kept: Bools, at: Ints, periods: list[Period]) -> Sizes:
    sizes = rows.sizes(events.cells[rows.choices.size_column][kept], rows.table)
    n_cells = len(rows.areas.ids) * len(periods)
    by_cell = mean_by(at, sizes, n_cells)
    if rows.choices.measure == "ratio":
        by_cell *= np.bincount(at, minlength=n_cells)
    return Sizes(periods, by_cell.reshape(-1, len(periods)))


def _breakdown(
    rows: Rows, events: Events, kept: Bools, column: Ints, weights: Floats | None, n_periods: int
) -> Breakdown | None:
    names = events.categories
    if len(names) < 2:
        return None
    at = events.category[kept].astype(np.int64) * n_periods + column
    known = None if weights is None else np.nan_to_num(weights)
    totals = np.bincount(at, known, len(names) * n_periods).reshape(-1, n_periods)
    return Breakdown(str(rows.choices.category_column), names, totals.astype(float))


def _collect_events(rows: Rows) -> Events:
    """One pass over the table, a chunk at a time, keeping a few numbers for each row."""
    choices = rows.choices
    period = rows.required("period_column", "the date")
    join = IdJoin(rows) if choices.table_id else PointJoin(rows)
    category = choices.category_column
    numeric = [choices.value_column, choices.size_column if rows.sizes_in_rows else None]
    wanted = [period, choices.subperiod_column, category, *numeric, *join.columns]
    if choices.incident_column is None:
        rows.settle(incident_column=event_id(rows, wanted))
    id_column = rows.choices.incident_column or None
    # Without an id, two rows that are alike may be two events, unless the user says otherwise.
    key = id_column or (period if choices.repeated_rows == "drop" else None)
    losses = Losses(rows)
    dates: Counter[str] = Counter()
    date_numbers: dict[str, int] = {}
    categories: dict[str, int] = {}
    kept: dict[str, list[NDArray[Any]]] = {
        name: [] for name in ("counted", "area", "date", "category", "key", "has_id", "id", "point")
    }
    cells = []
    skip = choices.invalid_as_missing
    for chunk in rows.table.chunks([*wanted, key], rows.report, skip_ragged=skip):
        date = _numbered(period_texts(chunk, choices), date_numbers, dates)
        if len(dates) > _MOST_DATES:
            raise _not_dates(rows, list(dates))
        if id_column:
            kept["id"].append(id_hashes(chunk[id_column]))
        counted = rows.in_categories(chunk).copy()
        chunk = chunk[counted]
        found = losses.watch(join.join, chunk)
        counted[counted] = found >= 0
        chunk, area = chunk[found >= 0], found[found >= 0]
        kept["counted"].append(counted)
        kept["area"].append(area.astype(np.int32))
        kept["date"].append(date[counted])
        if isinstance(join, PointJoin):
            kept["point"].append(join.last_points)
        if any(numeric):
            cells.append(chunk[list(dict.fromkeys(filter(None, numeric)))])
        if category and len(categories) <= MOST_CATEGORIES:
            kept["category"].append(_numbered(chunk[category], categories, Counter()))
        if key:
            kept["key"].append(hashes(chunk[[key]]) + area.astype(np.uint64))
            kept["has_id"].append((chunk[key] != "").to_numpy(bool))
    rows.check_categories()
    join.check()

    def whole(name: str) -> NDArray[Any]:
        return np.concatenate(kept.pop(name) or [np.empty(0, np.int32)])

    area, counted = whole("area"), whole("counted")
    repeated = np.zeros(len(area), bool)
    if key:
        repeated = repeated_incidents(rows, counted, whole("key"), whole("has_id"))
    names = list(categories) if len(categories) <= MOST_CATEGORIES else []
    arrays = (
        area,
        whole("date"),
        whole("category"),
        repeated,
        np.flatnonzero(counted).astype(np.uint32),
        whole("id"),
        whole("point"),
    )
    return Events(dates, names, id_column, losses, *arrays, pd.concat(cells or [pd.DataFrame()]))


def _numbered(texts: pd.Series, numbers: dict[str, int], n_rows: Counter[str]) -> Ints:
    """A number for each text, the same from chunk to chunk; `n_rows` counts them."""
    local, distinct = pd.factorize(texts)
    names = distinct.tolist()
    n_rows.update(dict(zip(names, np.bincount(local).tolist(), strict=True)))
    places = np.array([numbers.setdefault(name, len(numbers)) for name in names], np.int32)
    return np.asarray(places[local])


def _not_dates(rows: Rows, texts: list[str]) -> NeedsChoice:
    return NeedsChoice(
        f"The column {shown(rows.choices.period_column)} of {rows.table.name} does not hold dates "
        f"that can be read: {listed(texts, 3)}. Write them as 2023-01-31.",
        Offer("Or choose another column", {"period_column": None}),
    )
