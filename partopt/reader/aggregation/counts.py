"""Tables of counts or rates, long or wide."""

from collections import Counter
from dataclasses import replace
from itertools import compress

import numpy as np
import pandas as pd

from partopt.datasets.limits import MAX_PERIODS, check_cells, check_periods
from partopt.datasets.periods import MONTHS_IN, Period
from partopt.errors import InputError
from partopt.numerics.arrays import Floats, Ints
from partopt.reader.aggregation.breaks import mark_gap
from partopt.reader.aggregation.empty_cells import EmptyCells, without_codes
from partopt.reader.aggregation.entries import Entries, fill_grid, joined_entries, with_parts
from partopt.reader.aggregation.exposure import size_columns
from partopt.reader.aggregation.grid import Grid, Origin, Sizes, groups_of
from partopt.reader.aggregation.grouping import is_grouped
from partopt.reader.aggregation.incidents import read_incidents
from partopt.reader.aggregation.losses import Losses
from partopt.reader.aggregation.other_counts import with_other_counts
from partopt.reader.aggregation.strata import mean_by, sizes_by_cell
from partopt.reader.aggregation.subtotals import without_subtotals
from partopt.reader.aggregation.totals import as_period_counts, netted, without_overlaps
from partopt.reader.aggregation.wording import areas_and_periods, stretches
from partopt.reader.choices import NeedsChoice, Offer, as_missing, choose, listed, shown
from partopt.reader.geometry.rows import Rows
from partopt.reader.parsing.cells import is_total, named
from partopt.reader.parsing.column_kinds import says, with_word
from partopt.reader.parsing.dates import parse_span, period_texts
from partopt.reader.parsing.intervals import evenly_spaced
from partopt.reader.report import TOTALS, Concern
from partopt.reader.tables.wide import period_columns, period_in

_TOTAL = -2  # in place of a period's position, where it only adds up others


def read_long(rows: Rows) -> Grid:
    choices = rows.choices
    period = rows.required("period_column", "the year, quarter, month or date")
    taken = (choices.table_id, period, choices.subperiod_column, choices.category_column)
    others = [column for column in rows.table.columns if column not in taken]
    value = rows.required("value_column", "the counts or rates to map", others)
    if choices.group_by and choices.measure != "rate" and _lists_days(rows):
        return read_incidents(rows)
    size = choices.size_column if rows.sizes_in_rows else None
    losses = Losses(rows)
    wanted = [period, choices.subperiod_column, value, size, choices.coverage_column]
    entries = joined_entries(rows, wanted, losses)
    entries, periods, spans = _dated(rows, entries)
    placed = Counter(dict(zip(periods, np.bincount(entries.column).tolist(), strict=True)))
    if _is_added_by_default(rows, entries, periods):
        rows.settle(duplicates="sum")
    entries = with_parts(rows, entries)
    entries, periods = _in_months(rows, entries, periods)

    grid, entries = _filled(rows, entries, periods, [value], entries.column[:, None])
    periods = grid.periods
    grid.origin = Origin(entries.position, entries.area, entries.column)
    grid.placed, grid.all_counts = placed, with_other_counts(rows, entries, grid)
    grid.lost = losses.by_span(lambda text: spans.get(text) or parse_span(text, choices.date_order))
    if size and periods:
        sizes = rows.sizes(entries.frame[size], rows.table)
        at = entries.area, entries.column
        grid.sizes = Sizes(periods, sizes_by_cell(rows, *at, sizes, entries.parts, len(periods)))
    if choices.coverage_column and choices.measure != "rate":
        _read_coverage(rows, grid, entries, choices.coverage_column)
    if grid.from_rows and not grid.breakdown:
        n_rows = np.zeros(grid.values.shape)
        np.add.at(n_rows, (entries.area, entries.column), 1)
        _mark_short_periods(rows, grid, n_rows)
    return _own_counts(rows, grid)


def _filled(
    rows: Rows, entries: Entries, periods: list[Period], columns: list[str], place: Ints
) -> tuple[Grid, Entries]:
    """The grid of these columns' cells, and the rows that count. `place` has their periods."""
    texts = pd.concat([entries.frame[column] for column in columns])
    values = rows.values(texts).reshape(len(columns), -1).T
    values = without_codes(rows, values, entries.area)
    empty = EmptyCells(rows, texts, values, entries.area, place, periods)
    values, place, periods = empty.settled()
    if rows.choices.layout == "long":
        entries = replace(entries, column=place[:, 0])
    kept = without_subtotals(rows, entries, values)
    place = place[kept] if place.ndim > 1 else place
    grid, entries = fill_grid(rows, entries.take(kept), periods, values[kept], place)
    empty.fill(grid)
    if rows.choices.row_meaning == "withdrawal":
        grid.values = netted(grid.values)
    return grid, entries


def _own_counts(rows: Rows, grid: Grid) -> Grid:
    """The grid with each event counted once, in its own period."""
    return without_overlaps(as_period_counts(grid, rows), rows) if grid.periods else grid


