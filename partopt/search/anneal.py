"""Simulated annealing on the sketch, over single areas, blocks, merges and bridges."""

import math

import numpy as np

from partopt.model.kernels import inlined, inner, kernel
from partopt.model.types import Floats
from partopt.search.pieces import TOO_FAR, Pieces, find_pieces
from partopt.search.sketch import Sketch
from partopt.search.walk import Walk, affinity, free_label, place, record, shift, undo, uniform

# Shares of the proposals, and sizes in areas.
_INTERIOR = 0.15
_ISLAND = 0.1
_BLOCK = 0.03
_BRIDGE = 0.06
_LARGEST_BLOCK = 64
_LONGEST_BRIDGE = 4
_FURTHEST_SEARCH = 400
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
    entry = np.int64(graph.start[area])
    skip = int(uniform(walk) * (np.int64(graph.start[area + 1]) - entry - walk.degree[area]))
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
            other = np.int64(graph.neighbours[entry])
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
            other = np.int64(graph.neighbours[entry])
            if walk.labels[other] == source:
                cost = _distance(walk, guide, other) * uniform(walk) ** 2
                if cost < least:
                    area, least = other, cost
    end, most = length, _LARGEST_BLOCK ** uniform(walk) + 2
    tip = walk.placed[length - 1]
    for entry in range(graph.start[tip], graph.start[tip + 1]):
        other = np.int64(graph.neighbours[entry])
        label = walk.labels[other]
        if label != source and label != target and walk.size[label] <= most and uniform(walk) < 0.6:
            more, end = _spread(sketch, walk, other, target, math.inf, len(walk.size), end)
            gain += more
    return gain, length, end


@inlined
def _gain_of_cutting(
    sketch: Sketch, walk: Walk, source: int, pieces: Pieces, n_pieces: int
) -> float:
    """Pieces that become clusters keep their edges and θ; only sizes and means change."""
    size, cut_off = walk.size[source], pieces.start[n_pieces]
    gain = sketch.by_size[size - cut_off] - sketch.by_size[size]
    for c in range(len(walk.best_theta)):
        rest, pseudo = walk.total[source, c], sketch.pseudo_size[c]
        explained = -(rest**2) / (size + pseudo)
        for piece in range(n_pieces):
            total, count = 0.0, pieces.start[piece + 1] - pieces.start[piece]
            for k in range(pieces.start[piece], pieces.start[piece + 1]):
                total += walk.theta[pieces.areas[k], c]
            rest -= total
            explained += total**2 / (count + pseudo)
            if c == 0:
                gain += sketch.by_size[count]
        explained += rest**2 / (size - cut_off + pseudo)
        gain += walk.half_precision * sketch.to_mean[c] * explained
    return float(gain)


@inlined
def _cut(walk: Walk, source: int, pieces: Pieces, n_pieces: int) -> None:
    for piece in range(n_pieces):
        label = free_label(walk)
        for k in range(pieces.start[piece], pieces.start[piece + 1]):
            area = pieces.areas[k]
            walk.labels[area] = label
            walk.size[source] -= 1
            walk.size[label] += 1
            for c in range(len(walk.best_theta)):
                walk.total[source, c] -= walk.theta[area, c]
                walk.total[label, c] += walk.theta[area, c]


@inlined
def _propose(sketch: Sketch, walk: Walk, pieces: Pieces, area: int, temperature: float) -> None:
    graph, source = sketch.graph, walk.labels[area]
    interior = walk.degree[area] == graph.start[area + 1] - graph.start[area]
    if interior and uniform(walk) > _INTERIOR:
        return
    island = interior or uniform(walk) < _ISLAND
    guide = area if island else _neighbour_outside(sketch, walk, area)
    target = free_label(walk) if island else walk.labels[guide]
    needed, kind = temperature * math.log(uniform(walk)), uniform(walk)

    if kind < _BLOCK:
        most = int(2 * (_LARGEST_BLOCK / 2) ** (uniform(walk) ** 2))
        if island:
            guide = int(uniform(walk) * len(walk.labels))
        reach = _distance(walk, area, guide) * uniform(walk)
        if not island and walk.size[source] <= 4 * most and uniform(walk) < 0.5:
            reach, most = math.inf, len(walk.size)
        gain, n_gone = _spread(sketch, walk, area, target, reach, most, 0)
        n_steps = n_gone
    elif kind < _BLOCK + _BRIDGE and not island:
        gain, n_gone, n_steps = _bridge(sketch, walk, area, guide, target)
    else:
        before = affinity(sketch, walk, area, source)[0]
        place(sketch, walk, area, source)
        gain = affinity(sketch, walk, area, target)[0] - before
        if gain < needed:
            return
        record(walk, 0, area)
        place(sketch, walk, area, target)
        n_gone = n_steps = 1

    if n_steps > 1 and gain > needed - _HOPE - n_steps / 4:
        for step in range(n_steps):
            gain += shift(sketch, walk, walk.placed[step], target)
    if gain >= needed - (_HOPE if n_gone > 1 else 0.0):
        n_pieces = find_pieces(
            graph, walk.labels, source, walk.placed, n_gone, pieces, _FURTHEST_SEARCH
        )
        if n_pieces != TOO_FAR:
            cutting = _gain_of_cutting(sketch, walk, source, pieces, n_pieces) if n_pieces else 0.0
            if gain + cutting >= needed:
                _cut(walk, source, pieces, n_pieces)
                return
            # What is cut off may do better by coming along.
            cut_off = pieces.start[n_pieces]
            if n_pieces and cut_off * uniform(walk) < 2 and cut_off <= _LARGEST_BLOCK:
                for k in range(cut_off):
                    record(walk, n_steps, pieces.areas[k])
                    gain += shift(sketch, walk, pieces.areas[k], target)
                    n_steps += 1
                if gain >= needed:
                    return
    undo(sketch, walk, n_steps)


@kernel
def anneal(sketch: Sketch, walk: Walk, pieces: Pieces, temperatures: Floats) -> None:
    """Make one proposal for every area at each of the temperatures."""
    for sweep in range(len(temperatures)):
        for area in range(len(walk.labels)):
            _propose(sketch, walk, pieces, area, temperatures[sweep])
