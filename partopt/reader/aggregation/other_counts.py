"""A long table's other columns of counts, which show a gap that a rare offence's zeros cannot."""

import numpy as np
import pandas as pd

from partopt.numerics.arrays import Floats
from partopt.reader.aggregation.entries import Entries
from partopt.reader.aggregation.grid import Grid
from partopt.reader.aggregation.repeated_rows import rows_at
from partopt.reader.geometry.rows import Rows
from partopt.reader.guessing.values import value_columns
from partopt.reader.parsing.numbers import read_numbers

_FEWEST_COLUMNS = 2
_MOST_CODES = 12  # distinct values of a column that is never zero, such as a status or a month


def with_other_counts(rows: Rows, entries: Entries, grid: Grid) -> Floats | None:
    """(N, T) the chosen counts plus those of the other columns, if there are enough of them."""
    if rows.choices.measure == "rate" or not (grid.values == 0).any():
        return None
    unused = [column for column in rows.table.columns if column not in entries.frame]
    columns = value_columns(rows.table, unused, rows.choices.table_id)
    if len(columns) < _FEWEST_COLUMNS:
        return None
    sums = {column: np.zeros(grid.values.shape) for column in columns}
    distinct: dict[str, set[float]] = {column: set() for column in columns}
    at = slice(0, 0)
    # Rows are matched by position, since a reshaped row's months all share one row number.
    for chunk in rows_at(rows, entries.position, columns):
        at = slice(at.stop, at.stop + len(chunk))
        for column in list(sums):
            codes, texts = pd.factorize(chunk[column])
            numbers = read_numbers(pd.Series(texts))
            values = np.fmax(numbers.with_point, numbers.with_comma)
            # A column with blanks may have been added later, and says nothing of earlier periods.
            if not ((values >= 0) & (values % 1 == 0)).all():
                del sums[column]
                continue
            distinct[column].update(np.sort(values)[: _MOST_CODES + 1].tolist())
            np.add.at(sums[column], (entries.area[at], entries.column[at]), values[codes])
    counts = [sums[c] for c in sums if 0 in distinct[c] or len(distinct[c]) > _MOST_CODES]
    return np.asarray(sum(counts, grid.values)) if len(counts) >= _FEWEST_COLUMNS else None
