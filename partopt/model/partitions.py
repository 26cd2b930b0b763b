"""Partitions as label arrays."""

import numpy as np
from numpy.typing import ArrayLike

from partopt.numerics.arrays import Ints
from partopt.numerics.graph import Graph
from partopt.numerics.kernels import kernel


@kernel
def fill_components(graph: Graph, colours: Ints, labels: Ints, queue: Ints) -> int:
    """Number the connected pieces of equal colour by their first area; return their count."""
    for area in range(len(labels)):
        labels[area] = -1
    count = 0
    for first in range(len(labels)):
        if labels[first] >= 0:
            continue
        labels[first] = count
        queue[0] = first
        waiting = 1
        while waiting:
            waiting -= 1
            area = queue[waiting]
            for entry in range(graph.start[area], graph.start[area + 1]):
                other = graph.neighbours[entry]
                if labels[other] < 0 and colours[other] == colours[first]:
                    labels[other] = count
                    queue[waiting] = other
                    waiting += 1
        count += 1
    return count


def components(graph: Graph, colours: ArrayLike) -> Ints:
    """Cut clusters into connected pieces. Equal partitions get equal labels."""
    labels = np.empty(graph.n_areas, np.int64)
    fill_components(graph, np.array(colours, np.int64), labels, np.empty_like(labels))
    return labels


def largest_first(labels: Ints) -> Ints:
    """Renumber labels 0…K−1 by falling cluster size."""
    return np.argsort(np.argsort(-np.bincount(labels), kind="stable"))[labels]


def overlaps(first: Ints, second: Ints) -> tuple[Ints, Ints, Ints]:
    """The pairs of labels that share areas, and how many they share."""
    width = second.max() + 1
    codes, counts = np.unique(first * width + second, return_counts=True)
    return codes // width, codes % width, counts


def adjusted_rand(first: ArrayLike, second: ArrayLike) -> float:
    """The adjusted Rand index: 1 for equal partitions, about 0 for unrelated ones."""
    a, b = (np.unique(np.asarray(labels), return_inverse=True)[1] for labels in (first, second))

    def pairs_within(sizes: Ints) -> float:
        return float(np.sum(sizes * (sizes - 1.0)) / 2)

    in_a, in_b = pairs_within(np.bincount(a)), pairs_within(np.bincount(b))
    in_both = pairs_within(overlaps(a, b)[2])
    if in_a == in_b == in_both:
        return 1.0
    expected = in_a * in_b / (len(a) * (len(a) - 1) / 2)
    return (in_both - expected) / ((in_a + in_b) / 2 - expected)
