"""Simulated annealing on the sketch: single areas, blocks, bridges and whole clusters."""

import math
from collections.abc import Callable
from typing import Any, cast

import numpy as np

from partopt.model.kernels import inlined, inner, kernel
from partopt.model.types import Floats, Ints
from partopt.search.repair import Attempt, Repair, mend
from partopt.search.sketch import Sketch
from partopt.search.walk import Walk, affinity, free_label, place, record, shift, undo, uniform

# The graph's indices are unsigned, and a kernel is compiled again for each type that it is given.
_signed = cast(Callable[[Any], int], np.int64)

# Shares of the proposals.
_INTERIOR = 0.15
_ISLAND = 0.1
_BLOCK = 0.02
_BRIDGE = 0.2
_MERGES_PER_CLUSTER = 0.1
# Sizes in areas.
_LARGEST_BLOCK = 64
_LONGEST_BRIDGE = 4
# Cutting a cluster, or letting θ settle, seldom wins back more than this.
_HOPE = 4.0


@inlined
def _distance(walk: Walk, first: int, second: int) -> float:
    squares = 0.0
    for c in range(len(walk.best_theta)):
        squares += (walk.theta[first, c] - walk.theta[second, c]) ** 2
    return squares


@inlined
def _neighbour_outside(sketch: Sketch, walk: Walk, area: int) -> int:
    """A random neighbour in another cluster; there must be one."""
    graph = sketch.graph
    entry = _signed(graph.start[area])
    skip = int(uniform(walk) * (_signed(graph.start[area + 1]) - entry - walk.degree[area]))
    while True:
        if walk.labels[graph.neighbours[entry]] != walk.labels[area]:
            if skip == 0:
                return int(graph.neighbours[entry])
            skip -= 1
        entry += 1


@inner
def _spread(
    sketch: Sketch, walk: Walk, seed: int, target: int, reach: float, most: int, first: int
) -> tuple[float, int]:
    """Move up to `most` areas of the seed's cluster, as far as θ stays within `reach` of its own.

    The journal, from step `first`, is the queue. Returns the gain and the journal's new length.
    """
    graph, source = sketch.graph, walk.labels[seed]
    record(walk, first, seed)
    gain, head, end = shift(sketch, walk, seed, target), first, first + 1
    while head < end < first + most:
        area = walk.placed[head]
        head += 1
        for entry in range(graph.start[area], graph.start[area + 1]):
            other = _signed(graph.neighbours[entry])
            if walk.labels[other] == source and _distance(walk, seed, other) <= reach:
                record(walk, end, other)
                gain += shift(sketch, walk, other, target)
                end += 1
    return gain, end


@inlined
def _bridge(
    sketch: Sketch, walk: Walk, area: int, guide: int, target: int
) -> tuple[float, int, int]:
    """Move a short path of areas like `guide`, and the small clusters that it touches.

    Returns the gain, the path's length and the journal's.
    """
    graph, source = sketch.graph, walk.labels[area]
    gain, length, wanted = 0.0, 0, 1 + int(uniform(walk) ** 2 * _LONGEST_BRIDGE)
    while area >= 0 and length < wanted:
        record(walk, length, area)
        gain += shift(sketch, walk, area, target)
        length += 1
        last, area, least = area, -1, math.inf
        for entry in range(graph.start[last], graph.start[last + 1]):
            other = _signed(graph.neighbours[entry])
            if walk.labels[other] == source:
                cost = _distance(walk, guide, other) * uniform(walk) ** 2
                if cost < least:
                    area, least = other, cost
    end, most = length, 2 / uniform(walk)
    tip = walk.placed[length - 1]
    for entry in range(graph.start[tip], graph.start[tip + 1]):
        other = _signed(graph.neighbours[entry])
        label = walk.labels[other]
        if label != source and label != target and walk.size[label] <= most and uniform(walk) < 0.6:
            more, end = _spread(sketch, walk, other, target, math.inf, len(walk.size), end)
            gain += more
    return gain, length, end


@inlined
def _propose(sketch: Sketch, walk: Walk, repair: Repair, area: int, temperature: float) -> None:
    graph, source, n_areas = sketch.graph, walk.labels[area], len(walk.labels)
    interior = walk.degree[area] == graph.start[area + 1] - graph.start[area]
    if interior and uniform(walk) > _INTERIOR:
        return
    island = interior or uniform(walk) < _ISLAND
    guide = area if island else _neighbour_outside(sketch, walk, area)
    target = free_label(walk) if island else walk.labels[guide]
    needed, kind = temperature * math.log(uniform(walk)), uniform(walk)

    merge = not island and uniform(walk) * walk.size[source] < _MERGES_PER_CLUSTER
    if merge or kind < _BLOCK:
        reach, most = math.inf, n_areas
        anywhere = int(uniform(walk) * n_areas)
        if merge:
            # With a cluster that it does not touch, the merge needs a path as well.
            target = walk.labels[anywhere] if kind < 0.6 else target
            if target == source or walk.size[target] < walk.size[source]:
                return
        else:
            reach = _distance(walk, area, anywhere if island else guide) * uniform(walk)
            most = int(2 * (_LARGEST_BLOCK / 2) ** (uniform(walk) ** 2))
        gain, n_steps = _spread(sketch, walk, area, target, reach, most, 0)
        n_gone = 0 if merge else n_steps
    elif kind < _BLOCK + _BRIDGE and not island:
        gain, n_gone, n_steps = _bridge(sketch, walk, area, guide, target)
    else:
        walk.shifts[0] += 1
        before = affinity(sketch, walk, area, source)[0]
        place(sketch, walk, area, source)
        gain = affinity(sketch, walk, area, target)[0] - before
        if not island:
            walk.reluctance[area] = -gain
        if gain < needed:
            return
        record(walk, 0, area)
        place(sketch, walk, area, target)
        n_gone = n_steps = 1

    if n_steps > 1 and needed > gain > needed - _HOPE - n_steps / 4:
        for step in range(n_steps):
            gain += shift(sketch, walk, walk.placed[step], target)
    if gain >= needed - (_HOPE if n_gone > 1 else 0.0):
        attempt = Attempt(source, target, n_gone, n_steps, gain - needed)
        n_steps = mend(sketch, walk, repair, attempt, temperature)
    if n_steps:
        undo(sketch, walk, n_steps)
    elif n_gone == 1 and not island:
        walk.reluctance[area] = gain


@kernel
def anneal(sketch: Sketch, walk: Walk, repair: Repair, areas: Ints, temperatures: Floats) -> None:
    """Make one proposal for each of the areas at each of the temperatures."""
    for sweep in range(len(temperatures)):
        for k in range(len(areas)):
            _propose(sketch, walk, repair, areas[k], temperatures[sweep])
