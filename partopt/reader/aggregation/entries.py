"""The rows of a table of counts that match an area, put in a grid with any duplicates settled."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from partopt.datasets.periods import Period
from partopt.formatting import counted
from partopt.numerics.arrays import Bools, Floats, Ints
from partopt.reader.aggregation.grid import Breakdown, Grid
from partopt.reader.aggregation.losses import Losses
from partopt.reader.aggregation.parts import Parts, crossed, is_stratum, read_parts
from partopt.reader.aggregation.repeated_rows import DROP, settle_repeats
from partopt.reader.choices import NeedsChoice, Offer, listed, shown
from partopt.reader.geometry.id_join import IdJoin
from partopt.reader.geometry.rows import Rows
from partopt.reader.parsing.cells import is_total
from partopt.reader.report import TOTALS

_MOST_OFFERED = 15


@dataclass(frozen=True, eq=False)
class Entries:
    """Each field has an entry for each row."""

    frame: pd.DataFrame
    position: Ints  # among all the table's rows
    area: Ints
    column: Ints  # the place of the row's period; zeros in a wide table
    parts: Parts

    @property
    def cell(self) -> Ints:
        return np.asarray(self.area * (self.column.max(initial=0) + 1) + self.column)

    def take(self, kept: Bools) -> "Entries":
        if kept.all():
            return self
        arrays = self.position[kept], self.area[kept], self.column[kept]
        return Entries(self.frame[kept], *arrays, self.parts.take(kept))


def joined_entries(rows: Rows, columns: list[str | None], losses: Losses | None) -> Entries:
    choices = rows.choices
    join = IdJoin(rows)
    category = choices.category_column
    frames, areas, counted_rows = [], [], []
    wanted = [*join.columns, category, *columns]
    for chunk in rows.table.chunks(wanted, rows.report, skip_ragged=choices.invalid_as_missing):
        chosen = rows.in_categories(chunk).copy()
        chunk = chunk[chosen]
        found = losses.watch(join.join, chunk) if losses else join.join(chunk)
        frames.append(chunk[found >= 0])
        areas.append(found[found >= 0])
        chosen[chosen] = found >= 0
        counted_rows.append(chosen)
    rows.check_categories()
    join.check()
    frame, area = pd.concat(frames), np.concatenate(areas)
    position = np.flatnonzero(np.concatenate(counted_rows))
    entries = Entries(frame, position, area, np.zeros_like(area), Parts.none(len(area)))
    if category and not choices.categories:
        # Adding a total to its parts would count everything twice.
        totals = is_total(frame[category])
        if np.isin(area[totals], area[~totals]).all():
            rows.drop(TOTALS, frame[category][totals])
            return entries.take(~totals)
    return entries


def with_parts(rows: Rows, entries: Entries) -> Entries:
    """Add the columns that tell a cell's rows apart, and drop rows that would count twice."""
    choices = rows.choices
    used = [column for column in entries.frame if column != choices.category_column]
    entries = replace(entries, parts=read_parts(rows, entries.position, entries.cell, used))
    adding = choices.duplicates == "sum"
    if not rows.table.holds_features and (adding or choices.repeated_rows == "drop"):
        entries = entries.take(~settle_repeats(rows, entries.parts.copies, None))
    if adding:
        totals = entries.parts.totals(entries.cell)
        rows.report.drop_rows(TOTALS, int(totals.sum()), [])
        entries = entries.take(~totals)
    return entries


def fill_grid(
    rows: Rows, entries: Entries, periods: list[Period], values: Floats, column: Ints
) -> tuple[Grid, Entries]:
    """Put each value in its cell; also returns the rows that count.

    `values` has a row for each entry, and `column`, the place of each value's period, fits it.
    """
    shape = len(rows.areas.ids), len(periods)
    size, rule = shape[0] * shape[1], rows.choices.duplicates
    column = np.broadcast_to(column, values.shape)
    at = entries.area[:, None] * shape[1] + column
    n_values = np.bincount(at.ravel(), minlength=size)
    used = np.ones(values.shape, bool)
    if n_values.max(initial=0) > 1:
        cells = pd.DataFrame({"at": at.ravel(), "value": values.ravel()})
        if rows.table.holds_features and rule != "sum":
            # Each piece of an area usually repeats the whole area's figures.
            used = ~cells.duplicated().to_numpy().reshape(at.shape)
        several = np.bincount(at[used], minlength=size) > 1
        if several.any():
            if rule is None:
                first = at[several[at]][0]
                example = _example(
                    rows, periods, first, entries.frame.index[np.nonzero(at == first)[0]]
                )
                n_cells = int(several.sum())
                raise _duplicates_question(rows, entries.cell, entries.parts, example, n_cells)
            action = "added up" if rule == "sum" else f"reduced to the {rule}"
            pairs = counted(int(several.sum()), "area–period pair")
            rows.report.note(f"Several rows for each of {pairs} were {action}.")
        if rule in ("first", "last"):
            used = ~cells.duplicated("at", keep=rule).to_numpy().reshape(at.shape)
    # A sum with a suppressed part is unknown, so NaN is allowed to propagate.
    sums = np.bincount(at[used], values[used], size).astype(float)
    sums[n_values == 0] = np.nan
    grid = Grid(periods, sums.reshape(shape), from_rows=rule == "sum" and n_values.max() > 1)
    if grid.from_rows:
        grid.breakdown = _breakdown(rows, entries, values, column, len(periods))
    return grid, entries.take(used.sum(axis=1) > 0) if rule in ("first", "last") else entries


