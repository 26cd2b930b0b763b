"""Guessing which numbers are the counts, and what they are divided by."""

from dataclasses import replace
from itertools import chain

import numpy as np
import pandas as pd

from partopt.reader.choices import Choices
from partopt.reader.parsing.cells import is_total, matching
from partopt.reader.parsing.column_kinds import (
    is_code_name,
    is_id_name,
    is_rate,
    is_row_number,
    is_size,
    named_like,
    only_word,
    says,
    size_kind,
    with_word,
)
from partopt.reader.parsing.ids import IdIndex
from partopt.reader.parsing.numbers import MISSING, read_numbers
from partopt.reader.parsing.vocabulary import ENGLISH, any_of
from partopt.reader.tables.keys import key_columns, with_joint_column
from partopt.reader.tables.table import Table
from partopt.reader.tables.wide import period_columns

PLAIN_COUNT = only_word("count", "value")
_FILLER = any_of("count", "value", "of", "events", "crimes")
# A name of nothing but such words: "Offence count", "nombre de faits", "thefts".
OFFENCES = (
    rf"^({_FILLER} )*{any_of('count', 'events', 'crimes')}( {_FILLER})*$"
    rf"|^(offen[sc]e|crime|incident|event|case) {any_of('count')}$"
)
_ANY_COUNT = rf"\b({any_of('events', languages=(ENGLISH,))}|counts?|number of)\b"
_WHO = r"(vict|susp|offend|perp|arrest|person|people|vehic|officer|injur|unit)\w*"
_DESCRIBES_ROW = (
    only_word("year", "quarter", "month", "day", "clock", "longitude", "latitude"),
    rf"^({any_of('occurred')}|report\w*) {any_of('year', 'quarter', 'month', 'day', 'clock')}$",
    rf"^{any_of('year', 'month', 'day', 'clock')} ({any_of('of')} )?{any_of('occurred')}$",
    r"^(easting|northing)$",
    rf"^({_WHO} )?{any_of('strata')}( group)?$",
)
_MOST_COLUMNS = 60


def numeric_columns(table: Table, columns: list[str]) -> list[str]:
    def holds_numbers(texts: pd.Series) -> bool:
        with_digits = texts[~matching(texts, MISSING)]
        return len(with_digits) > 0 and read_numbers(with_digits).readable.mean() > 0.5

    return [c for c in columns[:_MOST_COLUMNS] if holds_numbers(table.sample[c].head(500))]


def value_columns(table: Table, columns: list[str], area: str | None) -> list[str]:
    """The columns that could hold the values: numeric, and not sizes, codes or serials."""

    def could_be(column: str) -> bool:
        if size_kind(column) or is_row_number(column) or _is_serial(table, column):
            return False
        if says(column, PLAIN_COUNT, OFFENCES, _ANY_COUNT):
            return not says(column, rf"{any_of('code')}$") or not is_code_name(column)
        described = is_id_name(column) or says(column, *_DESCRIBES_ROW)
        return not (described or _is_fixed(table, column, area))

    found = list(filter(could_be, numeric_columns(table, columns)))
    # A column of counts may start with a long run of suppressed cells.
    plain = [c for c in named_like(columns, PLAIN_COUNT) if not is_id_name(c)]
    return found or [column for column in plain if not _is_serial(table, column)]


def named_as_counts(values: list[str]) -> list[str]:
    # "Thefts" beside "arson" is one series of two.
    general = [c for c in values if len(values) == 1 or not says(c, with_word("crimes"))]
    return named_like(values, PLAIN_COUNT) or list(
        dict.fromkeys(named_like(general, OFFENCES) + named_like(values, _ANY_COUNT))
    )


def likeliest_counts(table: Table, values: list[str], choices: Choices) -> list[str]:
    """The best candidates for the column of counts. If there are several, the user is asked."""
    if (pair := counts_and_population(table, values, choices)) and not choices.size_column:
        return list(pair)
    if choices.size_column or any(is_size(column, "expected") for column in table.columns):
        return named_like(values, only_word("observed")) or named_as_counts(values) or values
    return named_as_counts(values) or values


def counts_and_population(
    table: Table, values: list[str], choices: Choices
) -> tuple[str, str] | None:
    """A pair of counts and population such as y and n, where n is named like a count too."""
    for large in named_like(values, only_word("value")):
        sizes = _numbers(table, large)
        steady = sizes.median() >= 500 and _is_steady(table, sizes, choices)
        for small in values:
            counts = _numbers(table, small)
            if small == large or (counts % 1 > 0).any() or (counts > sizes).any():
                continue
            far_larger = sizes.sum() >= 10 * counts.sum()
            as_in_textbooks = says(large, "^n$") and says(small, only_word("observed", "events"))
            if as_in_textbooks or (far_larger and steady and not says(large, "total")):
                return small, large
            if steady and sizes.sum() >= 100 * counts.sum() and len(values) == 2:
                return small, large
    return None


def offence_counts(table: Table, values: list[str]) -> tuple[list[str], bool]:
    """The columns that may hold a row's number of incidents, and whether the first surely does."""
    whole = [c for c in values if not (_numbers(table, c) % 1 > 0).any()]
    named = named_like(values, r"^counts?$") or named_like(whole, OFFENCES)
    if named:
        filled = (table.sample[named[0]] != "").mean() > 0.5
        return named, len(named) == 1 and filled
    loosely = named_like(whole, r"^(n|total|nombre)$|\bcounts?\b", with_word("events", "crimes"))
    vague = [column for column in loosely if not says(column, _WHO)]
    return [column for column in vague if (_numbers(table, column).dropna() != 1).any()], False


