"""Simulated annealing on the surrogate: single areas, blocks, bridges and whole clusters.

A move is made, and undone unless it passes Metropolis's test at temperature T:

    gain ≥ T·log u,  u ~ Uniform(0, 1)

The right side, `needed`, is drawn first, so that a hopeless move is dropped before the costly check
that its clusters are still connected. Proposals are not symmetric: this optimises, and does not
sample.
"""

import math

from partopt.numerics.arrays import Floats, Ints
from partopt.numerics.kernels import inlined, inner, kernel, signed
from partopt.search.annealing.repair import Attempt, Repair, reconnect
from partopt.search.annealing.state import (
    State,
    forget_around,
    free_label,
    move_area,
    place,
    record,
    settled_gain,
    undo,
    uniform,
)
from partopt.search.annealing.surrogate import Surrogate
from partopt.search.tuning import TUNING


@inlined
def _distance(state: State, first: int, second: int) -> float:
    squares = 0.0
    for c in range(len(state.best_theta)):
        squares += (state.theta[first, c] - state.theta[second, c]) ** 2
    return squares


@inlined
def _neighbour_outside(surrogate: Surrogate, state: State, area: int) -> int:
    """A random neighbour in another cluster; there must be one."""
    graph = surrogate.graph
    entry = signed(graph.start[area])
    skip = int(uniform(state) * (signed(graph.start[area + 1]) - entry - state.degree[area]))
    while True:
        if state.labels[graph.neighbours[entry]] != state.labels[area]:
            if skip == 0:
                return int(graph.neighbours[entry])
            skip -= 1
        entry += 1


@inner
def _move_block(
    surrogate: Surrogate, state: State, seed: int, target: int, reach: float, most: int, first: int
) -> tuple[float, int]:
    """Move up to `most` areas of the seed's cluster, as far as ‖θ − θ(seed)‖² ≤ `reach`.

    The undo log, from step `first`, is the queue. Returns the gain and the log's new length.
    """
    graph, source = surrogate.graph, state.labels[seed]
    record(state, first, seed)
    gain, head, end = move_area(surrogate, state, seed, target), first, first + 1
    while head < end < first + most:
        area = state.placed[head]
        head += 1
        for entry in range(graph.start[area], graph.start[area + 1]):
            other = signed(graph.neighbours[entry])
            if state.labels[other] == source and _distance(state, seed, other) <= reach:
                record(state, end, other)
                gain += move_area(surrogate, state, other, target)
                end += 1
    return gain, end


@inlined
def _extend_bridge(
    surrogate: Surrogate, state: State, source: int, guide: int
) -> tuple[float, int, int]:
    """Move on along a short path of areas like `guide`, and take small clusters at its tip.

    Returns the gain, the path's length and the undo log's.
    """
    graph, target = surrogate.graph, state.labels[guide]
    gain, length, wanted = 0.0, 1, 1 + int(uniform(state) ** 2 * TUNING.longest_bridge)
    while length < wanted:
        last, area, least = state.placed[length - 1], -1, math.inf
        for entry in range(graph.start[last], graph.start[last + 1]):
            other = signed(graph.neighbours[entry])
            if state.labels[other] == source:
                cost = _distance(state, guide, other) * uniform(state) ** 2
                if cost < least:
                    area, least = other, cost
        if area < 0:
            break
        record(state, length, area)
        gain += move_area(surrogate, state, area, target)
        length += 1
    end, most = length, 2 / uniform(state)
    tip = state.placed[length - 1]
    for entry in range(graph.start[tip], graph.start[tip + 1]):
        other = signed(graph.neighbours[entry])
        label = state.labels[other]
        small = label != source and label != target and state.size[label] <= most
        if small and uniform(state) < TUNING.absorb_chance:
            more, end = _move_block(surrogate, state, other, target, math.inf, len(state.size), end)
            gain += more
    return gain, length, end


@inlined
def _choose_guide(surrogate: Surrogate, state: State, area: int) -> int:
    """The neighbour whose cluster the area will join; itself for a new one, or −1 to stay."""
    graph = surrogate.graph
    if state.degree[area] == graph.start[area + 1] - graph.start[area]:
        return -1 if uniform(state) > TUNING.interior_chance else area
    if uniform(state) < TUNING.island_chance:
        return area
    return _neighbour_outside(surrogate, state, area)


