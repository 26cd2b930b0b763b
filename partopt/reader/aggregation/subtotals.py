"""Categories that are the sums of others, and would count their events twice if added to them."""

import numpy as np
from scipy.optimize import nnls

from partopt.numerics.arrays import Bools, Floats
from partopt.reader.aggregation.entries import Entries
from partopt.reader.aggregation.parts import crossed
from partopt.reader.aggregation.wording import joined
from partopt.reader.choices import shown
from partopt.reader.geometry.rows import Rows
from partopt.reader.report import TOTALS

_MOST_CATEGORIES = 300
_MOST_CELLS = 1_000
_FEWEST_EVENTS = 50  # with fewer, a category may equal the sum of others by chance


def without_subtotals(rows: Rows, entries: Entries, values: Floats) -> Bools:
    """Which rows to add up. `values` has a row for each entry."""
    parts, kept = entries.parts, np.ones(len(values), bool)
    if rows.choices.duplicates != "sum" or parts.labels.columns.empty:
        return kept
    cell = crossed(entries.cell)
    key = parts.key(cell)
    category = crossed(*map(parts.codes, key)) if key else np.zeros_like(cell)
    if not 2 < category.max() + 1 <= _MOST_CATEGORIES:
        return kept
    some = cell % -(-(cell.max() + 1) * values.shape[1] // _MOST_CELLS) == 0
    table = np.zeros((category.max() + 1, len(np.unique(cell[some])), values.shape[1]))
    np.add.at(table, (category[some], crossed(cell[some])), values[some])
    names = []
    for found in _sums_of_others(table.reshape(len(table), -1)):
        kept &= category != found
        row = parts.labels.iloc[int(np.argmax(category == found))]
        names.append(shown(", ".join(filter(None, row[key]))))
    if names:
        rows.report.drop_rows(TOTALS, int(np.sum(~kept)), [])
        rows.report.note(f"Not added, being the sums of other rows: {joined(names)}.")
    return kept


def _sums_of_others(table: Floats) -> list[int]:
    """The rows that equal the sum of two or more smaller ones, wherever all are known."""
    plain: list[int] = []
    sums = []
    for row in np.argsort(np.nansum(table, axis=1), kind="stable").tolist():
        known = np.isfinite(table[row])
        # Only a row that never exceeds this one can be a part of it.
        smaller = [other for other in plain if not (table[other] > table[row]).any()]
        known &= np.isfinite(table[smaller]).all(axis=0)
        whole, others = table[row, known], table[smaller][:, known]
        if len(smaller) > 1 and whole.sum() >= _FEWEST_EVENTS and len(np.unique(whole)) > 4:
            members = nnls(others.T, whole, maxiter=100 * len(smaller))[0] > 0.5
            if members.sum() > 1 and np.isclose(members @ others, whole).all():
                sums.append(row)
                continue
        plain.append(row)
    return sums