def _read_coverage(rows: Rows, grid: Grid, entries: Entries, column: str) -> None:
    """Take the column's highest number for a whole period, and the others as parts of it."""
    numbers = rows.sizes(entries.frame[column], rows.table)
    cell = entries.area * len(grid.periods) + entries.column
    covered = mean_by(cell, numbers, grid.values.size).reshape(grid.values.shape)
    most = np.nanmax(covered, initial=0)
    whole = most * grid.lengths / grid.lengths.max()
    short = covered < (0.95 if most <= 12 else 0.9) * whole  # a month may have 28 days of 31
    if not short.any():
        return
    grid.values[short & (covered <= 0)] = np.nan
    grid.reported = np.where(short & (covered > 0), covered / whole, 1)
    rows.report.warn(
        f"By {shown(column)}, only part of the time was reported for "
        f"{areas_and_periods(rows.areas.names, grid.periods, short)}. Those rates are worked out "
        "over that part, whose season is not known.",
        Concern.GAP,
        remedy=Offer("The counts are for whole periods", {"coverage_column": ""}),
    )


def _lists_days(rows: Rows) -> bool:
    """Whether the rows are days. These are read as incidents, since a zero often has no row."""
    texts = period_texts(rows.table.sample, rows.choices).unique()
    spans = (parse_span(text, rows.choices.date_order) for text in texts)
    days = sorted({span.start.toordinal() for span in spans if span and span.grain == "day"})
    return bool((np.diff(days) < 7).sum() > 0.3 * len(days)) and len(days) > 1


def _dated(rows: Rows, entries: Entries) -> tuple[Entries, list[Period], dict[str, Period]]:
    """The rows that have a period; the periods; and the period that each text stands for."""
    choices, frame = rows.choices, entries.frame
    texts = period_texts(frame, choices)
    totals = is_total(texts)
    blank = (frame[choices.period_column] == "").to_numpy(bool)
    rows.drop(TOTALS, texts[totals])
    rows.drop("no period", texts[blank])
    codes, distinct = pd.factorize(texts.mask(totals | blank))
    if len(distinct) > 100 * 366:  # too many to be worth reading
        check_periods(len(distinct))
    periods, place = _period_axis(rows, list(distinct))
    column = np.append(place, -1)[codes]
    rows.drop(TOTALS, texts[column == _TOTAL])
    unreadable = texts[(column == -1) & (codes >= 0)]
    if len(unreadable) and not (choices.invalid_as_missing and periods):
        raise NeedsChoice(
            f"Row {rows.table.row_name(unreadable.index[0])} has {shown(unreadable.iloc[0])} as "
            "its period. Periods are written as 2023, 2019-2023, 2023-Q1, 2023-01, 2023-W05 "
            "or 2023-01-31.",
            Offer("Choose another column", {"period_column": None}),
            *([as_missing("Leave such rows out")] if periods else []),
        )
    rows.drop("unreadable period", unreadable)
    spans = {text: periods[at] for text, at in zip(distinct, place, strict=True) if at >= 0}
    return replace(entries, column=column).take(column >= 0), periods, spans


def _is_added_by_default(rows: Rows, entries: Entries, periods: list[Period]) -> bool:
    """Whether to sum duplicate rows unasked, because the user chose longer periods."""
    choices = rows.choices
    if choices.duplicates or choices.measure == "rate" or not is_grouped(periods, choices.group_by):
        return False
    cell = entries.cell
    return len(pd.unique(cell)) < 0.9 * len(cell) and not rows.table.holds_features


def _in_months(rows: Rows, entries: Entries, periods: list[Period]) -> tuple[Entries, list[Period]]:
    """Months that are to be added up by year are read as months, to see which years are whole."""
    choices = rows.choices
    if choices.duplicates != "sum" or choices.measure == "rate" or not periods:
        return entries, periods
    if periods[0].grain == "year" and (months := entries.parts.months()):
        pairs = list(zip(entries.column.tolist(), months, strict=True))
        spans = {
            (at, month): Period.of_months(periods[at].start.year, month.start.month, month.n_months)
            for at, month in set(pairs)
        }
        periods = sorted(set(spans.values()))
        places = {span: place for place, span in enumerate(periods)}
        entries = replace(entries, column=np.array([places[spans[pair]] for pair in pairs]))
        rows.settle(group_by="year")
    return entries, periods


def _mark_short_periods(rows: Rows, grid: Grid, n_rows: Floats) -> None:
    """Mark periods with too few rows, if the others all have the same number, such as 52 weeks."""
    n_rows = n_rows[n_rows.any(axis=1)]
    usual = np.quantile(n_rows, 0.6, axis=1, method="higher")[:, None]
    short = (n_rows < 0.95 * usual).mean(axis=0) > 0.8
    regular = np.abs(n_rows - usual)[:, ~short] <= 0.03 * usual
    if not short.any() or np.median(usual) < 4 or regular.mean() < 0.9:
        return
    cause = (
        f"An area has about {np.median(n_rows[:, short]):.0f} rows for "
        f"{stretches(grid.periods, short)}, against {np.median(usual):.0f} for other periods"
    )
    if rows.choices.keep_incomplete:
        grid.partial = {grid.periods[at] for at in np.flatnonzero(short)}
        grid.lengths = grid.lengths * np.where(
            short, np.mean(n_rows / usual.clip(1), axis=0).clip(0.01), 1
        )
        rows.report.warn(f"{cause}. They are counted in proportion.", Concern.POSSIBLE_BIAS)
    else:
        mark_gap(grid, rows, short & np.isfinite(grid.values), cause, "The counts for then are")


