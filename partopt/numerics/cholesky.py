"""Sparse LDLᵀ factorisation of matrices whose off-diagonal entries lie on a graph's edges.

Every partition's matrices are subgraphs of the one neighbour graph, so the pattern is worked out
once and each factorisation is arithmetic alone. SciPy offers neither that nor the factor's
columns, which move scores and posterior variances read.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from partopt.numerics.arrays import Floats, Ints
from partopt.numerics.graph import Graph, Indices
from partopt.numerics.kernels import kernel

# Entries decay with distance. Relative to the pivot, these are far below rounding error, and
# carrying them on would end in denormal numbers, which are slow.
_NEGLIGIBLE = 1e-25


class Pattern(NamedTuple):
    """Where L has entries. Rows and columns count in elimination order."""

    order: Indices  # position → area
    rank: Indices  # area → position
    column_start: Indices
    rows: Indices  # rising within a column; the first is the column's parent
    row_start: Indices
    columns: Indices
    slots: Indices  # where each entry of `columns` is among `rows`


class Factor(NamedTuple):
    lower: Floats  # aligned with `Pattern.rows`
    pivots: Floats
    work: Floats  # (N,), zero between calls


def minimum_degree_order(graph: Graph) -> Ints:
    matrix = sparse.diags_array(graph.degrees + 1.0) - graph.matrix()
    options = {"SymmetricMode": True}
    factor = splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options)
    return np.argsort(factor.perm_c)


@kernel
def _trace_rows(graph: Graph, order: Ints, rank: Ints, tree: Ints, start: Ints, out: Ints) -> None:
    """Walk the elimination tree for each row's entries; those that fit are written to `out`."""
    parent, visited = tree[0], tree[1]
    count = 0
    for row in range(len(order)):
        parent[row], visited[row] = -1, row
        for entry in range(graph.start[order[row]], graph.start[order[row] + 1]):
            column = rank[graph.neighbours[entry]]
            while column < row and visited[column] != row:
                visited[column] = row
                if count < len(out):
                    out[count] = column
                count += 1
                if parent[column] < 0:
                    parent[column] = row
                column = parent[column]
        start[row + 1] = count


def pattern_of(graph: Graph, order: Ints) -> Pattern:
    n = graph.n_areas
    rank, tree, start = np.argsort(order), np.empty((2, n), np.int64), np.zeros(n + 1, np.int64)
    _trace_rows(graph, order, rank, tree, start, np.empty(0, np.int64))
    columns = np.empty(start[-1], np.int64)
    _trace_rows(graph, order, rank, tree, start, columns)
    by_column = sparse.csr_array((np.ones(len(columns)), columns, start), (n, n)).tocsc()
    by_column.data = np.arange(len(columns))
    by_row = by_column.tocsr()
    parts = (by_column.indptr, by_column.indices, by_row.indptr, by_row.indices, by_row.data)
    return Pattern(*(part.astype(np.uint32) for part in (order, rank, *parts)))


def empty_factor(pattern: Pattern) -> Factor:
    n = len(pattern.order)
    return Factor(np.empty(len(pattern.rows)), np.empty(n), np.zeros(n))


@kernel
def factorise(
    graph: Graph, pattern: Pattern, diagonal: Floats, off_diagonal: Floats, factor: Factor
) -> float:
    """Fill `factor` and return log det. `off_diagonal` is aligned with `graph.neighbours`."""
    lower, pivots, work = factor
    log_det = 0.0
    for row in range(len(pivots)):
        area = pattern.order[row]
        for entry in range(graph.start[area], graph.start[area + 1]):
            column = pattern.rank[graph.neighbours[entry]]
            if column < row:
                work[column] = off_diagonal[entry]
        pivot = diagonal[area]
        for entry in range(pattern.row_start[row], pattern.row_start[row + 1]):
            column, slot = pattern.columns[entry], pattern.slots[entry]
            value = work[column]
            work[column] = 0.0
            lower[slot] = 0.0
            if abs(value) > _NEGLIGIBLE * pivots[column]:
                for above in range(pattern.column_start[column], slot):
                    work[pattern.rows[above]] -= lower[above] * value
                lower[slot] = value / pivots[column]
                pivot -= lower[slot] * value
        pivots[row] = pivot
        log_det += math.log(pivot)
    return log_det


@kernel
def solve(pattern: Pattern, factor: Factor, vector: Floats) -> None:
    """Replace `vector` by the matrix's inverse times it."""
    lower, pivots, work = factor
    n = len(pivots)
    for column in range(n):
        value = work[column] + vector[pattern.order[column]]
        for slot in range(pattern.column_start[column], pattern.column_start[column + 1]):
            work[pattern.rows[slot]] -= lower[slot] * value
        work[column] = value / pivots[column]
    for column in range(n - 1, -1, -1):
        value = work[column]
        for slot in range(pattern.column_start[column], pattern.column_start[column + 1]):
            value -= lower[slot] * work[pattern.rows[slot]]
        work[column] = value
        vector[pattern.order[column]] = value
    for column in range(n):
        work[column] = 0.0


@kernel
def _invert_on_pattern(pattern: Pattern, factor: Factor, below: Floats, diagonal: Floats) -> None:
    """Takahashi's recurrence: the inverse's entries where L has entries. `below` starts at 0."""
    lower, pivots, _ = factor
    for column in range(len(pivots) - 1, -1, -1):
        first, end = pattern.column_start[column], pattern.column_start[column + 1]
        for slot in range(first, end):
            row = pattern.rows[slot]
            below[slot] -= diagonal[row] * lower[slot]
            # The column's later rows are all among the rows of column `row`.
            found = np.int64(pattern.column_start[row])
            for later in range(np.int64(slot) + 1, np.int64(end)):
                while pattern.rows[found] != pattern.rows[later]:
                    found += 1
                below[later] -= below[found] * lower[slot]
                below[slot] -= below[found] * lower[later]
        diagonal[column] = 1.0 / pivots[column]
        for slot in range(first, end):
            diagonal[column] -= lower[slot] * below[slot]


def inverse_on_pattern(pattern: Pattern, factor: Factor) -> tuple[Floats, Floats]:
    """The inverse's diagonal, in the matrix's own order, and its entries where L has entries."""
    diagonal, below = np.empty(len(pattern.order)), np.zeros(len(pattern.rows))
    _invert_on_pattern(pattern, factor, below, diagonal)
    return diagonal[pattern.rank], below
