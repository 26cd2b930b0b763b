"""The neighbour graph in the form that kernels read."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from partopt.numerics.arrays import Bools, Ints

# Unsigned, so that compiled indexing needs no test for negative indices.
Indices = NDArray[np.uint32]


class Graph(NamedTuple):
    """The neighbours of area i are `neighbours[start[i]:start[i + 1]]`, in rising order."""

    start: Indices
    neighbours: Indices

    @property
    def n_areas(self) -> int:
        return len(self.start) - 1

    @property
    def degrees(self) -> Ints:
        return np.diff(self.start).astype(np.int64)

    @property
    def owners(self) -> Ints:
        """The area to which each entry of `neighbours` belongs."""
        return np.repeat(np.arange(self.n_areas), self.degrees)

    def edges_of(self, areas: Ints) -> tuple[Ints, Ints]:
        """Each of the areas once for each of its neighbours, and those neighbours."""
        first, end = self.start[areas].astype(np.int64), self.start[areas + 1].astype(np.int64)
        return np.repeat(areas, end - first), self.neighbours[spans(first, end)].astype(np.int64)

    def widened(self, marked: Bools) -> Bools:
        """The marked areas and their neighbours."""
        wider = marked.copy()
        wider[self.edges_of(np.flatnonzero(marked))[1]] = True
        return wider

    def matrix(self) -> Any:
        entries = (np.ones(len(self.neighbours)), self.neighbours.astype(np.int32))
        return sparse.csr_array((*entries, self.start.astype(np.int32)), (self.n_areas,) * 2)


def spans(first: Ints, end: Ints) -> Ints:
    """The ranges from each `first` up to its `end`, one after another."""
    lengths = end - first
    return np.repeat(end - np.cumsum(lengths), lengths) + np.arange(lengths.sum())


def graph_of(pairs: Ints, n_areas: int) -> Graph:
    """The graph of (E, 2) neighbour pairs, each given once."""
    both = np.concatenate([pairs, pairs[:, ::-1]])
    owners, neighbours = both[np.lexsort((both[:, 1], both[:, 0]))].T
    start = np.searchsorted(owners, np.arange(n_areas + 1))
    return Graph(start.astype(np.uint32), neighbours.astype(np.uint32))


def adjacency_from_pairs(pairs: Ints, n_areas: int) -> Any:
    """The symmetric sparse (N, N) matrix of (E, 2) neighbour pairs."""
    both = np.concatenate([pairs, pairs[:, ::-1]])
    return sparse.csr_array((np.ones(len(both)), (both[:, 0], both[:, 1])), (n_areas, n_areas))
