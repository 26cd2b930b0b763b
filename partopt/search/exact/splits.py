"""The paper's coarse moves: split a cluster, and split it and merge the parts into neighbours."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from partopt.numerics.arrays import Floats, Ints
from partopt.numerics.graph import Graph
from partopt.search.exact.moves import Moves, moves_of
from partopt.search.kmeans import kmeans
from partopt.search.workers import Checkpoint

_MOST_PARTS = 5
_TAIL_SHARE = 0.05
_SMALLEST_FOR_SPECTRAL = 10
_INVERSE_ITERATIONS = 8


def split_moves(graph: Graph, labels: Ints, means: Floats, checkpoint: Checkpoint) -> Moves:
    """Split and split-and-merge moves for every cluster, guided by the (C, N) posterior means."""
    points, matrix, sizes = means.T, graph.matrix(), np.bincount(labels)
    centres = np.column_stack([np.bincount(labels, row) / sizes for row in means])
    owners = graph.owners
    crossing = labels[owners] != labels[graph.neighbours]
    inside, outside = owners[crossing], labels[graph.neighbours[crossing]]
    found: dict[bytes, tuple[Ints, Ints]] = {}
    for cluster in np.flatnonzero(sizes > 2):
        checkpoint()
        members, on_border = np.flatnonzero(labels == cluster), labels[inside] == cluster
        border, across = np.searchsorted(members, inside[on_border]), outside[on_border]
        for parts in _splits(points[members], matrix, members):
            leaving = parts != np.argmax(np.bincount(parts))
            targets = _merge_targets(parts, points[members], border, across, centres)
            for wanted in (-1 - parts, targets[parts]) if leaving.any() else ():
                move = (members[leaving], wanted[leaving])
                found[move[0].tobytes() + move[1].tobytes()] = move
    return moves_of(list(found.values()))


def _splits(points: Floats, matrix: Any, members: Ints) -> Iterator[Ints]:
    n = len(points)
    counts = range(2, min(_MOST_PARTS, n - 1) + 1)
    yield from (kmeans(points, k) for k in counts)
    for values in points.T:
        rank, tail = np.argsort(np.argsort(values, kind="stable")), max(1, int(_TAIL_SHARE * n))
        low, high = (rank < tail).astype(np.int64), (rank >= n - tail).astype(np.int64)
        yield from (low, high, low + 2 * high)
    if n >= _SMALLEST_FOR_SPECTRAL:
        embedding = _embedding(points, matrix[members][:, members])
        yield from (kmeans(embedding[:, : k - 1], k) for k in counts)


def _embedding(points: Floats, matrix: Any) -> Floats:
    """Low eigenvectors of the Laplacian whose weights fall with the difference in `points`."""
    edges = matrix.tocoo()
    squares = ((points[edges.row] - points[edges.col]) ** 2).sum(axis=1)
    edges.data = np.exp(-squares / (2 * squares.mean() + 1e-300)) + 1e-6
    laplacian = (sparse.diags_array(edges.sum(axis=1) + 1e-6) - edges).tocsc()
    factor = splu(laplacian, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    # Subspace iteration from a fixed start: ARPACK's restarts are random.
    vectors = np.random.default_rng(0).normal(size=(len(points), _MOST_PARTS + 1))
    for _ in range(_INVERSE_ITERATIONS):
        vectors = np.linalg.qr(factor.solve(vectors - vectors.mean(axis=0)))[0]
    return np.asarray(vectors @ np.linalg.eigh(vectors.T @ (laplacian @ vectors))[1])


def _merge_targets(
    parts: Ints, points: Floats, border: Ints, across: Ints, centres: Floats
) -> Ints:
    """For each part, the adjacent cluster with the nearest mean; a new cluster if it has none."""
    sizes = np.maximum(np.bincount(parts), 1)
    means = np.column_stack([np.bincount(parts, values) / sizes for values in points.T])
    gaps = ((means[parts[border]] - centres[across]) ** 2).sum(axis=1)
    nearest_last = np.argsort(-gaps, kind="stable")
    targets = -1 - np.arange(len(sizes))
    targets[parts[border[nearest_last]]] = across[nearest_last]
    return targets
