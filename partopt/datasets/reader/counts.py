"""Tables of counts or rates, long or wide."""

import numpy as np
import pandas as pd

from partopt.datasets.limits import MAX_PERIODS, check_periods
from partopt.datasets.reader.cells import is_total, named
from partopt.datasets.reader.choices import NeedsChoice, Offer, as_missing, choose, listed, shown
from partopt.datasets.reader.dates import MONTHS_IN, Span, read_spans, widened
from partopt.datasets.reader.joining import IdJoin
from partopt.datasets.reader.period_cells import period_texts
from partopt.datasets.reader.report import TOTALS
from partopt.datasets.reader.rows import Grid, Rows
from partopt.datasets.reader.wide import period_columns, period_in
from partopt.errors import InputError
from partopt.formatting import counted
from partopt.model.types import Floats, Ints


def read_long(rows: Rows) -> Grid:
    choices = rows.choices
    period = rows.required("period_column", "the year, quarter, month or date")
    taken = (choices.table_id, period, choices.subperiod_column, choices.category_column)
    others = [column for column in rows.table.columns if column not in taken]
    value = rows.required("value_column", "the counts or rates to map", others)
    frame, area = _joined(rows, [period, choices.subperiod_column, value])

    texts = period_texts(frame, choices)
    totals = is_total(texts)
    blank = (frame[period] == "").to_numpy(bool)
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
            f"Row {unreadable.index[0]:,} of {rows.table.name} has {shown(unreadable.iloc[0])} as "
            "its period. Periods are written as 2023, 2023-Q1, 2023-01 or 2023-01-31.",
            Offer("Choose another column", {"period_column": None}),
            *([as_missing("Leave such rows out")] if periods else []),
        )
    rows.drop("unreadable period", unreadable)

    kept = column >= 0
    cells = frame[value][kept]
    grid = _spread(rows, periods, area[kept], column[kept], rows.values(cells), cells.index)
    absent = np.ones(grid.shape, bool)
    absent[area[kept], column[kept]] = False
    if choices.absent_as_zero:
        grid[absent] = 0
        rows.report.note(f"Areas and periods with no row, counted as zero: {absent.sum():,}.")
    elif absent[np.unique(area)].any() and choices.measure != "rate" and not (grid == 0).any():
        rows.report.note(
            "The table holds no zeros, and some areas lack a row for some periods. These are "
            "taken as missing; if they mean no events, choose to count absent rows as zero.",
            warning=True,
        )
    return Grid(periods, grid)


def read_wide(rows: Rows) -> Grid:
    series = _chosen_series(rows)
    periods, place = _period_axis(rows, list(series.values()))
    columns = list(series)
    if (place < 0).any():
        raise InputError(
            f"The name of the column {shown(columns[np.argmin(place)])} is no date in the order "
            "chosen. Rename it, or choose the other order."
        )
    frame, area = _joined(rows, [*columns])
    cells = pd.concat([frame[column] for column in columns])
    at = np.tile(area, len(columns)), np.repeat(place, len(frame))
    return Grid(periods, _spread(rows, periods, *at, rows.values(cells), cells.index))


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
    rows.report.tally(
        "Columns that name a period but are not read",
        [column for column in table.columns if column not in in_any and period_in(column)],
        "To include one, name it like the others.",
    )
    return series


def _joined(rows: Rows, columns: list[str | None]) -> tuple[pd.DataFrame, Ints]:
    """The rows that belong to our areas and categories, and the area of each."""
    choices = rows.choices
    join = IdJoin(rows)
    category = choices.category_column
    frames, areas = [], []
    wanted = [*join.columns, category, *columns]
    for chunk in rows.table.chunks(wanted, rows.report, skip_ragged=choices.invalid_as_missing):
        chunk = chunk[rows.in_categories(chunk)]
        found = join.join(chunk)
        frames.append(chunk[found >= 0])
        areas.append(found[found >= 0])
    rows.check_categories()
    join.check()
    frame, area = pd.concat(frames), np.concatenate(areas)
    if category and not choices.categories:
        # Adding a total to its parts would count everything twice.
        totals = is_total(frame[category])
        if np.isin(area[totals], area[~totals]).all():
            rows.drop(TOTALS, frame[category][totals])
            return frame[~totals], area[~totals]
    return frame, area


