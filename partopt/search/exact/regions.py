"""Regions of the map: random patches, and the places where two partitions differ."""

from typing import Any

import numpy as np
from scipy.sparse.csgraph import dijkstra

from partopt.model.graph import Graph
from partopt.model.partitions import components, overlaps
from partopt.model.types import Ints
from partopt.search.exact.moves import Moves


def nearest_first(matrix: Any, random: np.random.Generator) -> Ints:
    """The areas by distance from a random one, over edges of random length."""
    lengths = matrix.copy()
    lengths.data = random.exponential(size=matrix.nnz) + 0.3
    return np.argsort(dijkstra(lengths, indices=random.integers(matrix.shape[0])), kind="stable")


def translated(other: Ints, labels: Ints) -> Ints:
    """`other` in `labels` where two clusters are each other's best match; elsewhere below 0."""
    ours, theirs, shared = overlaps(labels, other)
    order = np.argsort(shared, kind="stable")
    our_match, their_match = np.empty(ours.max() + 1, int), np.empty(theirs.max() + 1, int)
    our_match[ours[order]], their_match[theirs[order]] = theirs[order], ours[order]
    own = np.arange(len(their_match))
    return np.where(our_match[their_match] == own, their_match, -1 - own)[other]


def crossover_moves(graph: Graph, labels: Ints, other: Ints) -> Moves:
    """A move for each connected region in which `other` differs from `labels`."""
    wanted = translated(other, labels)
    areas = np.flatnonzero(wanted != labels)
    regions = components(graph, wanted != labels)[areas]
    order = np.argsort(regions, kind="stable")
    first = np.flatnonzero(np.diff(regions[order], prepend=-1))
    return Moves(first, np.append(first, len(areas))[1:], areas[order], wanted[areas[order]])


def two_largest(labels: Ints, areas: Ints) -> Ints:
    """The two labels most common among `areas`; a new one stands in for a missing second."""
    counts = np.bincount(labels[areas], minlength=2)
    common = np.argsort(-counts, kind="stable")[:2]
    return np.where(counts[common] > 0, common, len(labels))
