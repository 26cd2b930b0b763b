"""Reshaping a table with a column for each month or quarter into one with a row for each."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from partopt.datasets.periods import Period
from partopt.errors import InputError
from partopt.model.lines import MIN_PERIODS
from partopt.reader.choices import Choices, listed, shown
from partopt.reader.parsing.cells import TEXT, column_names, find_name, is_total, matching, words
from partopt.reader.parsing.dates import parse_span
from partopt.reader.parsing.numbers import read_numbers
from partopt.reader.tables.headers import MONTH_NUMBERS
from partopt.reader.tables.stacking import YEAR_NAME
from partopt.reader.tables.table import OnRagged, Table, regrouped

_YEAR = r"(?i)(?:[fc]y ?)?(?:19|2[01])\d\d(?:\.0)?"
_TWO_YEARS = r"(?i)(?:fy ?)?(?:19|2[01])\d\d ?[-–/] ?(?:\d\d){1,2}"
_SUMMARY = r"^(average|mean|count|value|number|n|q [1-4])$|\b(annual|ytd)\b"

_Series = dict[str, Period]  # columns, and the part of the year 2000 that each stands for


def with_months_down(table: Table, choices: Choices) -> Table:
    series = _series_in(table.columns)
    across = [column for group in series.values() for column in group]
    rest = [column for column in table.columns if column not in across]
    year = _year_column(table, rest) if series else None
    if not year or choices.layout == "wide":
        return table
    totals = _summaries(table.sample, [column for column in rest if column != year], series)
    if find_name(choices.value_column or "", table.columns):
        return table  # one column is asked for, with a row for each year
    kept = [column for column in rest if column not in totals]
    first = next(iter(series.values()))
    grain = next(iter(first.values())).grain
    names = column_names([*kept, grain, *(stem or "value" for stem in series)])
    part_column, values = (
        names[len(kept)],
        dict(zip(names[len(kept) + 1 :], series.values(), strict=True)),
    )
    spans = list(first.values())
    later = _in_next_year(table, year, spans)
    sparse = [c for c in kept[: kept.index(year) + 1] if _heads_groups(table.sample, c, year)]

    def turned(chunk: pd.DataFrame, columns: Sequence[str]) -> pd.DataFrame:
        pieces = []
        for span, is_later in zip(spans, later, strict=True):
            cells = {name: chunk[_column_for(span, group)] for name, group in values.items()}
            piece = chunk.assign(**cells)
            piece[part_column] = pd.Series(_label(span), chunk.index, dtype=TEXT)
            if any(later):
                starts = pd.to_numeric(chunk[year].str.extract(r"(\d{4})")[0]).astype("Int64")
                piece[year] = (starts + is_later).astype(TEXT).fillna(chunk[year])
            # The months still to come are blank.
            filled = np.any([(texts != "").to_numpy(bool) for texts in cells.values()], axis=0)
            pieces.append(piece.loc[filled, list(columns)])
        return pd.concat(pieces).sort_index(kind="stable")

    def read(columns: Sequence[str], n_rows: int, on_ragged: OnRagged) -> Iterator[pd.DataFrame]:
        wanted = list(dict.fromkeys([*(c for c in columns if c in kept), year, *across]))
        chunks = table.read(wanted, max(1, n_rows // len(spans)), on_ragged)
        filled = _filled_down(chunks, [column for column in sparse if column in wanted])
        return regrouped((turned(chunk, columns) for chunk in filled), n_rows)

    def sampled() -> pd.DataFrame:
        return turned(next(_filled_down([table.sample], sparse)), names).reset_index(drop=True)

    ends = f"{shown(across[0])} to {shown(across[-1])}"
    note = f"The columns {ends} were read as the {grain}s of each year."
    if totals:
        note += f" Not counted: {listed(totals)}."
    if sparse:
        note += f" A blank in {listed(sparse)} stands for the cell above it."
    return replace(table, columns=names, read=read, sampled=sampled, notes=[*table.notes, note])


def _series_in(columns: list[str]) -> dict[str, _Series]:
    """Columns whose names differ only in a month or quarter, by what the names share."""
    groups: dict[tuple[str, str], _Series] = {}
    numbered = set(MONTH_NUMBERS) <= set(columns)
    for column in columns:
        tokens = re.findall(r"[^\W_]+", column.casefold())
        if any(re.search(r"\d{4}", token) for token in tokens):
            continue
        for place, token in enumerate(tokens):
            span = parse_span(f"2000 {token}") if numbered or not token.isdigit() else None
            if span and span.grain in ("month", "quarter"):
                stem = " ".join(tokens[:place] + tokens[place + 1 :])
                groups.setdefault((stem, span.grain), {})[column] = span
                break
    # Quarters beside months are subtotals. They go with the totals.
    fullest = max(groups.values(), key=len, default={})
    parts = set(fullest.values())
    if len(parts) < MIN_PERIODS or len(parts) < len(fullest):
        return {}
    return {stem: group for (stem, _), group in groups.items() if set(group.values()) == parts}


def _summaries(rows: pd.DataFrame, columns: list[str], series: dict[str, _Series]) -> list[str]:
    """The columns that add the months up, by their names or else by their numbers."""
    numbers = rows.head(50).apply(lambda texts: read_numbers(texts).values("point"))
    sums = [numbers[list(group)].sum(axis=1) for group in series.values()]
    totals = is_total(pd.Series(columns, dtype=TEXT))
    return [
        column
        for column, total in zip(columns, totals, strict=True)
        if not re.search(r"pop|resident|\b(id|code|area|name)\b", words(column))
        and (
            total
            or re.search(_SUMMARY, words(column))
            or any((numbers[column] == each).mean() > 0.8 for each in sums)
        )
    ]


def _heads_groups(rows: pd.DataFrame, column: str, year: str) -> bool:
    """Whether a value is written only in the first of its rows, as in a merged cell."""
    given = rows[column][rows[column] != ""]
    if not (rows[column].iloc[0] and given.is_unique and 1 < len(given) <= len(rows) / 2):
        return False
    return (
        column == year or not next(_filled_down([rows], [column])).duplicated([column, year]).any()
    )


def _filled_down(chunks: Iterable[pd.DataFrame], columns: list[str]) -> Iterator[pd.DataFrame]:
    above = dict.fromkeys(columns, "")
    for chunk in chunks:
        filled = {c: chunk[c].mask(chunk[c] == "").ffill().fillna(above[c]) for c in columns}
        above = {column: texts.iloc[-1] for column, texts in filled.items()}
        yield chunk.assign(**filled)


def _year_column(table: Table, columns: list[str]) -> str | None:
    def holds_years(column: str) -> bool:
        texts = table.sample[column]
        texts = texts[(texts != "") & ~is_total(texts)]
        is_named = bool(re.search(YEAR_NAME, words(column)))
        fits = matching(texts, f"{_YEAR}|{_TWO_YEARS}" + (r"|\d\d" if is_named else ""))
        return bool(
            fits.sum() > 0.6 * len(texts) and (is_named or texts.nunique() <= len(texts) / 2)
        )

    found = list(filter(holds_years, columns))
    return max(found, key=lambda column: bool(re.search(YEAR_NAME, words(column))), default=None)


def _in_next_year(table: Table, year: str, spans: list[Period]) -> list[bool]:
    """In the row 2019/20 of a table that runs from April to March, January is in 2020."""
    months = [span.start.month for span in spans]
    turn = months.index(min(months))
    runs_over = turn > 0 and months[turn:] + months[:turn] == sorted(months)
    two_years = (
        matching(table.sample[year], _TWO_YEARS).sum() > matching(table.sample[year], _YEAR).sum()
    )
    # Q1 to Q4 of 2019/20 are dated later, as the quarters of a financial year.
    if runs_over != two_years and not (two_years and spans[0].grain == "quarter"):
        raise InputError(
            f"In {table.name}, it is not clear which calendar year each {spans[0].grain} is in. "
            "Write calendar years with the columns from January on, or years such as 2019/20 with "
            "columns named after the months, in their order."
        )
    return [runs_over and place >= turn for place in range(len(months))]


def _column_for(span: Period, group: _Series) -> str:
    return next(column for column, own in group.items() if own == span)


def _label(span: Period) -> str:
    return span.label.partition("-")[2]