def _period_axis(rows: Rows, texts: list[str]) -> tuple[list[Span], Ints]:
    """The periods in order, and each text's place among them, −1 if it is unreadable."""
    spans = widened(read_spans(texts, rows.choices.date_order, rows.report))
    examples = {span.grain: text for text, span in zip(texts, spans, strict=True) if span}
    if len(examples) > 1:
        raise InputError(
            f"The periods in {rows.table.name} are of different lengths, as in "
            f"{listed(list(examples.values()))}. Keep one kind, and remove any subtotals."
        )
    periods = sorted(set(filter(None, spans)))
    if len(periods) > MAX_PERIODS and periods[0].grain == "day" and rows.choices.layout == "long":
        raise NeedsChoice(
            f"There are {len(periods):,} periods, and the limit is {MAX_PERIODS}.",
            *(
                Offer(
                    f"Add the days up by {grain}",
                    {
                        "layout": "incidents",
                        "group_by": grain,
                        "value_column": rows.choices.value_column,
                    },
                )
                for grain in MONTHS_IN
            ),
        )
    check_periods(len(periods))
    places: dict[Span | None, int] = {span: place for place, span in enumerate(periods)}
    return periods, np.array([places.get(span, -1) for span in spans], np.int64)


def _spread(
    rows: Rows, periods: list[Span], area: Ints, column: Ints, values: Floats, numbers: pd.Index
) -> Floats:
    """Put each value in its cell of the grid."""
    shape = len(rows.areas.ids), len(periods)
    cells = pd.DataFrame({"at": area * shape[1] + column, "value": values}, index=numbers)
    if rows.table.holds_features and rows.choices.duplicates != "sum":
        # Each piece of an area usually repeats the whole area's figures.
        cells = cells.drop_duplicates()
    repeated = cells[cells.duplicated("at", keep=False)]
    rule = rows.choices.duplicates
    if len(repeated):
        if rule is None:
            raise _duplicates(rows, periods, repeated)
        action = "added up" if rule == "sum" else f"reduced to the {rule}"
        n_cells = counted(repeated["at"].nunique(), "area–period pair")
        rows.report.note(f"Several rows for each of {n_cells} were {action}.")
    if rule in ("first", "last"):
        cells = cells.drop_duplicates("at", keep=rule)
    size = shape[0] * shape[1]
    # A sum with a suppressed part is unknown, so NaN is left to spread.
    grid = np.bincount(cells["at"], cells["value"], size).astype(float)
    grid[np.bincount(cells["at"], minlength=size) == 0] = np.nan
    return grid.reshape(shape)


def _duplicates(rows: Rows, periods: list[Span], repeated: pd.DataFrame) -> NeedsChoice:
    at = int(repeated["at"].iloc[0])
    area, column = divmod(at, len(periods))
    first, second = repeated.index[repeated["at"] == at][:2]
    where = f"rows {first:,} and {second:,}" if first != second else "in two columns"
    offers = [
        Offer("Add them up", {"duplicates": "sum"}),
        Offer("Keep the first", {"duplicates": "first"}),
        Offer("Keep the last", {"duplicates": "last"}),
    ]
    if len(rows.categories) > 1:
        offers.append(Offer("Keep one category", {"categories": None}))
    if rows.choices.layout == "long" and len(repeated) > 3 * repeated["at"].nunique():
        offers.append(Offer("Each row is one incident", {"layout": "incidents"}))
    return NeedsChoice(
        f"There are duplicate rows in {rows.table.name}: area {shown(rows.areas.ids[area])} has "
        f"more than one value for {periods[column].label} ({where}). This affects "
        f"{counted(repeated['at'].nunique(), 'area–period pair')}.",
        *offers,
    )