def read_wide(rows: Rows) -> Grid:
    series = _chosen_series(rows)
    periods, place = _period_axis(rows, list(series.values()))
    totals = list(compress(series, place == _TOTAL))
    rows.report.tally("Columns that add up others", totals, "They are not read.", warning=False)
    columns, place = list(compress(series, place != _TOTAL)), place[place != _TOTAL]
    if (place < 0).any():
        raise InputError(
            f"The name of the column {shown(columns[np.argmin(place)])} is no date in the order "
            "chosen. Rename it, or choose the other order."
        )
    sizes, sized = size_columns(rows, rows.table) if rows.sizes_in_rows else ([], [])
    entries = with_parts(rows, joined_entries(rows, [*columns, *sizes], None))
    grid, entries = _filled(rows, entries, periods, columns, place)
    if sizes:
        numbers = rows.sizes(pd.concat([entries.frame[column] for column in sizes]), rows.table)
        row = np.tile(np.arange(len(entries.area)), len(sizes))
        at = entries.area[row], np.repeat(np.arange(len(sizes)), len(entries.area))
        by_cell = sizes_by_cell(rows, *at, numbers, entries.parts.take(row), len(sizes))
        grid.sizes = Sizes(sized, by_cell)
    return _own_counts(rows, grid)


def _chosen_series(rows: Rows) -> dict[str, str]:
    table, pattern = rows.table, rows.choices.value_column
    groups = period_columns(table.columns)
    if not groups:
        raise NeedsChoice(
            f"No columns of {table.name} are named after periods, as 2021, 2022, 2023 or "
            f"theft_2021, theft_2022 would be. Its columns are {listed(table.columns, 20)}.",
            Offer("It has a row for each area and period", {"layout": "long"}),
        )
    if not pattern:
        raise NeedsChoice(
            f"There are several series of columns in {table.name}: {listed(list(groups), 12)}.",
            *choose("value_column", "Choose one", list(groups)),
        )
    series = groups[named(pattern, list(groups), "value_column", table.name, "series")]
    in_any = {column for group in groups.values() for column in group}
    in_any.add(rows.choices.size_column or "")
    rows.report.tally(
        "Columns that name a period but are not read",
        [column for column in table.columns if column not in in_any and period_in(column)],
        "To include one, name it like the others.",
    )
    if later := _continuation(series, groups, table.columns):
        rows.report.warn(
            f"The columns from {shown(later[0])} to {shown(later[-1])} carry on where the chosen "
            "ones stop, but under another name, and are not read.",
            Concern.FACT,
            "If they hold the same thing, name them alike.",
        )
    return series


def _continuation(
    series: dict[str, str], groups: dict[str, dict[str, str]], columns: list[str]
) -> list[str]:
    """Columns for other periods that start just where the next of `series` would stand."""
    before, last = map(columns.index, list(series)[-2:])
    following = columns[2 * last - before :][:1]
    return next(
        (
            list(group)
            for group in groups.values()
            if list(group)[:1] == following and set(group.values()).isdisjoint(series.values())
        ),
        [],
    )


def _period_axis(rows: Rows, texts: list[str]) -> tuple[list[Period], Ints]:
    """The periods in order, and each text's place among them: −1 if it is unreadable."""
    ending = says(rows.choices.period_column or "", with_word("ending"))
    spans = evenly_spaced(rows.periods(texts), ending)
    examples = {s.grain: text for text, s in zip(texts, spans, strict=True) if s and not s.name}
    if len(examples) > 1:
        raise InputError(
            f"The periods in {rows.table.name} are of different lengths, as in "
            f"{listed(list(examples.values()))}. Keep one kind, and remove any subtotals."
        )
    periods = sorted(set(filter(None, spans)))
    sums = {
        p
        for p in periods
        if p.n_months > 1
        and p.name
        and sum(p.start <= q.start and q.end <= p.end for q in periods) > 2
    }
    periods = [period for period in periods if period not in sums]
    grouped = is_grouped(periods, rows.choices.group_by)
    if len(periods) > MAX_PERIODS and not periods[0].n_months and not grouped:
        raise NeedsChoice(
            f"There are {len(periods):,} periods, and the limit is {MAX_PERIODS}.",
            *(Offer(f"Add them up by {grain}", {"group_by": grain}) for grain in MONTHS_IN),
        )
    check_cells(len(rows.areas.ids), len(groups_of(periods, rows.choices)[0]))
    places: dict[Period | None, int] = {span: place for place, span in enumerate(periods)}
    places |= dict.fromkeys(sums, _TOTAL)
    return periods, np.array([places.get(span, -1) for span in spans], np.int64)