@inlined
def _merge_target(state: State, source: int, adjacent: int, kind: float) -> int:
    """A cluster at least as large as `source`, or −1. A distant one will need a path as well."""
    anywhere = int(uniform(state) * len(state.labels))
    target = state.labels[anywhere] if kind < TUNING.distant_merge_chance else adjacent
    return -1 if target == source or state.size[target] < state.size[source] else target


@inlined
def _block_limits(state: State, area: int, guide: int) -> tuple[float, int]:
    """reach = u·‖θ(area) − θ(guide)‖², and most = 2·(largest / 2)^(v²), for uniform u and v."""
    anywhere = int(uniform(state) * len(state.labels))
    reach = _distance(state, area, anywhere if guide == area else guide) * uniform(state)
    return reach, int(2 * (TUNING.largest_block / 2) ** (uniform(state) ** 2))


@inlined
def _may_recover(gain: float, needed: float, n_steps: int) -> bool:
    """Whether a move of several areas falls short by so little that settling θ may save it."""
    lowest = needed - TUNING.recovery_margin - n_steps * TUNING.recovery_per_area
    return n_steps > 1 and needed > gain > lowest


@inlined
def _propose(
    surrogate: Surrogate, state: State, repair: Repair, area: int, temperature: float
) -> None:
    guide = _choose_guide(surrogate, state, area)
    if guide < 0:
        return
    island, source, target = guide == area, state.labels[area], state.labels[guide]
    needed, kind = temperature * math.log(uniform(state)), uniform(state)
    merge = not island and uniform(state) * state.size[source] < TUNING.merges_per_cluster
    block = merge or kind < TUNING.block_chance
    bridge = not (block or island) and kind < TUNING.block_chance + TUNING.bridge_chance
    way = 0 if island else 1
    known = not block and (island or state.tried[area] == target)
    margin = TUNING.bridge_margin if bridge else TUNING.drift
    if known and state.ceiling[area, way] + margin < needed:
        return
    if island:
        target = free_label(state)

    # Make a move of `n_steps` areas, of which the first `n_gone` may have cut `source`.
    if block:
        if merge:
            target = _merge_target(state, source, target, kind)
            reach, most = math.inf, len(state.labels)
        else:
            reach, most = _block_limits(state, area, guide)
        if target < 0:
            return
        gain, n_steps = _move_block(surrogate, state, area, target, reach, most, signed(0))
        n_gone = 0 if merge else n_steps
    else:
        gain = settled_gain(surrogate, state, area, target)[1]
        state.ceiling[area, way] = gain
        if not island:
            state.tried[area], state.crossing_cost[area] = target, -gain
        if gain + (TUNING.bridge_margin if bridge else 0.0) < needed:
            return
        record(state, signed(0), area)
        place(surrogate, state, area, target)
        n_gone = n_steps = 1
        if bridge:
            more, n_gone, n_steps = _extend_bridge(surrogate, state, source, guide)
            gain += more

    # Keep it if gain ≥ needed once every cluster is connected again.
    if _may_recover(gain, needed, n_steps):
        for step in range(n_steps):
            gain += move_area(surrogate, state, state.placed[step], target)
    kept = gain >= needed - (TUNING.recovery_margin if n_gone > 1 else 0.0)
    if kept:
        attempt = Attempt(source, target, n_gone, n_steps, gain - needed)
        kept, n_steps = reconnect(surrogate, state, repair, attempt, temperature)
        if not kept and not (block or bridge):
            state.ceiling[area, way] = min(gain, needed + TUNING.retry_margin)
    if kept:
        forget_around(surrogate, state, n_steps)
        if n_gone == 1 and not island:
            state.crossing_cost[area] = gain
    else:
        undo(surrogate, state, n_steps)


@kernel
def anneal(
    surrogate: Surrogate, state: State, repair: Repair, areas: Ints, temperatures: Floats
) -> None:
    """Make one proposal for each of the areas at each of the temperatures."""
    for sweep in range(len(temperatures)):
        if sweep % TUNING.remembered_sweeps == 0:
            for k in range(len(areas)):
                state.ceiling[areas[k], 0] = state.ceiling[areas[k], 1] = math.inf
        for k in range(len(areas)):
            _propose(surrogate, state, repair, areas[k], temperatures[sweep])
