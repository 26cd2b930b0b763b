"""Guessing which column is which, from the names and from the first rows."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from partopt.datasets.reader.cells import find_name, folded, is_total, named, words
from partopt.datasets.reader.choices import Choices
from partopt.datasets.reader.dates import looks_like_period, without_times
from partopt.datasets.reader.guess_ids import IdGuess, guess_ids, is_id_name, is_row_number, own_id
from partopt.datasets.reader.ids import IdIndex
from partopt.datasets.reader.numbers import MISSING, read_coordinates, read_numbers
from partopt.datasets.reader.table import Table
from partopt.datasets.reader.wide import period_columns
from partopt.inputs import MIN_PERIODS

# Each pattern is searched for in a column's lower-case words; earlier patterns are preferred.
_PERIOD = (
    r"(occur|incident|offen[sc]e|dispatch|event).*(date|time)|date.*occ",
    r"date|datum|fecha|\bperiod",
    r"quarter|month",
    r"year|\byr\b|jahr|année|año",
    r"time|\bday\b",
)
_NOT_THE_EVENT = r"updat|modif|creat|birth|edit|upload|export"
_SUBPERIOD = (r"^(month|mon|mo)( num\w*| no| name)?$", r"^(quarter|qtr)$")
_COUNT = (
    r"^(counts?|n|values?|number|total|freq\w*|obs value|anzahl)$",
    r"\b(counts?|crimes|incidents|events|cases|offen[sc]es|number of)\b",
)
_RATE = r"\brates?\b|\bper\b|percent|\bpct\b|density|median|\bmean\b|average"
_X = (r"\b(lon|lng|long|longitude)\b", r"\b(x|easting|xcoord\w*)\b")
_Y = (r"\b(lat|latitude)\b", r"\b(y|northing|ycoord\w*)\b")
_CATEGORY = (r"categor|primary type|crime type|text general", r"offen[sc]e|\btype\b|\bucr\b|crime")
_POPULATION = (r"\bpop(ulation)?\b|resident|inhabitant|einwohner", r"^(tot(al)?)?pop")
_LAND = r"\b(area|a?land|awater|sq|km|acres|shape|perimeter)\b"
_NAME = (r"^namelsad", r"^(name|nom|nombre|label)( \d+)?$", r"name|\bnm\b|label")


def guess_choices(features: Table, table: Table, given: Choices) -> Choices:
    """Fill in what the user left open. What cannot be guessed stays None."""
    choices = _resolved(features, table, given)
    choices = _guess_layout(features, table, choices)
    choices = _guess_measure(features, table, choices)
    distinct = [
        column for column, texts in features.sample.items() if texts.nunique() > 0.5 * len(texts)
    ]
    return _filled(choices, name_column=_first_named(distinct, _NAME))


def _resolved(features: Table, table: Table, given: Choices) -> Choices:
    """Spell the columns that the user named as the files do."""
    homes = dict.fromkeys(("id", "name_column"), features)
    for name in ("period", "subperiod", "x", "y", "category", "value"):
        homes[f"{name}_column"] = table
    homes["table_id"] = table
    in_features = find_name(given.size_column or "", features.columns)
    homes["size_column"] = features if in_features else table
    changes: dict[str, Any] = {}
    if given.layout in (None, "wide") and "*" in (given.value_column or ""):
        del homes["value_column"]
        changes = {"layout": "wide", "value_column": folded(given.value_column or "")}
    if (
        given.id
        and not (given.table_id or find_name(given.id, features.columns))
        and find_name(given.id, table.columns)
    ):
        given = replace(given, id=None, table_id=given.id)
    for choice, home in homes.items():
        if wanted := getattr(given, choice):
            changes[choice] = named(wanted, home.columns, choice, home.name)
    return replace(given, **changes)


def _guess_layout(features: Table, table: Table, choices: Choices) -> Choices:
    series = period_columns(table.columns)
    in_series = {column for group in series.values() for column in group}
    others = [column for column in table.columns if column not in in_series]
    period = choices.period_column or _period_column(table, others)
    x, y = choices.x_column or _coordinate(table, _X), choices.y_column or _coordinate(table, _Y)
    has_points = bool(x and y and x != y)
    ids = _ids(features, table, [c for c in others if c not in (period, x, y)], choices, has_points)
    subperiod = choices.subperiod_column
    if subperiod is None and period and _holds_years(table.sample[period]):
        subperiod = _first_named([column for column in others if column != period], _SUBPERIOD)
    taken = (period, subperiod, x, y, ids.in_table, choices.size_column)
    values = _value_columns(table, [column for column in others if column not in taken])

    layout = choices.layout
    if layout is None:
        keys = [column for column in (ids.in_table, period, subperiod) if column]
        panel = bool(ids.in_table and period and values and _is_panel(table.sample[keys]))
        counted = choices.value_column or _first_named(values, _COUNT)
        if choices.x_column or choices.group_by:
            layout = "incidents"
        elif not (choices.period_column or (panel and counted)) and _is_wide(series, period):
            layout = "wide"
        elif not period or panel or (counted and ids.in_table):
            layout = "long"
        elif has_points or not values or _holds_days(table.sample[period]):
            layout = "incidents"
        else:
            layout = "long"

    unused = [column for column in others if column not in (*taken, *_named_like(values, _COUNT))]
    if layout != "incidents":
        unused = [column for column in unused if column not in values]
    choices = _filled(choices, layout=layout, category_column=_first_named(unused, _CATEGORY))
    if layout == "wide":
        patterns = [pattern for pattern in series if not _first_named([pattern], _POPULATION)]
        value = _only(patterns or list(series))
        return _filled(choices, id=ids.in_features, table_id=ids.in_table, value_column=value)
    choices = _filled(choices, period_column=period, subperiod_column=subperiod)
    if layout == "long":
        counts = _named_like(values, _COUNT[:1]) or _named_like(values, _COUNT) or values
        return _filled(
            choices, id=ids.in_features, table_id=ids.in_table, value_column=_only(counts)
        )
    choices = _filled(choices, value_column=_first_named(values, (r"^counts?$",)))
    if has_points and not choices.table_id:
        return _filled(choices, id=own_id(features), x_column=x, y_column=y)
    return _filled(choices, id=ids.in_features, table_id=ids.in_table)


def _ids(
    features: Table, table: Table, columns: list[str], choices: Choices, has_points: bool
) -> IdGuess:
    if features is table:
        own = choices.id or own_id(features, columns)
        return IdGuess(own, own)
    values = [*_named_like(columns, (*_COUNT[:1], *_POPULATION)), choices.value_column]
    candidates = [column for column in columns if column not in values]
    return guess_ids(features, table, candidates, choices, look_further=not has_points)


def _guess_measure(features: Table, table: Table, choices: Choices) -> Choices:
    size = choices.size_column
    if choices.measure is None:
        if size:
            measure = (
                "per_sq_mile" if re.search(_LAND, words(size)) or choices.size_unit else "per_100k"
            )
        else:
            measure = "rate" if _holds_rates(features, table, choices) else "per_sq_mile"
        choices = replace(choices, measure=measure)
    if choices.measure == "per_100k":
        columns = features.columns + table.columns
        return _filled(choices, size_column=_first_named(columns, _POPULATION))
    return choices


def _holds_rates(features: Table, table: Table, choices: Choices) -> bool:
    value = choices.value_column
    if choices.layout == "incidents" or not value:
        return False
    if re.search(_RATE, words(value)):
        return True
    columns = list(period_columns(table.columns).get(value, [])) if "*" in value else [value]
    rows = table.sample
    if choices.id and choices.table_id:
        # Footnotes, totals and averages say nothing about the areas' own values.
        ours = IdIndex(features.sample[choices.id].unique()).find_all(rows[choices.table_id]) >= 0
        rows = rows[ours] if ours.any() else rows[~is_total(rows[choices.table_id])]
    if not columns or not set(columns) <= set(rows):
        return False
    numbers = read_numbers(pd.concat([rows[column] for column in columns]))
    mark = choices.decimal or numbers.evident_mark
    values = numbers.values(mark or "point")
    return bool((values[numbers.readable & (~numbers.ambiguous | bool(mark))] % 1).any())


def _period_column(table: Table, columns: list[str]) -> str | None:
    def holds_periods(column: str, pattern: str = "") -> bool:
        texts = table.sample[column]
        some = without_times(texts[(texts != "") & ~is_total(texts)].iloc[:: len(texts) // 100 + 1])
        readable = [
            looks_like_period(t) or bool(pattern and re.fullmatch(pattern, t)) for t in some
        ]
        return sum(readable) > 0.6 * len(readable)

    likely = _named_like(columns, _PERIOD)
    likely.sort(key=lambda column: bool(re.search(_NOT_THE_EVENT, words(column))))
    found = [column for column in likely if holds_periods(column, r"[2-6]\d{4}")]
    found = found or [c for c in columns if not is_id_name(c) and holds_periods(c)]
    varying = [column for column in found if table.sample[column].nunique() > 1]
    return next(iter(varying or found or likely), None)


def _coordinate(table: Table, patterns: Sequence[str]) -> str | None:
    columns = _named_like(table.columns, patterns)
    return next((c for c in columns if np.isfinite(read_coordinates(table.sample[c])).any()), None)


def _value_columns(table: Table, columns: list[str]) -> list[str]:
    def holds_numbers(texts: pd.Series) -> bool:
        with_digits = texts[~texts.str.fullmatch(MISSING).astype(bool)]
        return len(with_digits) > 0 and read_numbers(with_digits).readable.mean() > 0.5

    numeric = [column for column in columns if holds_numbers(table.sample[column].head(500))]
    others = _named_like(numeric, (*_POPULATION, _LAND))
    plain = [c for c in numeric if not (c in others or is_id_name(c) or is_row_number(c))]
    return list(dict.fromkeys(_named_like(numeric, _COUNT) + plain))


def _is_wide(series: dict[str, dict[str, str]], period: str | None) -> bool:
    return any(len(group) >= MIN_PERIODS or not period for group in series.values())


def _is_panel(keys: pd.DataFrame) -> bool:
    """Whether the rows are one to an area and period, and fill most of that grid."""
    areas, periods = keys.iloc[:, 0].nunique(), len(keys.iloc[:, 1:].drop_duplicates())
    distinct = len(keys.drop_duplicates())
    return bool(distinct > 0.9 * len(keys) and distinct > 0.4 * areas * periods)


def _holds_years(texts: pd.Series) -> bool:
    return bool(texts.str.fullmatch(r"\d{4}(\.0)?").mean() > 0.6)


def _holds_days(texts: pd.Series) -> bool:
    return bool(texts.str.contains(r"\d+\W+\w+\W+\d+|\d{8}|\d\d, \d{4}").mean() > 0.6)


def _named_like(columns: Iterable[str], patterns: Sequence[str]) -> list[str]:
    names = {column: words(column) for column in columns}
    found = (c for pattern in patterns for c, name in names.items() if re.search(pattern, name))
    return list(dict.fromkeys(found))


def _first_named(columns: Iterable[str], patterns: Sequence[str]) -> str | None:
    return next(iter(_named_like(columns, patterns)), None)


def _only(candidates: list[str]) -> str | None:
    """Between two series of counts only the user can choose."""
    return candidates[0] if len(candidates) == 1 else None


def _filled(choices: Choices, **guesses: Any) -> Choices:
    return replace(choices, **{k: v for k, v in guesses.items() if getattr(choices, k) is None})
