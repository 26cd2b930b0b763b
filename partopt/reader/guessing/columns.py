"""Guessing which column is which, from the names and from the first rows."""

import re
from dataclasses import dataclass, replace
from typing import Any

from partopt.model.lines import MIN_PERIODS
from partopt.reader.choices import Choices
from partopt.reader.guessing.categories import guess_category
from partopt.reader.guessing.ids import IdGuess, guess_ids, own_id
from partopt.reader.guessing.periods import (
    SUBPERIOD,
    GridFill,
    are_financial_years,
    are_single_days,
    first_with_periods,
    grid_fill,
    named_as_periods,
    named_period,
    subperiod_beside,
    written_as_days,
)
from partopt.reader.guessing.points import coordinate_column, holds_points, point_column
from partopt.reader.guessing.values import (
    OFFENCES,
    PLAIN_COUNT,
    count_series,
    likeliest_counts,
    named_as_counts,
    numeric_columns,
    offence_counts,
    value_columns,
    with_measure,
)
from partopt.reader.parsing.cells import find_name, folded, named, words
from partopt.reader.parsing.column_kinds import (
    is_id_name,
    is_rate,
    named_like,
    says,
    size_kind,
    with_word,
)
from partopt.reader.parsing.vocabulary import ENGLISH, any_of
from partopt.reader.tables.keys import key_columns, named_key
from partopt.reader.tables.table import Table
from partopt.reader.tables.wide import period_columns

_NAME = (r"^namelsad", r"^(name|nom|nombre|nome|label)( \d+)?$", with_word("name"))
_UNITS = "(months|weeks|days|meses|semanas|dias|mois|semaines|jours|monate|wochen|tage)"
_COUNT_OF = rf"(({any_of('value', 'count', 'serial')}) )({any_of('of')} )?"
_COVERAGE = (
    rf"^({_COUNT_OF})?({_UNITS} {any_of('covered')}|{any_of('covered')} {_UNITS})$"
    rf"|^{_COUNT_OF}(months|meses|monate)$|^months (of|with) data$"
)


def guess_choices(features: Table, table: Table, given: Choices) -> Choices:
    """Fill in what the user left open. What cannot be guessed stays None."""
    choices = _resolved(features, table, given)
    choices = _guess_columns(features, table, choices)
    choices = with_measure(features, table, choices)
    sample = features.sample
    areas = sample.drop_duplicates(key_columns(choices.id, features)) if choices.id else sample
    distinct = [
        name for name in named_like(sample, *_NAME) if sample[name].nunique() > len(areas) / 2
    ]
    return _filled(choices, name_column=next(iter(distinct), None))


def _resolved(features: Table, table: Table, given: Choices) -> Choices:
    """Spell the columns that the user named as the files do."""
    homes = {"name_column": features}
    for name in ("period", "subperiod", "x", "y", "value", "coverage", "incident"):
        homes[f"{name}_column"] = table
    changes: dict[str, Any] = {}
    if given.size_column:
        sizes = [*features.columns, *table.columns]
        if "*" in given.size_column:
            sizes += [*period_columns(features.columns), *period_columns(table.columns)]
        found = find_name(given.size_column, sizes)
        changes["size_column"] = found or named(
            given.size_column, table.columns, "size_column", table.name
        )
    if given.layout in (None, "wide") and "*" in (given.value_column or ""):
        del homes["value_column"]
        changes |= {"layout": "wide", "value_column": folded(given.value_column or "")}
    if (
        given.id
        and not (given.table_id or find_name(given.id, features.columns))
        and find_name(given.id, table.columns)
    ):
        given = replace(given, id=None, table_id=given.id)
    for choice, home in (("id", features), ("table_id", table), ("category_column", table)):
        if wanted := getattr(given, choice):
            changes[choice] = named_key(wanted, home, choice)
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
    coverage: str | None
    point: tuple[str, str] | None
    values: list[str]
    rest: list[str]


def _roles(features: Table, table: Table, choices: Choices) -> _Roles:
    series = period_columns(table.columns)
    # tract_2010 and tract_2020 are two ids, not a series.
    in_series = {
        c for group in series.values() for c in group if len(group) > 2 or not is_id_name(c)
    }
    point = _usual_point(table, choices)
    rest = [column for column in table.columns if column not in {*in_series, *(point or ())}]
    likely = named_as_periods(rest)
    if choices.duplicates == "sum" and _by_year(choices):
        # Earlier releases did not read weeks, so programs add them up by a column of years.
        likely.sort(key=lambda c: says(c, with_word("week")) and not says(c, with_word("date")))
    period = choices.period_column or named_period(table, likely)

    # "Nombre" is a number in French, and a name in Spanish.
    counts = [column for column in named_like(rest, PLAIN_COUNT) if not is_id_name(column)]
    counts += named_like(rest, OFFENCES)
    not_ids = [period, choices.value_column, *named_like(rest, *SUBPERIOD), *counts]
    candidates = [column for column in rest if column not in not_ids]
    n_periods = table.sample[period].nunique() if period and not series else 1
    if features is table:
        own = choices.id or own_id(features, candidates, n_periods)
        ids = IdGuess(own, own, 1.0)
    else:
        recur = n_periods >= MIN_PERIODS
        ids = guess_ids(
            features, table, candidates, choices, look_further=not point, ids_recur=recur
        )
    # Coordinates in any other form are less certain than ids that match.
    if not point and (ids.share < 0.9 or choices.table_id == ""):
        point = _other_point(table)

    # Ids can look like years or time stamps, so they are found before an unnamed period is.
    taken = {*(key_columns(ids.in_table, table) if ids.in_table else ()), *(point or ())}
    rest = [column for column in rest if column not in taken]
    unnamed = [column for column in rest if not (is_id_name(column) or size_kind(column))]
    period = period or first_with_periods(table, unnamed) or next(iter(likely), None)
    subperiod = choices.subperiod_column
    if subperiod is None and period:
        subperiod = subperiod_beside(table, period, rest)
    covering = [c for c in named_like(rest, _COVERAGE) if c != choices.value_column]
    coverage = choices.coverage_column or next(iter(numeric_columns(table, covering)), None)
    rest = [c for c in rest if c not in (period, subperiod, coverage, choices.size_column)]
    values = value_columns(table, rest, ids.in_table)
    return _Roles(series, ids, period, subperiod, coverage, point, values, rest)


