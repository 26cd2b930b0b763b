"""Guessing which column is which, from the names and from the first rows."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from partopt.datasets.reader.cells import find_name, folded, is_total, matching, named, words
from partopt.datasets.reader.choices import Choices
from partopt.datasets.reader.dates import looks_like_period, without_times
from partopt.datasets.reader.guess_ids import IdGuess, guess_ids, is_id_name, is_row_number, own_id
from partopt.datasets.reader.ids import IdIndex
from partopt.datasets.reader.numbers import MISSING, read_coordinates, read_numbers
from partopt.datasets.reader.table import Table
from partopt.datasets.reader.wide import period_columns
from partopt.model.lines import MIN_PERIODS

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
_RATE = r"\b(rates?|per (\d+|capita|sq|km)|percent\w*|pct|density|median|mean|average)\b"
_X = (r"\b(lon|lng|long|longitude)\b", r"\b(x|easting|xcoord\w*)\b")
_Y = (r"\b(lat|latitude)\b", r"\b(y|northing|ycoord\w*)\b")
_CATEGORY = (
    r"categor|primary type|crime type|text general",
    r"offen[sc]e|\btype\b|\bucr\b|crime|ofns",
    r"\bdesc",
)
_POPULATION = (r"\bpop(ulation)?\b|resident|inhabitant|einwohner", r"^(tot(al)?)?pop")
_LAND = r"\b(area|a?land|awater|sq|km|acres|shape|perimeter)\b"
_YEAR = r"\d{4}(\.0)?"
_DAY = r".*(\d+\W+\w+\W+\d+|\d{8}|\d, \d{4}).*|[2-6]\d{4}([.,]\d+)?"
_MOST_COLUMNS = 60
_NAME = (r"^namelsad", r"^(name|nom|nombre|label)( \d+)?$", r"name|\bnm\b|label")


def guess_choices(features: Table, table: Table, given: Choices) -> Choices:
    """Fill in what the user left open. What cannot be guessed stays None."""
    choices = _resolved(features, table, given)
    choices = _guess_columns(features, table, choices)
    choices = _guess_measure(features, table, choices)
    sample = features.sample
    n_areas = sample[choices.id].nunique() if choices.id else len(sample)
    distinct = [name for name in _named_like(sample, _NAME) if sample[name].nunique() > n_areas / 2]
    return _filled(choices, name_column=next(iter(distinct), None))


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


@dataclass(frozen=True)
class _Roles:
    """What each column would be, before it is known which of them the layout needs."""

    series: dict[str, dict[str, str]]
    ids: IdGuess
    period: str | None
    subperiod: str | None
    point: tuple[str, str] | None
    values: list[str]
    rest: list[str]


def _roles(features: Table, table: Table, choices: Choices) -> _Roles:
    series = period_columns(table.columns)
    # tract_2010 and tract_2020 are two ids, not a series.
    in_series = {
        c for group in series.values() for c in group if len(group) > 2 or not is_id_name(c)
    }
    x, y = choices.x_column or _coordinate(table, _X), choices.y_column or _coordinate(table, _Y)
    point = (x, y) if x and y and x != y else None
    rest = [column for column in table.columns if column not in {*in_series, *(point or ())}]
    likely = _named_like(rest, _PERIOD)
    likely.sort(key=lambda column: bool(re.search(_NOT_THE_EVENT, words(column))))
    period = choices.period_column or _first_with_periods(table, likely, r"[2-6]\d{4}")

    not_ids = [
        period,
        *_named_like(rest, _SUBPERIOD),
        choices.value_column,
        *_named_like(rest, (_COUNT[0], *_POPULATION)),
    ]
    candidates = [column for column in rest if column not in not_ids]
    if features is table:
        n_periods = table.sample[period].nunique() if period and not series else 1
        own = choices.id or own_id(features, candidates, n_periods)
        ids = IdGuess(own, own)
    else:
        ids = guess_ids(features, table, candidates, choices, look_further=not point)

    # Ids can look like years or time stamps, so they are found before an unnamed period is.
    rest = [column for column in rest if column != ids.in_table]
    unnamed = [column for column in rest if not is_id_name(column)]
    period = period or _first_with_periods(table, unnamed) or next(iter(likely), None)
    subperiod = choices.subperiod_column
    if subperiod is None and period and _mostly(table.sample[period], _YEAR):
        subperiod = _first_named([column for column in rest if column != period], _SUBPERIOD)
    rest = [column for column in rest if column not in (period, subperiod, choices.size_column)]
    return _Roles(series, ids, period, subperiod, point, _value_columns(table, rest), rest)


def _layout(table: Table, roles: _Roles, choices: Choices) -> str:
    if choices.x_column or choices.group_by:
        return "incidents"
    if not roles.period:
        return "wide" if roles.series else "long"
    panel = _is_panel(table, roles)
    counted = choices.value_column or _first_named(roles.values, _COUNT)
    days = _mostly(table.sample[roles.period], _DAY)
    dated_points = roles.point and days and table.sample[roles.period].nunique() > 1
    wide = any(len(group) >= MIN_PERIODS for group in roles.series.values())
    if wide and not (choices.period_column or (panel and counted) or dated_points):
        return "wide"
    if (panel and (roles.values or not roles.point)) or (
        counted and roles.ids.in_table and not dated_points
    ):
        return "long"
    return "incidents" if roles.point or days or not roles.values else "long"


def _guess_columns(features: Table, table: Table, choices: Choices) -> Choices:
    roles = _roles(features, table, choices)
    layout = choices.layout or _layout(table, roles, choices)
    values = roles.values
    labels = [column for column in roles.rest if layout == "incidents" or column not in values]
    guesses = {
        "layout": layout,
        "id": roles.ids.in_features,
        "table_id": roles.ids.in_table,
        "category_column": _first_named(labels, _CATEGORY),
    }
    if layout == "wide":
        counts = [pattern for pattern in roles.series if not _first_named([pattern], _POPULATION)]
        return _filled(choices, **guesses, value_column=_only(counts or list(roles.series)))
    guesses |= {"period_column": roles.period, "subperiod_column": roles.subperiod}
    if layout == "long" or (not roles.point and _is_panel(table, roles)):
        counts = _named_like(values, _COUNT[:1]) or _named_like(values, _COUNT) or values
        return _filled(choices, **guesses, value_column=_only(counts))
    if roles.point and not choices.table_id:
        x, y = roles.point
        guesses |= {"id": own_id(features), "table_id": None, "x_column": x, "y_column": y}
    return _filled(choices, **guesses, value_column=_first_named(values, (r"^counts?$",)))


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


def _first_with_periods(table: Table, columns: list[str], also: str | None = None) -> str | None:
    """`also` matches cells that pass for a period only under a fitting name."""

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


def _coordinate(table: Table, patterns: Sequence[str]) -> str | None:
    columns = _named_like(table.columns, patterns)
    return next((c for c in columns if np.isfinite(read_coordinates(table.sample[c])).any()), None)


def _value_columns(table: Table, columns: list[str]) -> list[str]:
    def holds_numbers(texts: pd.Series) -> bool:
        with_digits = texts[~matching(texts, MISSING)]
        return len(with_digits) > 0 and read_numbers(with_digits).readable.mean() > 0.5

    numeric = [
        column
        for column in columns[:_MOST_COLUMNS]
        if holds_numbers(table.sample[column].head(500))
    ]
    others = _named_like(numeric, (*_POPULATION, _LAND))
    plain = [c for c in numeric if not (c in others or is_id_name(c) or is_row_number(c))]
    return list(
        dict.fromkeys(_named_like(numeric, _COUNT) + plain) or _named_like(columns, _COUNT[:1])
    )


def _is_panel(table: Table, roles: _Roles) -> bool:
    """Whether the rows are one to an area and period, and fill much of that grid."""
    if not (roles.ids.in_table and roles.period):
        return False
    keys = table.sample[list(filter(None, (roles.ids.in_table, roles.period, roles.subperiod)))]
    areas, periods = keys.iloc[:, 0].nunique(), len(keys.iloc[:, 1:].drop_duplicates())
    distinct = len(keys.drop_duplicates())
    return bool(distinct > max(0.9 * len(keys), 0.4 * areas * periods, 1.5 * periods))


def _mostly(texts: pd.Series, pattern: str) -> bool:
    return bool(matching(texts, pattern).mean() > 0.6)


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
