"""Asking which numbers to map, where the guess has left that open."""

from partopt.reader.choices import Choices, NeedsChoice, Offer, choose, listed, shown
from partopt.reader.guessing.categories import cell_columns
from partopt.reader.guessing.periods import grid_fill
from partopt.reader.guessing.values import (
    count_series,
    counts_and_population,
    numeric_columns,
    offence_counts,
    value_columns,
)
from partopt.reader.parsing.column_kinds import size_kind
from partopt.reader.tables.table import Table
from partopt.reader.tables.wide import period_columns


def ask_about_values(table: Table, choices: Choices) -> None:
    if choices.value_column is not None:
        return
    if choices.layout == "wide":
        series = list(period_columns(table.columns))
        if series and not count_series(table.columns):
            raise _no_counts(table, series)
        return
    if not choices.period_column:
        return
    used = {*cell_columns(table, choices), choices.x_column, choices.y_column, choices.size_column}
    rest = [column for column in table.columns if column not in used]
    values = value_columns(table, rest, choices.table_id)
    if choices.layout == "incidents":
        _ask_about_weights(table, values, choices)
    elif pair := counts_and_population(table, values, choices):
        raise _counts_or_population(table, *pair)
    elif values:
        raise NeedsChoice(
            f"It is not clear which column of {table.name} holds the counts or rates to map. "
            f"It could be {listed(values, 60)}.",
            *choose("value_column", "Choose the column", values),
        )
    elif sizes := [column for column in numeric_columns(table, rest) if size_kind(column)]:
        raise _no_counts(table, sizes)


def _ask_about_weights(table: Table, values: list[str], choices: Choices) -> None:
    fill = grid_fill(table, choices.table_id, choices.period_column, choices.subperiod_column)
    if counts := values if fill.panel else offence_counts(table, values)[0]:
        raise NeedsChoice(
            f"A row of {table.name} may stand for several incidents: it has {listed(counts)}.",
            *(Offer(f"Add up {shown(column)}", {"value_column": column}) for column in counts[:6]),
            Offer("Count each row once", {"value_column": ""}),
        )


def _counts_or_population(table: Table, small: str, large: str) -> NeedsChoice:
    return NeedsChoice(
        f"It is not clear which column of {table.name} holds the counts: {shown(large)} may be "
        f"the population in which {shown(small)} was counted.",
        Offer(
            f"Map {shown(small)} per 100,000 of {shown(large)}",
            {"value_column": small, "size_column": large},
        ),
        *choose("value_column", "Choose the column", [small, large]),
    )


def _no_counts(table: Table, sizes: list[str]) -> NeedsChoice:
    return NeedsChoice(
        f"No column of {table.name} looks like counts of events, only like sizes or densities: "
        f"{listed(sizes, 12)}. Choose the column of values, if it is one of these.",
        *choose("value_column", "Choose the column", sizes),
    )