def _usual_point(table: Table, choices: Choices) -> tuple[str, str] | None:
    given = choices.x_column or choices.y_column
    if given and holds_points(table, given):
        return given, given
    if given:
        x = choices.x_column or coordinate_column(table, "x")
        y = choices.y_column or coordinate_column(table, "y")
    else:
        x, y = (coordinate_column(table, axis, (ENGLISH,)) for axis in "xy")
    return (x, y) if x and y and x != y else None


def _other_point(table: Table) -> tuple[str, str] | None:
    x, y = (coordinate_column(table, axis) for axis in "xy")
    if x and y and x != y:
        return x, y
    both = point_column(table)
    return (both, both) if both else None


def _layout(table: Table, roles: _Roles, fill: GridFill, choices: Choices) -> str:
    if choices.x_column:
        return "incidents"
    if not roles.period:
        return "wide" if roles.series else "long"
    when = table.sample[roles.period]
    counted = choices.value_column or next(iter(named_as_counts(roles.values)), None)
    days = written_as_days(when)
    dated_points = roles.point and days and when.nunique() > 1
    wide = any(len(group) >= MIN_PERIODS for group in roles.series.values())
    if wide and not (choices.period_column or (fill.panel and counted) or dated_points):
        return "wide"
    if fill.panel and (roles.values or not roles.point):
        return "long"
    if counted and roles.ids.in_table and not dated_points:
        # A list of the days on which something happened: a day with no row had nothing.
        listing = when.nunique() > 12 and not (fill.filled and fill.even) and are_single_days(when)
        as_table = choices.duplicates or choices.absent_as_zero or is_rate(counted)
        return "incidents" if listing and not as_table else "long"
    if roles.point or days:
        return "incidents"
    regular = fill.dense and fill.even
    if regular and any(map(size_kind, numeric_columns(table, roles.rest))):
        return "long"
    return "long" if roles.values and (regular or not choices.group_by) else "incidents"


def _by_year(choices: Choices) -> bool:
    """Whether nothing that the user chose asks for the dates within a year."""
    return choices.group_by in (None, "year") and not choices.year_start


def _subperiod(table: Table, roles: _Roles, layout: str, choices: Choices) -> str | None:
    if not (roles.period and roles.subperiod):
        return None
    # Incidents are counted by month or longer, which neither a week nor a last year tells.
    if layout == "incidents" and says(roles.subperiod, with_word("week", "ending", "to")):
        return None
    # Rows that are added up into years such as 2019/20 need no month for the year's start.
    added_up = (layout == "incidents" or choices.duplicates == "sum") and _by_year(choices)
    return None if added_up and are_financial_years(table.sample[roles.period]) else roles.subperiod


def _sums_months(subperiod: str | None, choices: Choices) -> bool:
    """Whether to sum the months by year, as version 0.1 did unless they had one of these names."""
    if choices.duplicates != "sum" or choices.subperiod_column or not subperiod:
        return False
    return not re.fullmatch(r"(month|mon|mo)( num\w*| no| name)?|quarter|qtr", words(subperiod))


def _guess_columns(features: Table, table: Table, choices: Choices) -> Choices:
    roles = _roles(features, table, choices)
    fill = grid_fill(table, roles.ids.in_table, roles.period, roles.subperiod)
    layout = choices.layout or _layout(table, roles, fill, choices)
    guesses = {"layout": layout, "id": roles.ids.in_features, "table_id": roles.ids.in_table}
    subperiod = _subperiod(table, roles, layout, choices)
    if layout != "wide":
        guesses |= {"period_column": roles.period, "subperiod_column": subperiod}
    if layout == "long":
        guesses["coverage_column"] = roles.coverage
    if layout == "long" and _sums_months(subperiod, choices):
        guesses["group_by"] = "year"
    if layout == "incidents" and roles.point and not choices.table_id:
        x, y = roles.point
        guesses |= {"id": own_id(features), "table_id": None, "x_column": x, "y_column": y}
    choices = _filled(choices, **guesses)

    if layout == "wide":
        value = _only(count_series(table.columns))
    elif layout == "long" or (not roles.point and fill.panel):
        value = _only(likeliest_counts(table, roles.values, choices))
    else:
        counts, plain = offence_counts(table, roles.values)
        value = counts[0] if plain else None
    choices = _filled(choices, value_column=value)
    if choices.category_column is None:
        used = [choices.value_column, *(roles.values if layout != "incidents" else ())]
        labels = [column for column in roles.rest if column not in used]
        choices = replace(choices, category_column=guess_category(table, labels, choices))
    return choices


def _only(candidates: list[str]) -> str | None:
    """The only candidate, or None if there are several and the user must choose."""
    return candidates[0] if len(candidates) == 1 else None


def _filled(choices: Choices, **guesses: Any) -> Choices:
    return replace(choices, **{k: v for k, v in guesses.items() if getattr(choices, k) is None})
