"""What happens when an annealing move leaves a cluster in pieces.

The best maps have large clusters that hang together by narrow links, and cutting one costs far
more than any temperature allows. So a cut may be repaired at once by a path somewhere else,
which lets the links travel.
"""

import math
from typing import NamedTuple

import numpy as np

from partopt.numerics.arrays import Floats, Ints
from partopt.numerics.kernels import inlined, inner, signed, unsigned
from partopt.search.annealing.state import State, free_label, move_area, record, uniform
from partopt.search.annealing.surrogate import Surrogate
from partopt.search.pieces import TOO_FAR, Pieces, empty_pieces, find_pieces

_FURTHEST_SEARCH = 400  # areas
_SEARCH_PER_GAIN = 10  # a move that gains much is worth a longer search for pieces
_MOST_DETOURS = 2
_LONGEST_DETOUR = 3
# The areas of a path cost less to move together than each does alone, and costs are estimates.
_LATER_STEP_COST = 0.7
_BUDGET_SLACK = 1.5


class Repair(NamedTuple):
    """Scratch space."""

    pieces: Pieces
    queue: Ints
    came_from: Ints  # by area, during a search: the area before it on its path, or −1
    cost: Floats
    path: Ints


class Attempt(NamedTuple):
    """A move that has been made, and is in the first `n_steps` of the state's undo log."""

    source: int
    target: int
    n_gone: int  # the first steps, which left `source`; 0 if a whole cluster took the label
    n_steps: int
    surplus: float  # its gain, less the least that would be accepted


def empty_repair(n_areas: int) -> Repair:
    queue, came_from = np.empty(n_areas + 1, np.int64), np.full(n_areas, -1)
    path = np.empty(_LONGEST_DETOUR, np.int64)
    return Repair(empty_pieces(n_areas), queue, came_from, np.empty(n_areas), path)


@inlined
def _gain_of_cutting(
    surrogate: Surrogate, state: State, source: int, pieces: Pieces, n_pieces: int
) -> float:
    """Pieces that become clusters keep their edges and θ; only sizes and means change."""
    size, cut_off = state.size[source], pieces.start[n_pieces]
    gain = surrogate.by_size[size - cut_off] - surrogate.by_size[size]
    for c in range(len(state.best_theta)):
        rest, pseudo = state.total[source, c], surrogate.pseudo_size[c]
        explained = -(rest**2) / (size + pseudo)
        for piece in range(n_pieces):
            total, count = 0.0, pieces.start[piece + 1] - pieces.start[piece]
            for k in range(pieces.start[piece], pieces.start[piece + 1]):
                total += state.theta[pieces.areas[k], c]
            rest -= total
            explained += total**2 / (count + pseudo)
            if c == 0:
                gain += surrogate.by_size[count]
        explained += rest**2 / (size - cut_off + pseudo)
        gain += state.half_precision * surrogate.to_mean[c] * explained
    return float(gain)


@inlined
def _cut(state: State, source: int, pieces: Pieces, n_pieces: int) -> None:
    for piece in range(n_pieces):
        label = free_label(state)
        for k in range(pieces.start[piece], pieces.start[piece + 1]):
            area = pieces.areas[k]
            state.labels[area] = label
            state.size[source] -= 1
            state.size[label] += 1
            for c in range(len(state.best_theta)):
                state.total[source, c] -= state.theta[area, c]
                state.total[label, c] += state.theta[area, c]


@inlined
def _find_detour(
    surrogate: Surrogate,
    state: State,
    repair: Repair,
    n_steps: int,
    budget: float,
    temperature: float,
) -> int:
    """Find a cheap path from the first piece, across one other cluster, to the rest of its own.

    Returns the path's length: 0 if the two touch already, −1 if no path is within the budget.
    """
    graph, (pieces, queue, came_from, cost, path) = surrogate.graph, repair
    size, own, end = pieces.start[1], state.labels[pieces.areas[0]], 0
    for k in range(size + n_steps):
        # The areas just moved are closed to the path, or it would simply undo the move.
        area = pieces.areas[k] if k < size else state.placed[k - size]
        if came_from[area] < 0:
            came_from[area], queue[end] = area, area
            cost[area] = 0.0 if k < size else math.inf
            end += 1
    head, best = 0, -1
    for depth in range(_LONGEST_DETOUR + 1):
        layer_end = end
        while head < layer_end:
            area = queue[head]
            head += 1
            if depth:
                step = max(state.crossing_cost[area], 0.0) * (
                    _LATER_STEP_COST if depth > 1 else 1.0
                )
                cost[area] = cost[came_from[area]] + step + temperature * uniform(state)
            if cost[area] >= budget:
                continue
            at, so_far, label = unsigned(area), cost[area], state.labels[area]
            for entry in range(graph.start[at], graph.start[at + unsigned(1)]):
                other = graph.neighbours[entry]
                # As in `find_pieces`, arithmetic takes the place of branches.
                was = came_from[other]
                unseen = signed(was < 0)
                if unseen * signed(state.labels[other] == own):
                    best, budget = area, so_far
                    break
                onward = signed(depth < _LONGEST_DETOUR) * signed(state.labels[other] == label)
                fresh = unseen * (signed(depth == 0) | onward)
                came_from[other] = was + fresh * (area + 1)
                queue[unsigned(end)] = other
                end += fresh
    length = 0 if best >= 0 else -1
    while best >= 0 and came_from[best] != best:
        path[length], best = best, came_from[best]
        length += 1
    for k in range(end):
        came_from[queue[k]] = -1
    pieces.visits[0] += head
    return length


@inner
def reconnect(
    surrogate: Surrogate, state: State, repair: Repair, attempt: Attempt, temperature: float
) -> tuple[bool, int]:
    """Leave every cluster connected if the move can afford it. Returns whether, and the steps."""
    pieces, first = repair.pieces, 0
    source, target, n_gone, n_steps, surplus = attempt
    for n_detours in range(_MOST_DETOURS + 1):
        if n_gone:
            gone = state.placed[first:]
            n_pieces = find_pieces(
                surrogate.graph,
                state.labels,
                source,
                gone,
                n_gone,
                pieces,
                _FURTHEST_SEARCH + int(_SEARCH_PER_GAIN * max(surplus, 0.0)),
            )
            if n_pieces == TOO_FAR:
                break
            cutting = (
                _gain_of_cutting(surrogate, state, source, pieces, n_pieces) if n_pieces else 0.0
            )
            if surplus + cutting >= 0:
                _cut(state, source, pieces, n_pieces)
                return True, n_steps
            if n_pieces == 0 or n_detours == _MOST_DETOURS:
                break
            if pieces.start[n_pieces] * uniform(state) < 1:
                # A small piece may do better by coming along.
                for k in range(pieces.start[n_pieces]):
                    record(state, n_steps, pieces.areas[k])
                    surplus += move_area(surrogate, state, pieces.areas[k], target)
                    n_steps += 1
                return surplus >= 0, n_steps
            if n_pieces > 1:
                break
        else:
            source, pieces.start[1] = target, n_steps
            for k in range(n_steps):
                pieces.areas[k] = state.placed[k]
        length = _find_detour(
            surrogate, state, repair, n_steps, surplus + _BUDGET_SLACK, temperature
        )
        if length <= 0:
            return length == 0 and surplus >= 0, n_steps
        source, target, first, n_gone = state.labels[repair.path[0]], source, n_steps, length
        for k in range(length):
            record(state, n_steps, repair.path[k])
            surplus += move_area(surrogate, state, repair.path[k], target)
            n_steps += 1
        if surplus < 0:
            break
    return False, n_steps
