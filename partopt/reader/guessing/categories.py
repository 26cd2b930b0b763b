"""Guessing the column to filter rows on."""

from partopt.datasets.limits import MOST_CATEGORIES
from partopt.reader.choices import Choices
from partopt.reader.guessing.values import numeric_columns
from partopt.reader.parsing.column_kinds import first_named, named_like, says, with_word
from partopt.reader.parsing.ids import id_key
from partopt.reader.tables.keys import AND, distinct_rows, key_columns
from partopt.reader.tables.table import Table

_NAMED = (with_word("category"), with_word("kind"), r"\bdesc")
_UNIT = r"^(units?( of measure\w*)?|unit measure|uom|measure|statistics?)$"
_MOST_COLUMNS = 40


def guess_category(table: Table, columns: list[str], choices: Choices) -> str | None:
    """The likeliest column of categories among `columns`, which have no other use."""
    named = named_like(columns, *_NAMED)
    named.sort(key=lambda column: says(column, r"\b(id|code|number|no|date|time|count)$"))
    numeric = numeric_columns(table, columns)
    texts = list(dict.fromkeys(named + [c for c in columns if c not in numeric]))[:_MOST_COLUMNS]
    if choices.categories and (holder := _holding(table, texts, choices.categories)):
        return holder
    in_table = choices.layout != "incidents" and choices.table_id
    telling = _telling_repeats_apart(table, texts, choices) if in_table else []
    # Of a main category and its parts, or of a crime and its victims' sex, the former.
    telling.sort(key=lambda c: (says(c, with_word("strata")), table.sample[c].nunique()))
    likely = [column for column in named if column in telling] + telling + named
    joint = _with_unit(table, [*likely, *texts]) if in_table else None
    return joint or next(iter(likely), None)


def cell_columns(table: Table, choices: Choices) -> list[str]:
    """The columns that say which area and period a row is about."""
    when = [choices.period_column, choices.subperiod_column] if choices.layout != "wide" else []
    area = key_columns(choices.table_id, table) if choices.table_id else ()
    return list(dict.fromkeys([*area, *filter(None, when)]))


def _with_unit(table: Table, columns: list[str]) -> str | None:
    """Statistical offices list each offence as a count and as a rate, which must not be added."""
    unit = first_named(columns, _UNIT)
    others = [column for column in dict.fromkeys(columns) if column != unit]
    if not (unit and others):
        return None
    rows = distinct_rows(table, [unit, *others])
    for column in others:
        n_units = rows.groupby(column)[unit].nunique()
        if 1 < len(n_units) <= MOST_CATEGORIES and "" not in n_units and n_units.median() > 1:
            return f"{column}{AND}{unit}"
    return None


def _holding(table: Table, columns: list[str], wanted: tuple[str, ...]) -> str | None:
    """The likeliest column with all of these categories. A table may be sorted by them."""
    if len(columns) < 2:
        return next(iter(columns), None)
    lacking = {column: set(map(id_key, wanted)) for column in columns}
    for chunk in table.scan(columns):
        for column, keys in lacking.items():
            distinct = chunk[column].unique()
            if len(distinct) <= MOST_CATEGORIES:
                keys.difference_update(map(id_key, distinct))
        if not lacking[columns[0]]:
            break
    return next((column for column in columns if not lacking[column]), None)


def _telling_repeats_apart(table: Table, columns: list[str], choices: Choices) -> list[str]:
    """The columns in which rows about one area and period differ as a rule."""
    rows, cell = table.sample, cell_columns(table, choices)
    area = key_columns(str(choices.table_id), table)[-1]
    n_cells = len(rows.drop_duplicates(cell))
    return [
        column
        for column in columns
        if n_cells < len(rows)
        and len(rows.drop_duplicates([*cell, column])) >= 1.2 * n_cells
        # A category recurs from area to area; the name of a smaller place within one does not.
        and rows.groupby(column)[area].nunique().mean() >= min(1.5, rows[area].nunique())
    ]