def _example(rows: Rows, periods: list[Period], at: int, numbers: pd.Index) -> str:
    area, column = divmod(at, len(periods))
    first, second = numbers[:2]
    where = f"rows {first:,} and {second:,}" if first != second else "in two columns"
    if rows.table.parts and first != second:
        where = f"row {rows.table.row_name(first)} and row {rows.table.row_name(second)}"
    return (
        f"area {shown(rows.areas.ids[area])} has more than one value for "
        f"{periods[column].label} ({where})"
    )


def _breakdown(
    rows: Rows, entries: Entries, values: Floats, column: Ints, n_periods: int
) -> Breakdown | None:
    parts = entries.parts
    name = _category_in(parts, entries.cell, rows.choices.category_column)
    if name is None:
        return None
    names = list(parts.texts(name))
    at = parts.codes(name)[:, None] * n_periods + column
    totals = np.bincount(at.ravel(), np.nan_to_num(values).ravel(), len(names) * n_periods)
    present = np.unique(parts.codes(name))
    return Breakdown(
        name, [names[c] for c in present], totals.astype(float).reshape(-1, n_periods)[present]
    )


def _category_in(parts: Parts, cell: Ints, preferred: str | None) -> str | None:
    """The text column that usually tells a cell's rows apart. Of several, the coarsest."""
    n_cells = len(pd.unique(cell))
    columns = [
        column
        for column in parts.labels
        if (column == preferred or parts.is_text(column))
        and crossed(cell, parts.codes(column)).max() + 1 >= 1.1 * n_cells
    ]
    return min(
        columns,
        key=lambda column: (column != preferred, is_stratum(column), len(parts.texts(column))),
        default=None,
    )


def _duplicates_question(
    rows: Rows, cell: Ints, parts: Parts, example: str, n_cells: int
) -> NeedsChoice:
    """Ask what to do with duplicate rows. `n_cells` area–period pairs have several values."""
    choices = rows.choices
    cause = (
        f"There are duplicate rows in {rows.table.name}: {example}. This affects "
        f"{counted(n_cells, 'area–period pair')}."
    )
    offers = [
        Offer("Add them up", {"duplicates": "sum"}),
        Offer("Keep the first", {"duplicates": "first"}),
        Offer("Keep the last", {"duplicates": "last"}),
    ]
    n_extra = len(cell) - len(pd.unique(cell))
    if column := _category_in(parts, cell, choices.category_column):
        present = parts.labels[column].value_counts(sort=False)
        names = [str(name) for name in present.index[present > 0] if name]
        cause = (
            f"There are several rows for each area and period in {rows.table.name}, which differ "
            f"in {shown(column)}: {listed(names, 6)}."
        )
        by_name = [
            Offer(f"Only {shown(name)}", {"category_column": column, "categories": (name,)})
            for name in names[:_MOST_OFFERED]
        ]
        several = {"category_column": column, "categories": None}
        by_name.append(Offer(f"Or filter on {shown(column)} and keep several", several))
        if choices.categories:  # one column can be filtered on, and it is taken
            by_name = by_name if column == choices.category_column else []
        # Keeping the first would map one category under no name.
        offers = offers[:1]
        offers = offers + by_name if choices.categories or is_stratum(column) else by_name + offers
    elif key := [column for column in parts.key(cell) if n_extra > 0.1 * len(cell)]:
        cause += f" The rows differ in {listed(key)}."
    if not column and len(rows.categories) > 1:
        offers.append(Offer("Keep one category", {"categories": None}))
    if n_copies := int(np.sum(parts.copies)):
        cause += f" Rows that repeat another in every column: {n_copies:,}."
        offers.insert(0 if n_copies == n_extra else len(offers), DROP)
    texts = filter(parts.is_text, parts.labels)
    # A table of categories has one row for each; a list of incidents has any number.
    regular = column and crossed(cell, *map(parts.codes, texts)).max() + 1 == len(cell)
    if choices.layout == "long" and n_extra > 2 * n_cells and not regular:
        offers.append(Offer("Each row is one incident", {"layout": "incidents"}))
    return NeedsChoice(cause, *offers)
