"""Regions of the map: random patches, nearby groups, and the places where two partitions differ."""

from typing import Any

import numpy as np
from scipy.sparse.csgraph import dijkstra

from partopt.model.partitions import components, overlaps
from partopt.numerics.arrays import Ints
from partopt.numerics.graph import Graph
from partopt.search.exact.moves import Moves, whole_moves

_LEAST_PIECE = 20  # areas
_MOST_PIECES = 40


def nearest_first(matrix: Any, random: np.random.Generator) -> Ints:
    """The areas by distance from a random one, over edges of random length."""
    lengths = matrix.copy()
    lengths.data = random.exponential(size=matrix.nnz) + 0.3
    return np.argsort(dijkstra(lengths, indices=random.integers(matrix.shape[0])), kind="stable")


def nearby_batches(graph: Graph, areas: Ints, size: int) -> list[Ints]:
    """Indices of the areas, in groups that lie together and have about `size` on average."""
    if len(areas) <= size:
        return [np.arange(len(areas))]
    options = {"unweighted": True, "return_predecessors": True, "min_only": True}
    nearest = dijkstra(graph.matrix(), indices=areas[::size], **options)[2][areas]
    return [np.flatnonzero(nearest == centre) for centre in np.unique(nearest)]


def translated(other: Ints, labels: Ints) -> Ints:
    """`other` in `labels` where two clusters are each other's best match; elsewhere below 0."""
    ours, theirs, shared = overlaps(labels, other)
    order = np.argsort(shared, kind="stable")
    our_match, their_match = np.empty(ours.max() + 1, int), np.empty(theirs.max() + 1, int)
    our_match[ours[order]], their_match[theirs[order]] = theirs[order], ours[order]
    own = np.arange(len(their_match))
    return np.where(our_match[their_match] == own, their_match, -1 - own)[other]


def crossover_moves(graph: Graph, labels: Ints, other: Ints) -> Moves:
    """A move for each connected region in which `other` differs from `labels`. None cuts."""
    wanted = translated(other, labels)
    wanted = np.where(wanted < 0, labels.max() - wanted, wanted)
    areas = np.flatnonzero(wanted != labels)
    regions = components(graph, wanted != labels)[areas]
    order = np.argsort(regions, kind="stable")
    first = np.flatnonzero(np.diff(regions[order], prepend=-1))
    end, areas = np.append(first, len(areas))[1:], areas[order]
    return Moves(first, end, areas, wanted[areas], np.zeros(len(first), bool))


def piece_moves(graph: Graph, labels: Ints, other: Ints) -> Moves:
    """Give a large piece that `other` cuts from a cluster to a neighbouring one, or a new one."""
    pieces = components(graph, labels * (other.max() + 1) + other)
    sizes, cluster_sizes = np.bincount(pieces), np.bincount(labels)
    cluster, new = np.empty(len(sizes), np.int64), len(cluster_sizes)
    cluster[pieces] = labels
    movable = np.minimum(sizes, cluster_sizes[cluster] - sizes) >= _LEAST_PIECE
    movable[np.argsort(-sizes * movable, kind="stable")[_MOST_PIECES:]] = False
    owners, across = pieces[graph.owners], labels[graph.neighbours]
    # A piece touches the rest of its own cluster, which here stands for a new one.
    across = np.where(across == cluster[owners], new, across)
    wanted = movable[owners] & (np.append(cluster_sizes, _LEAST_PIECE)[across] >= _LEAST_PIECE)
    moved, targets = np.divmod(np.unique(owners[wanted] * (new + 1) + across[wanted]), new + 1)
    return whole_moves(pieces, moved, targets)


def two_largest(labels: Ints, areas: Ints) -> Ints:
    """The two labels most common among `areas`; a new one stands in for a missing second."""
    counts = np.bincount(labels[areas], minlength=2)
    common = np.argsort(-counts, kind="stable")[:2]
    return np.where(counts[common] > 0, common, len(labels))
