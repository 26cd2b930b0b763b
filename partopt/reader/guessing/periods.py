"""Guessing the columns that hold the period, and how the rows fill the periods."""

import re
from dataclasses import dataclass

import pandas as pd

from partopt.reader.parsing.cells import is_total, matching, words
from partopt.reader.parsing.column_kinds import named_like, only_word, says, with_word
from partopt.reader.parsing.dates import (
    MONTH,
    looks_like_period,
    parse_span,
    widened,
    without_times,
)
from partopt.reader.parsing.vocabulary import any_of
from partopt.reader.tables.keys import key_columns
from partopt.reader.tables.table import Table

# Earlier patterns are preferred.
_PERIOD = (
    rf"{with_word('occurred')}.*(date|time|datum)|{with_word('date')}.*(occ|{with_word('occurred')})"
    r"|^(date\w*occ|(occur|incident|offen[sc]e|dispatch|event)\w*(date|time))|tatzeit|tatdatum",
    with_word("date"),
    with_word("quarter", "month"),
    with_word("week"),
    rf"{with_word('occurred')} {with_word('year')}|{with_word('year')} {with_word('occurred')}",
    with_word("year"),
    r"time|\bday\b",
)
_NUMBERED = rf"( num\w*| {any_of('serial', 'name')})?"
SUBPERIOD = (
    rf"^(mon|mo|month|mes|mois|monat){_NUMBERED}$",
    r"^(quarter|qtr|quartal|trim|trimestre)$",
    rf"^(iso |epi |mmwr )?{any_of('week')}{_NUMBERED}$",
)
_YEAR = r"\d{4}(\.0)?"
_FINANCIAL_YEAR = r"(?i)(fy ?)?\d{4} ?[-–/_] ?(\d\d){1,2}|fy ?\d{4}"
_SHORT_YEAR = r"(?i)('|fy ?)?\d\d?(\.0)?"
_PART_OF_YEAR = rf"(?i)(0?[1-9]|1[0-2])(\.0)?|[qt][1-4]|({MONTH})\.?"
_WEEK_NUMBER = r"\pL*\W*\d\d?(\.0)?"
_DAY = r".*(\d+\W+\pL*\d*\W+\d+|\d+ de \pL+ de \d+|\d{8}|\d, \d{4}).*|[2-6]\d{4}([.,]\d+)?"
_MOST_COLUMNS = 60


def named_as_periods(columns: list[str]) -> list[str]:
    """The columns whose names suggest a period, the likeliest first."""
    return sorted(named_like(columns, *_PERIOD), key=lambda c: says(c, any_of("recorded")))


def named_period(table: Table, likely: list[str]) -> str | None:
    """The period among well-named columns, where day numbers and two-digit years count too."""
    years = named_like(likely, only_word("year"), rf"^\w+ {any_of('year')}$")
    short = (c for c in years if _mostly(table.sample[c], _SHORT_YEAR) and not says(c, "age|years"))
    return first_with_periods(table, likely, r"[2-6]\d{4}") or next(short, None)


def first_with_periods(table: Table, columns: list[str], also: str | None = None) -> str | None:
    def holds_periods(column: str) -> bool:
        texts = table.sample[column]
        texts = texts[(texts != "") & ~is_total(texts)]
        some = texts.iloc[:: len(texts) // 50 + 1]
        readable = [
            looks_like_period(text) or bool(also and re.fullmatch(also, text))
            for text in (without_times(some) if also else some)
        ]
        return sum(readable) > 0.6 * len(readable)

    found = list(filter(holds_periods, columns[:_MOST_COLUMNS]))
    varying = [column for column in found if table.sample[column].nunique() > 1]
    return next(iter(varying or found), None)


def subperiod_beside(table: Table, period: str, columns: list[str]) -> str | None:
    """The month or quarter that goes with a column of years."""
    years = table.sample[period]
    financial = says(period, with_word("year", "financial")) and not says(
        period, with_word("month")
    )
    if not _mostly(years, f"{_YEAR}|{_SHORT_YEAR}" + f"|{_FINANCIAL_YEAR}" * financial):
        return None
    others = [column for column in columns if column != period]
    # OCC_MONTH goes with OCC_YEAR, and REPORT_MONTH does not.
    stem = re.sub(with_word("year"), "", words(period))
    twins = [
        column
        for column in named_like(others, with_word("month"), with_word("quarter"))
        if re.sub(with_word("month", "quarter"), "", words(column)) == stem
        and _mostly(table.sample[column], _PART_OF_YEAR)
    ]
    ends = [
        column
        for column in named_like(others, with_word("ending", "to"))
        if says(period, with_word("starting")) and _end_longer_spans(table.sample[column], years)
    ]
    parts = [
        column
        for column in named_like(others, *SUBPERIOD)
        if not says(column, with_word("week")) or _mostly(table.sample[column], _WEEK_NUMBER)
    ]
    if are_financial_years(years):  # such a year's months can be dated only by their names
        readable = [
            c
            for c in twins + parts
            if says(c, with_word("quarter")) or _mostly(table.sample[c], r"\pL+\.?")
        ]
        return next(iter(readable), None)
    return next(iter(twins + parts + ends), None)


def _end_longer_spans(ends: pd.Series, starts: pd.Series) -> bool:
    """A year that ends in itself or in the next is one year, which its start alone names."""
    last, first = (pd.to_numeric(texts.astype(object), errors="coerce") for texts in (ends, starts))
    return _mostly(ends, _YEAR) and bool((last - first > 1).any())


def are_financial_years(texts: pd.Series) -> bool:
    return _mostly(texts, _FINANCIAL_YEAR)


def written_as_days(texts: pd.Series) -> bool:
    return _mostly(texts, _DAY)


def are_single_days(texts: pd.Series) -> bool:
    """Whether the dates mean single days, and not the months or years that they start."""
    if not written_as_days(texts):
        return False
    dates = without_times(texts).unique()[:200]
    readings = (widened([parse_span(text, order) for text in dates]) for order in ("dmy", "mdy"))
    return not any(all(span and span.grain != "day" for span in spans) for spans in readings)


def _mostly(texts: pd.Series, pattern: str) -> bool:
    return bool(matching(texts, pattern).mean() > 0.6)


@dataclass(frozen=True)
class GridFill:
    """How a table's first rows fall on the grid of areas and periods."""

    filled: bool = False  # they fill much of the grid
    dense: bool = False  # they do so in more than one area
    single: bool = False  # nearly every cell has one row
    even: bool = False  # cells have equally many rows, as with categories but not incidents

    @property
    def panel(self) -> bool:
        return self.dense and self.single


def grid_fill(table: Table, key: str | None, period: str | None, subperiod: str | None) -> GridFill:
    if not (key and period):
        return GridFill()
    rows = table.sample
    area, when = list(key_columns(key, table)), list(filter(None, (period, subperiod)))
    areas, periods = (len(rows.drop_duplicates(columns)) for columns in (area, when))
    sizes = rows.groupby([rows[column] for column in area + when]).size()
    return GridFill(
        filled=len(sizes) > 0.4 * areas * periods,
        dense=len(sizes) > max(0.4 * areas * periods, 1.5 * periods),
        single=len(sizes) > 0.9 * len(rows),
        even=sizes.value_counts(normalize=True).iloc[0] > 0.8,
    )