def count_series(columns: list[str]) -> list[str]:
    """The patterns of a wide table that could hold the values."""
    series = period_columns(columns)
    values = [
        p for p in series if not (size_kind(p) or says(p, r"geo ?id|fips", with_word("code")))
    ]
    if any(is_size(pattern, "expected") for pattern in series):
        return named_like(values, only_word("observed")) or values
    return values


def with_measure(features: Table, table: Table, choices: Choices) -> Choices:
    wide = choices.layout == "wide"
    series = list(period_columns(table.columns)) if wide else []
    in_series = {column for group in period_columns(table.columns).values() for column in group}
    own = series + [c for c in table.columns if not (wide and c in in_series)]
    expected = [c for c in own if is_size(c, "expected") and c != choices.value_column]
    if choices.measure is None:
        choices = replace(choices, measure=_evident_measure(features, table, choices, expected))
    if choices.size_column is not None:
        return choices
    if choices.measure == "ratio":
        sizes = expected + [c for c in features.columns if is_size(c, "expected")]
    elif choices.measure == "per_100k":
        changing = [*period_columns(features.columns), *series]
        people = [c for c in changing + features.columns + own if is_size(c, "population")]
        plain = named_like(people, only_word("population"), r"\bpop(ulation)?\b")
        sizes = [column for column in plain + people if column != choices.value_column]
    else:
        return choices
    return replace(choices, size_column=next(iter(sizes), None))


def _evident_measure(features: Table, table: Table, choices: Choices, expected: list[str]) -> str:
    if size := choices.size_column:
        if choices.size_unit or size_kind(size) == "land":
            return "per_sq_mile"
        return "ratio" if size_kind(size) == "expected" else "per_100k"
    if _holds_rates(features, table, choices):
        return "rate"
    # A lone "e" or "exp" could be anything, unless the values are named as observed.
    observed = says(choices.value_column or "", only_word("observed"))
    plain = [column for column in expected if observed or not says(column, "^(e|exp)$")]
    numbers = [c for c in plain if c not in table.columns or numeric_columns(table, [c])]
    counts = choices.layout != "incidents" and choices.size_column is None
    return "ratio" if counts and len(numbers) == 1 else "per_sq_mile"


def _holds_rates(features: Table, table: Table, choices: Choices) -> bool:
    value = choices.value_column
    if choices.layout == "incidents" or not value:
        return False
    if is_rate(value):
        return True
    columns = list(period_columns(table.columns).get(value, [])) if "*" in value else [value]
    rows = table.sample
    if not columns or not set(columns) <= set(rows):
        return False
    if choices.categories and choices.category_column:  # one table may hold counts and rates
        rows = _first_in_categories(table, choices)
    if choices.id in features.columns and choices.table_id in table.columns:
        # Footnotes, totals and averages say nothing about the areas' own values.
        ours = IdIndex(features.sample[choices.id].unique()).find_all(rows[choices.table_id]) >= 0
        rows = rows[ours] if ours.any() else rows[~is_total(rows[choices.table_id])]
    numbers = read_numbers(pd.concat([rows[column] for column in columns]))
    mark = choices.decimal or numbers.evident_mark
    values = numbers.values(mark or "point")
    return bool((values[numbers.readable & (~numbers.ambiguous | bool(mark))] % 1).any())


def _first_in_categories(table: Table, choices: Choices) -> pd.DataFrame:
    column, wanted = str(choices.category_column), IdIndex(choices.categories)
    table = with_joint_column(table, column)
    for chunk in chain([table.sample], table.scan(table.columns)):
        if (chosen := wanted.find_all(chunk[column]) >= 0).any():
            return chunk[chosen]
    return table.sample


def _numbers(table: Table, column: str) -> pd.Series:
    numbers = read_numbers(table.sample[column])
    # Where 1.234 could be either, it is taken as a whole number.
    larger = np.fmax(numbers.with_point, numbers.with_comma)
    mark = numbers.evident_mark
    return pd.Series(numbers.values(mark) if mark else larger, table.sample.index)


def _is_serial(table: Table, column: str) -> bool:
    """A number that is new in each row, and is named like a case's number or not at all."""
    if says(column, OFFENCES) or not says(column, rf"\b{any_of('serial')}$|^(column \d+|x|)$"):
        return False
    texts = table.sample[column]
    if len(texts) < 8 or texts.nunique() < 0.9 * len(texts) or not matching(texts, r"\d+").all():
        return False
    numbers = _numbers(table, column)
    alike = texts.str.len().nunique() == 1 and len(texts.iloc[0]) > 5
    return bool(alike or numbers.max() - numbers.min() < 2 * len(texts))


def _is_fixed(table: Table, column: str, area: str | None) -> bool:
    """Whether it describes the areas: it differs between them, and never within one."""
    if not area or says(column, with_word("crimes")):
        return False
    texts = table.sample[column]
    by_area = texts.groupby([table.sample[part] for part in key_columns(area, table)])
    repeated = by_area.size().median() >= 3
    return bool(repeated and by_area.nunique().max() == 1 and texts.nunique() > 1)


def _is_steady(table: Table, numbers: pd.Series, choices: Choices) -> bool:
    """Whether it changes by under 3% from one period to the next, as counts of crime do not."""
    if not (choices.table_id and choices.period_column):
        return False
    area = [table.sample[part] for part in key_columns(choices.table_id, table)]
    means = numbers.groupby([*area, table.sample[choices.period_column]]).mean()
    before = means.groupby(level=list(range(len(area)))).shift()
    steps = (means / before - 1).abs().dropna()
    return bool(len(steps) and steps.median() < 0.03)
