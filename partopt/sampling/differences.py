"""The pieces in which two draws differ, from which the sampler's large moves are learned."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from partopt.model.partitions import components
from partopt.numerics.arrays import Bools, Ints
from partopt.numerics.graph import Graph

_PAIRS, _USUAL_AREAS = 180, 400  # a larger map needs fewer pairs, since each gives more pieces


@dataclass(frozen=True, eq=False)
class Difference:
    two: Ints  # (2, N) labels
    pieces: Ints  # (N,) the connected pieces that both keep whole
    sizes: Ints  # by piece
    moved: Bools  # by piece: it is not the largest part of its cluster in both


def differences(graph: Graph, draws: Ints, random: np.random.Generator) -> Iterator[Difference]:
    """Between random pairs of the (D, N) draws."""
    n_areas = graph.n_areas
    n_pairs = min(int(_PAIRS * min(1, _USUAL_AREAS / n_areas) ** 0.5), 4 * n_areas)
    for two in draws[random.integers(len(draws), size=(n_pairs, 2))]:
        pieces = components(graph, two[0] * n_areas + two[1])
        sizes = np.bincount(pieces)
        moved = np.zeros(n_areas, bool)
        for labels in two:
            largest = np.zeros(n_areas, np.int64)
            np.maximum.at(largest, labels, sizes[pieces])
            moved |= sizes[pieces] < largest[labels]
        yield Difference(two, pieces, sizes, np.bincount(pieces, moved) > 0)
