"""Several rows for one area and period: which to count, or the question that settles it."""

import numpy as np
import pandas as pd

from partopt.formatting import counted
from partopt.numerics.arrays import Ints
from partopt.reader.aggregation.parts import Parts, crossed, is_stratum
from partopt.reader.aggregation.repeated_rows import DROP
from partopt.reader.choices import NeedsChoice, Offer, listed, shown
from partopt.reader.geometry.rows import Rows

_MOST_OFFERED = 15


def category_in(parts: Parts, cell: Ints, preferred: str | None) -> str | None:
    """The column of words in which the rows of a cell differ as a rule; the broadest of several."""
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


def duplicates_question(
    rows: Rows, cell: Ints, parts: Parts, example: str, n_cells: int
) -> NeedsChoice:
    """`cell` and `parts` have an entry for each row, and `n_cells` have several values."""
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
    if column := category_in(parts, cell, choices.category_column):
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
