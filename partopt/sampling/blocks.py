"""The blocks that moves are offered to: single areas, grown blocks, and regions seen to move.

A block grows from one area, inside its cluster, across each edge with some chance. In a region that
chance is 1 up to the region's rim and 0 across it. Regions make the rare large moves.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from partopt.numerics.arrays import Floats, Ints
from partopt.numerics.graph import Graph
from partopt.numerics.kernels import inlined
from partopt.numerics.splitmix import next_uniform
from partopt.sampling.differences import Difference
from partopt.sampling.move import IN_BLOCK
from partopt.sampling.state import State

LARGEST_BLOCK = 150
_GROWN_CHANCE, _REGION_CHANCE = 0.02, 0.1  # the other proposals are of single areas
_GROWTH_RULES = 12
_MOST_AIM = 10


class Blocks(NamedTuple):
    """None of this depends on the present state, so it may be learned before the draws begin."""

    seeds: Ints  # the areas, each as often as it should be picked
    growth: Floats  # (rules, edges): the chance of growing across an edge; rule 0 never does
    stops: Floats  # log(1 − growth)
    # Region k is `region_areas[region_start[k]:region_start[k + 1]]`. Its first area is the seed.
    region_start: Ints
    region_areas: Ints
    grown_chance: float
    region_chance: float


def first_blocks(graph: Graph, guide: Floats) -> Blocks:
    """Blocks grow between areas whose (C, N) values are alike."""
    squares = (guide[:, graph.owners] - guide[:, graph.neighbours]) ** 2
    gaps = (squares / (squares.sum(axis=1, keepdims=True) + 1e-300)).sum(axis=0)
    growth = np.zeros((1 + _GROWTH_RULES, len(gaps)))
    for rule, row in enumerate(growth[1:] if len(gaps) else ()):
        scale = np.quantile(gaps, (0.25, 0.5, 0.75, 0.95)[rule % 4]) + 1e-300
        row[:] = (0.3, 0.55, 0.85)[rule // 4] * np.exp(-gaps / scale)
    none = np.zeros(0, np.int64)
    seeds, start = np.arange(graph.n_areas), np.zeros(1, np.int64)
    return Blocks(seeds, growth, np.log1p(-growth), start, none, _GROWN_CHANCE, 0.0)


def learned_blocks(
    graph: Graph,
    first: Blocks,
    draws: Ints,
    seen: Sequence[Difference],
    random: np.random.Generator,
) -> Blocks:
    """Aim at the areas whose borders vary among the (D, N) draws, and at the pieces that moved."""
    owners, aim = graph.owners, np.ones(graph.n_areas)
    chances = np.mean(draws[:, owners] != draws[:, graph.neighbours], axis=0)
    np.maximum.at(aim, owners, 2 * _MOST_AIM * np.sqrt(chances * (1 - chances)))
    regions = [one for difference in seen for one in _regions(graph, owners, difference, random)]
    return first._replace(
        seeds=np.repeat(np.arange(graph.n_areas), aim.astype(int)),
        region_start=np.cumsum([0, *map(len, regions)]),
        region_areas=np.concatenate([np.zeros(0, np.int64), *regions]),
        region_chance=_REGION_CHANCE if regions else 0.0,
    )


def _regions(
    graph: Graph, owners: Ints, seen: Difference, random: np.random.Generator
) -> Iterator[Ints]:
    """Each moved piece with its neighbours from third clusters, so only the seam need match."""
    chosen, others = seen.moved & (seen.sizes > 1) & (seen.sizes <= LARGEST_BLOCK), graph.neighbours
    third = np.flatnonzero((seen.two[:, owners] != seen.two[:, others]).all(axis=0))
    touching, shuffled = seen.pieces[owners[third]], random.permutation(graph.n_areas)
    pieces = seen.pieces[shuffled]
    for piece in np.flatnonzero(chosen):
        yield np.append(shuffled[pieces == piece], others[third[touching == piece]])


@inlined
def grow_block(graph: Graph, state: State, growth: Floats, source: int) -> int:
    """From `state.block[0]`. It stops early once it is too large to move."""
    head, end = 0, 1
    while head < end <= LARGEST_BLOCK:
        area = np.uint64(state.block[head])
        head += 1
        for entry in range(graph.start[area], graph.start[area + np.uint64(1)]):
            other = graph.neighbours[entry]
            if state.labels[other] == source and (
                state.region[other] == state.region[-1]
                or (growth[entry] > 0 and next_uniform(state.stream) < growth[entry])
            ):
                state.block[end], state.labels[other] = other, IN_BLOCK
                end += 1
    return end


@inlined
def mark_region(blocks: Blocks, state: State) -> int:
    """Mark the areas of a random region, and return its seed."""
    which = int(next_uniform(state.stream) * (len(blocks.region_start) - 1))
    for k in range(blocks.region_start[which], blocks.region_start[which + 1]):
        state.region[np.uint64(blocks.region_areas[np.uint64(k)])] = state.region[-1]
    return int(blocks.region_areas[blocks.region_start[which]])
