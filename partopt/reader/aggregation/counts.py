"""Tables of counts or rates, long or wide."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd

from partopt.datasets.limits import MAX_PERIODS, check_cells, check_periods
from partopt.datasets.periods import MONTHS_IN, Period
from partopt.errors import InputError
from partopt.numerics.arrays import Bools, Floats, Ints
from partopt.reader.aggregation.entries import Entries, fill_grid, joined_entries, with_parts
from partopt.reader.aggregation.exposure import size_columns
from partopt.reader.aggregation.grid import Grid, Sizes, every_period, groups_of
from partopt.reader.aggregation.grouping import is_grouped
from partopt.reader.aggregation.incidents import read_incidents
from partopt.reader.aggregation.losses import Losses, mark_gap
from partopt.reader.aggregation.other_counts import with_other_counts
from partopt.reader.aggregation.strata import sizes_by_cell
from partopt.reader.aggregation.wording import stretches
from partopt.reader.choices import NeedsChoice, Offer, as_missing, choose, listed, shown
from partopt.reader.geometry.rows import Rows
from partopt.reader.parsing.cells import is_total, named
from partopt.reader.parsing.dates import parse_span, period_texts, read_spans, widened
from partopt.reader.report import TOTALS, Concern
from partopt.reader.tables.wide import period_columns, period_in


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
    entries = joined_entries(rows, [period, choices.subperiod_column, value, size], losses)
    entries, periods, spans = _dated(rows, entries)
    placed = Counter(dict(zip(periods, np.bincount(entries.column).tolist(), strict=True)))
    if _is_added_by_default(rows, entries, periods):
        rows.choices = replace(choices, duplicates="sum")
    entries = with_parts(rows, entries)
    entries, periods = _in_months(rows, entries, periods)

    values = rows.values(entries.frame[value])
    grid, entries = fill_grid(rows, entries, periods, values[:, None], entries.column[:, None])
    grid.placed, grid.all_counts = placed, with_other_counts(rows, entries, grid)
    grid.lost = losses.by_span(lambda text: spans.get(text) or parse_span(text, choices.date_order))
    if size and periods:
        sizes = rows.sizes(entries.frame[size], rows.table)
        at = entries.area, entries.column
        grid.sizes = Sizes(periods, sizes_by_cell(rows, *at, sizes, entries.parts, len(periods)))
    n_rows = np.zeros(grid.values.shape)
    np.add.at(n_rows, (entries.area, entries.column), 1)
    _fill_absent(rows, grid, n_rows == 0, values)
    if grid.from_rows and not grid.breakdown:
        _mark_short_periods(rows, grid, n_rows)
    return grid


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
    unreadable = texts[(column < 0) & (codes >= 0)]
    if len(unreadable) and not (choices.invalid_as_missing and periods):
        raise NeedsChoice(
            f"Row {rows.table.row_name(unreadable.index[0])} has {shown(unreadable.iloc[0])} as "
            "its period. Periods are written as 2023, 2023-Q1, 2023-01 or 2023-01-31.",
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
        rows.choices = replace(choices, group_by="year")
    return entries, periods


def _fill_absent(rows: Rows, grid: Grid, absent: Bools, values: Floats) -> None:
    choices = rows.choices
    n_absent = int(absent[~absent.all(axis=1)].sum())
    doubtful = n_absent and choices.measure != "rate" and not (values == 0).any()
    grouped = is_grouped(grid.periods, choices.group_by)
    # Many ones and no zeros: the table leaves its zeros out.
    n_ones = np.sum(values == 1)
    evident = grouped and doubtful and 0.02 * len(values) <= n_ones <= 10 * n_absent
    if choices.absent_as_zero or evident:
        absent = absent if choices.absent_as_zero else absent & ~absent.all(axis=1, keepdims=True)
        grid.values[absent] = 0
        grid.from_rows = True
        rows.report.note(f"Areas and periods with no row, counted as zero: {absent.sum():,}.")
        if grouped and grid.table_grain != "day":
            _add_empty_periods(grid)
    elif doubtful:
        rows.report.note(
            "The table holds no zeros, and some areas lack a row for some periods. These are "
            "taken as missing; if they mean no events, choose to count absent rows as zero.",
            warning=True,
        )


def _add_empty_periods(grid: Grid) -> None:
    """Add the periods that have no rows as zeros, so that they are checked for gaps too."""
    every = every_period(grid.periods[0], grid.periods[-1])
    have = set(grid.periods)
    old = np.array([period in have for period in every])

    def widen(values: Floats) -> Floats:
        wider = np.zeros((len(values), len(every)))
        wider[:, old] = values
        return wider

    no_data = np.isnan(grid.values).all(axis=1)
    grid.periods, grid.values, grid.all_counts = every, widen(grid.values), None
    grid.values[no_data] = np.nan
    if grid.breakdown:
        grid.breakdown = replace(grid.breakdown, totals=widen(grid.breakdown.totals))
    grid.start_afresh()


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
        rows.report.warn(
            f"{cause}. They are counted as asked, which bends the trends.", Concern.BIAS
        )
    else:
        mark_gap(grid, rows, short & np.isfinite(grid.values), cause, "The counts for then are")


def read_wide(rows: Rows) -> Grid:
    series = _chosen_series(rows)
    periods, place = _period_axis(rows, list(series.values()))
    columns = list(series)
    if (place < 0).any():
        raise InputError(
            f"The name of the column {shown(columns[np.argmin(place)])} is no date in the order "
            "chosen. Rename it, or choose the other order."
        )
    sizes, sized = size_columns(rows, rows.table) if rows.sizes_in_rows else ([], [])
    entries = with_parts(rows, joined_entries(rows, [*columns, *sizes], None))
    cells = pd.concat([entries.frame[column] for column in columns])
    values = rows.values(cells).reshape(len(columns), -1).T
    grid, entries = fill_grid(rows, entries, periods, values, place)
    if sizes:
        numbers = rows.sizes(pd.concat([entries.frame[column] for column in sizes]), rows.table)
        row = np.tile(np.arange(len(entries.area)), len(sizes))
        at = entries.area[row], np.repeat(np.arange(len(sizes)), len(entries.area))
        by_cell = sizes_by_cell(rows, *at, numbers, entries.parts.take(row), len(sizes))
        grid.sizes = Sizes(sized, by_cell)
    return grid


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
    """The periods in order, and each text's place among them, −1 if it is unreadable."""
    spans = widened(read_spans(texts, rows.choices.date_order, rows.report))
    examples = {span.grain: text for text, span in zip(texts, spans, strict=True) if span}
    if len(examples) > 1:
        raise InputError(
            f"The periods in {rows.table.name} are of different lengths, as in "
            f"{listed(list(examples.values()))}. Keep one kind, and remove any subtotals."
        )
    periods = sorted(set(filter(None, spans)))
    grouped = is_grouped(periods, rows.choices.group_by)
    if len(periods) > MAX_PERIODS and periods[0].grain == "day" and not grouped:
        raise NeedsChoice(
            f"There are {len(periods):,} periods, and the limit is {MAX_PERIODS}.",
            *(Offer(f"Add the days up by {grain}", {"group_by": grain}) for grain in MONTHS_IN),
        )
    check_cells(len(rows.areas.ids), len(groups_of(periods, rows.choices.group_by)[0]))
    places: dict[Period | None, int] = {span: place for place, span in enumerate(periods)}
    return periods, np.array([places.get(span, -1) for span in spans], np.int64)
