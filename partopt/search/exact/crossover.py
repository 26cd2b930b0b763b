"""Choose which regions to take from another partition.

Each region's gain is scored alone, as if a cluster could be in pieces. But a narrow link of a large
cluster can be given up only if another is made elsewhere, so regions are also tried in pairs:

    value(chosen) = Σ gain + Σ F(connected piece) − Σ F(cluster)

where F is what a cluster's size and mean add to the score. The pieces are found on a small graph,
with a node for each group of areas that stays together whatever is chosen.
"""

from typing import NamedTuple

import numpy as np

from partopt.model.marginal import Side, Solution, mean_terms
from partopt.model.partitions import components, fill_components
from partopt.numerics.arrays import Floats, Ints
from partopt.numerics.graph import Graph, graph_of
from partopt.numerics.kernels import inlined, inner, kernel
from partopt.search.exact.moves import Moves
from partopt.search.exact.regions import nearby_batches

_LEAST_GAIN = 1e-6
# Cutting a cluster in two seldom gains more than this.
_CUT_MARGIN = 3.0
_REGIONS_AT_ONCE = 48


class Choice(NamedTuple):
    """The small graph. G is its number of nodes, and R that of the regions."""

    graph: Graph
    region: Ints  # (G,) from 1, or 0 for a node that no region changes
    clusters: Ints  # (2, G): each node's cluster without its region, and with it
    sums: Floats  # (G, 1 + 2C): size, and g and h of each coefficient
    gains: Floats  # (R + 1,)
    by_size: Floats
    between: Floats
    precision: float
    chosen: Ints  # (R + 1,) 0 or 1
    work: Ints  # (3, G)
    totals: Floats  # (2G, 1 + 2C)


@inlined
def _cluster_terms(choice: Choice, labels: Ints) -> float:
    sums, totals, value = choice.sums, choice.totals, 0.0
    for node in range(len(labels)):
        for k in range(sums.shape[1]):
            totals[labels[node], k] += sums[node, k]
    for node in range(len(labels)):
        label = labels[node]
        if totals[label, 0]:
            value += choice.by_size[int(totals[label, 0])]
            for c in range(len(choice.between)):
                d, q = mean_terms(
                    choice.between[c], totals[label, 1 + 2 * c], totals[label, 2 + 2 * c]
                )
                value -= (d + choice.precision * q) / 2
            for k in range(sums.shape[1]):
                totals[label, k] = 0.0
    return value


@inner
def _gain_of_cuts(choice: Choice) -> float:
    colours, pieces, queue = choice.work[0], choice.work[1], choice.work[2]
    for node in range(len(colours)):
        colours[node] = choice.clusters[choice.chosen[choice.region[node]], node]
    fill_components(choice.graph, colours, pieces, queue)
    return _cluster_terms(choice, pieces) - _cluster_terms(choice, colours)


@kernel
def _choose(choice: Choice) -> None:
    """Take or give back one region, or two, for as long as that helps."""
    chosen, gains = choice.chosen, choice.gains
    cuts, improved = _gain_of_cuts(choice), True
    while improved:
        improved = False
        for first in range(1, len(chosen)):
            gain = gains[first] * (1 - 2 * chosen[first])
            chosen[first] ^= 1
            kept = False
            # Region 0 is empty, so the first is tried alone before it is tried with each other.
            for second in range(len(chosen) if gain > 0 else 1):
                both = gain + gains[second] * (1 - 2 * chosen[second])
                if second == first or both + (0 if second else _CUT_MARGIN) < min(cuts, 0):
                    continue
                chosen[second] ^= 1
                after = _gain_of_cuts(choice)
                if both + after > cuts + _LEAST_GAIN:
                    cuts, kept, improved = after, True, True
                    break
                chosen[second] ^= 1
            if not kept:
                chosen[first] ^= 1


def with_best_regions(
    side: Side, solution: Solution, precision: float, regions: Moves, gains: Floats
) -> Ints:
    """The solution's labels with the regions that do best together, as colours.

    `gains` has the gain of each region alone, with no cluster cut.
    """
    colours, g = solution.labels.copy(), solution.pull * side.t
    by_area = [row for pair in zip(g, g * side.m, strict=True) for row in pair]
    useful = gains > -max(gains.max(), 0) - _CUT_MARGIN
    regions, gains = regions.select(useful), gains[useful]
    for batch in nearby_batches(side.graph, regions.areas[regions.first], _REGIONS_AT_ONCE):
        if len(batch) and gains[batch].max() > -_CUT_MARGIN:
            choice = _choice_of(
                side, by_area, precision, colours, regions.select(batch), gains[batch]
            )
            _choose(choice)
            areas, labels, _ = regions.select(batch[choice.chosen[1:] > 0]).flat()
            colours[areas] = labels
    return colours


def _choice_of(
    side: Side,
    by_area: list[Floats],
    precision: float,
    colours: Ints,
    regions: Moves,
    gains: Floats,
) -> Choice:
    graph, (areas, labels, numbers) = side.graph, regions.flat()
    wanted, region = colours.copy(), np.zeros(len(colours), np.int64)
    wanted[areas], region[areas] = labels, numbers + 1
    groups = components(graph, colours * (wanted.max() + 1) + wanted)

    owners, neighbours = graph.edges_of(areas)
    n_groups, ends = groups.max() + 1, np.sort([groups[owners], groups[neighbours]], axis=0)
    pairs = np.unique(ends[0] * n_groups + ends[1])
    nodes, pairs = np.unique(np.divmod(pairs, n_groups), return_inverse=True)
    member = np.empty(n_groups, np.int64)
    member[groups[owners]], member[groups[neighbours]] = owners, neighbours
    member = member[nodes]
    sums = np.column_stack([np.bincount(groups, row)[nodes] for row in [None, *by_area]])
    return Choice(
        graph_of(pairs.T, len(nodes)),
        region[member],
        np.unique([colours[member], wanted[member]], return_inverse=True)[1],
        sums,
        np.append(0.0, gains),
        side.prior.by_size,
        side.between,
        precision,
        np.zeros(len(gains) + 1, np.int64),
        np.empty((3, len(nodes)), np.int64),
        np.zeros((2 * len(nodes), sums.shape[1])),
    )
