"""Finding, in the next file, the columns that the saved choices name."""

import difflib
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

import pandas as pd

from partopt.datasets.dataset import Dataset
from partopt.datasets.periods import MONTHS_IN
from partopt.reader.choices import Choices, NeedsChoice, choose, listed, shown
from partopt.reader.extending.fixed import FIXED
from partopt.reader.formats.source import Source, stem_of
from partopt.reader.formats.table_files import open_tables
from partopt.reader.guessing.columns import guess_choices
from partopt.reader.guessing.values import PLAIN_COUNT
from partopt.reader.parsing.cells import TEXT, column_names, find_name, folded, words
from partopt.reader.parsing.column_kinds import says
from partopt.reader.parsing.ids import id_key
from partopt.reader.report import Report
from partopt.reader.tables.keys import AND
from partopt.reader.tables.months_across import with_months_down
from partopt.reader.tables.table import OnRagged, Table
from partopt.reader.tables.wide import period_columns, period_in

_COLUMNS = [
    choice.name
    for choice in fields(Choices)
    if choice.name.endswith(("_column", "table_id")) and choice.name not in FIXED
]
_ALIKE = 0.8  # difflib's ratio, for a name that was respelled


def open_next(
    saved: Dataset, features: Table, sources: Sequence[Source], given: Mapping[str, Any]
) -> tuple[Table, Choices]:
    """The table, with the saved choices and those given, not yet matched to its columns."""
    stored = {name: value for name, value in saved.choices.items() if name not in FIXED}
    if not stored and saved.measure.period in MONTHS_IN:
        stored["group_by"] = saved.measure.period
    fixed = {"id": features.columns[0], "measure": saved.measure.kind}
    choices = Choices.from_mapping({**stored, **given, **fixed})
    try:
        table = open_tables(sources, choices)
    except NeedsChoice:
        if "sheet" in given or not choices.sheet:
            raise
        choices = replace(choices, sheet=None)  # such as "March", in last month's workbook
        table = open_tables(sources, choices)
    if "points_crs" in table.located and "points_crs" not in given:
        choices = replace(choices, points_crs=table.located["points_crs"])
    return _with_its_period(with_months_down(table, choices), choices, sources[0])


def _with_its_period(table: Table, choices: Choices, source: Source) -> tuple[Table, Choices]:
    """A file of one period may name it only in a column's heading, or in its own name."""
    headed = {column: found for column in table.columns if (found := period_in(column))}
    if choices.layout == "wide" and choices.value_column not in period_columns(table.columns):
        fitting = [c for c, (pattern, _) in headed.items() if pattern == choices.value_column]
        if len(fitting) == 1:
            name = column_names([*table.columns, "period"])[-1]
            sizes = (c for c, (pattern, _) in headed.items() if pattern == choices.size_column)
            as_long = replace(choices, layout="long", period_column=name, value_column=fitting[0])
            as_long = replace(as_long, size_column=next(sizes, choices.size_column))
            return _with_constant(table, name, headed[fitting[0]][1]), as_long
    name = choices.period_column or ""
    in_name = period_in(stem_of(source.name).rpartition("/")[2]) or period_in(table.sheet or "")
    if name in ("year", "period") and not find_name(name, table.columns) and in_name:
        return _with_constant(table, name, in_name[1]), choices
    return table, choices


def _with_constant(table: Table, name: str, text: str) -> Table:
    def read(columns: Sequence[str], n_rows: int, on_ragged: OnRagged) -> Iterator[pd.DataFrame]:
        own = [column for column in columns if column != name] or table.columns[:1]
        for chunk in table.read(own, n_rows, on_ragged):
            yield chunk.assign(**{name: pd.Series(text, chunk.index, dtype=TEXT)})[list(columns)]

    return replace(table, columns=[*table.columns, name], read=read, sampled=None)


def matched(
    features: Table, table: Table, choices: Choices, given: Mapping[str, Any], report: Report
) -> Choices:
    """The choices in this file's own names. A column that it has gained is not read."""
    series = list(period_columns(table.columns))
    names = [*table.columns, *series]
    wanted: dict[str, Any] = {name: getattr(choices, name) or "" for name in _COLUMNS}
    lost = [
        name
        for name, column in wanted.items()
        if column
        and name not in given
        and not find_name(column, names)
        and not all(find_name(part, names) for part in column.split(AND))
    ]
    free = [name for name in names if not find_name(name, list(wanted.values()))]
    found: dict[str, Any] = {name: _renamed(name, wanted[name], free) for name in lost}
    if "category_column" in lost and choices.categories:
        found["category_column"] = _holding(table, free, choices.categories)
    if "size_column" in lost:  # as a rule it was a column of the boundaries
        found["size_column"] = found["size_column"] or ""
    guessed = guess_choices(features, table, replace(choices, **(wanted | found)))
    for name in lost:
        old, new = wanted[name], getattr(guessed, name) or ""
        # Another kind of crime, or of category, would be read without complaint.
        unsure = found[name] is None and (
            (name == "value_column" and not says(new, PLAIN_COUNT))
            or (name == "category_column" and bool(choices.categories))
        )
        if unsure:
            raise NeedsChoice(
                f"There is no column {shown(old)} in {table.name}, only {listed(free, 20)}.",
                *choose(name, "Choose the column that replaces it", free),
            )
        if new:
            report.note(f"The column {shown(new)} was read in place of {shown(old)}.", warning=True)
    return guessed


def _renamed(choice: str, old: str, free: list[str]) -> str | None:
    spellings = {words(name).replace(" ", ""): name for name in free}
    # "violent" is nearly "nonviolent", so the counts' name may differ only in its punctuation.
    cutoff = 1 if choice == "value_column" else _ALIKE
    close = difflib.get_close_matches(words(old).replace(" ", ""), spellings, 1, cutoff)
    return spellings[close[0]] if close else None


def _holding(table: Table, columns: list[str], categories: Sequence[str]) -> str | None:
    keys = set(map(id_key, categories))
    samples = ((name, table.sample[name].unique()) for name in columns if name in table.columns)
    holders = [name for name, texts in samples if not keys.isdisjoint(map(id_key, texts))]
    return holders[0] if len(holders) == 1 else None


def first_guess(saved: Dataset, features: Table, table: Table, choices: Choices) -> Choices:
    """For a dataset that does not record its choices. Its wording may name its categories."""
    located = {} if choices.table_id or choices.x_column else table.located
    guessed = guess_choices(features, table, replace(choices, **located))  # type: ignore[arg-type]
    if guessed.categories or guessed.category_column not in table.columns:
        return guessed
    text = folded(f"{saved.measure.events} {saved.description}")
    present = filter(None, table.sample[guessed.category_column].unique())
    named = [name for name in present if re.search(rf"\b{re.escape(folded(name))}s?\b", text)]
    return replace(guessed, categories=tuple(named))
