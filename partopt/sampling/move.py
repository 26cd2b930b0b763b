"""The one move: a connected block of a cluster joins up to two other clusters, or none.

What the block leaves behind may fall into two clusters, so that every move has a reverse. The
block's θ shift together, by an amount that is integrated out and drawn afresh. The ratio is

    r = local · cut / join

`local` takes the rest of the old cluster as one, and the joined clusters as one. `cut` is the gain
of parting the former, and `join` that of parting the latter. Only `cut` needs a search of the map,
so acceptance has two stages, each reversible (Christen and Fox, 2005):

    min(1, local · min(cut, 1) / min(join, 1)) · min(1, max(cut, 1) / max(join, 1))

and most moves fail the first even with cut = 1.
"""

import math

import numpy as np

from partopt.numerics.arrays import Floats
from partopt.numerics.kernels import inlined, inner
from partopt.numerics.splitmix import next_normal, next_uniform
from partopt.sampling.state import Density, State
from partopt.search.pieces import find_pieces

IN_BLOCK = -1  # the label of a block's areas while it moves
_NONE, _SEEN = -2, -3
_OLD, _NEW = 0, 1
# The chances that a block is offered none, one and two of the clusters that it touches.
_ALONE, _ONE, _TWO = 0.12, 0.76, 0.12


@inlined
def draw_n_joined(state: State) -> int:
    kind = next_uniform(state.stream)
    return 0 if kind < _ALONE else 1 if kind < _ALONE + _ONE else 2


@inlined
def _chance_of_offer(n_joined: int, n_adjacent: int) -> float:
    if n_joined == 0:
        return _ALONE
    return _ONE / n_adjacent if n_joined == 1 else 2 * _TWO / (n_adjacent * (n_adjacent - 1))


@inlined
def _list_adjacent(density: Density, state: State, n: int, source: int) -> int:
    """The other clusters that touch the block, but not inside the marked region.

    From one of those the block would have grown further, so a move to it has no reverse.
    """
    graph, count = density.graph, 0
    for k in range(n):
        area = np.uint64(state.block[k])
        for entry in range(graph.start[area], graph.start[area + np.uint64(1)]):
            other = graph.neighbours[entry]
            label = state.labels[other]
            if label != source and label != IN_BLOCK:
                slot = 0
                while slot < count and state.adjacent[slot] != label:
                    slot += 1
                if slot == count:
                    state.adjacent[slot], state.contact[slot] = label, other
                    count += 1
                if state.region[other] == state.region[-1]:
                    state.contact[slot] = -1
    open_count = 0
    for slot in range(count):
        state.adjacent[open_count], state.contact[open_count] = (
            state.adjacent[slot],
            state.contact[slot],
        )
        open_count += state.contact[slot] >= 0
    return open_count


@inlined
def _shift_degree(density: Density, state: State, at: np.uint64, sign: int) -> float:
    row = (
        np.int64(density.graph.start[at])
        + np.int64(at)
        + state.degree[at]
        + state.degree_change[at]
    )
    state.degree_change[at] += sign
    return float(density.by_degree[np.uint64(row + sign)] - density.by_degree[np.uint64(row)])


@inlined
def _edge_terms(
    density: Density, state: State, n: int, source: int, first: int, second: int, stops: Floats
) -> tuple[float, int, int]:
    """What the edges and triangles at the block's rim add to log `local`, but for their energy.

    Also counts its edges to the old cluster and to the new, and leaves their gaps in `sums`.
    """
    graph, labels, sums = density.graph, state.labels, state.sums
    gain, triangles, n_old, n_new = 0.0, 0, 0, 0
    for c in range(len(sums)):
        sums[c, _OLD, 0] = sums[c, _OLD, 1] = sums[c, _NEW, 0] = sums[c, _NEW, 1] = 0.0
    for k in range(n):
        area = np.uint64(state.block[k])
        for entry in range(graph.start[area], graph.start[area + np.uint64(1)]):
            other = graph.neighbours[entry]
            is_new = (labels[other] == first) | (labels[other] == second)
            if is_new | (labels[other] == source):
                sign = 2 * int(is_new) - 1
                n_new += is_new
                n_old += not is_new
                gain += sign * (density.cut_cost + stops[entry])
                gain += _shift_degree(density, state, area, sign)
                gain += _shift_degree(density, state, np.uint64(other), sign)
                for c in range(np.uint64(len(sums))):
                    gap = state.theta[area, c] - state.theta[other, c]
                    sums[c, np.uint64(is_new), 0] += gap
                    sums[c, np.uint64(is_new), 1] += gap * gap
        end = density.triangle_start[area + np.uint64(1)]
        for at in range(density.triangle_start[area], end):
            a, b = labels[density.triangles[at, 0]], labels[density.triangles[at, 1]]
            a_in, b_in = a == IN_BLOCK, b == IN_BLOCK
            new = (a_in | (a == first) | (a == second)) & (b_in | (b == first) | (b == second))
            old = (a_in | (a == source)) & (b_in | (b == source))
            # In halves: a triangle with two corners in the block is met twice.
            triangles += (int(new) - int(old)) * (2 - int(a_in | b_in))
    for k in range(n):
        area = np.uint64(state.block[k])
        state.degree_change[area] = 0
        for entry in range(graph.start[area], graph.start[area + np.uint64(1)]):
            state.degree_change[graph.neighbours[entry]] = 0
    return gain + density.per_triangle * triangles / 2, n_old, n_new


@inlined
def _size(state: State, label: int) -> int:
    return int(state.size[np.uint64(label)]) if label >= 0 else 0


@inlined
def _total(state: State, label: int, c: int) -> float:
    return float(state.total[np.uint64(label), c]) if label >= 0 else 0.0


@inlined
def _energy_terms(
    density: Density,
    state: State,
    n: int,
    clusters: tuple[int, int, int],
    n_edges: tuple[int, int],
    precision: float,
) -> float:
    """The rest of log `local`. The energy is a·δ² + 2b·δ + rest in the block's shift δ."""
    (source, first, second), sums = clusters, state.sums
    sizes = (_size(state, source) - n, _size(state, first) + _size(state, second))
    gain, stiffening = 0.0, 1.0
    for side in range(2):
        by_size = density.by_size[sizes[side] + n] - density.by_size[sizes[side]]
        gain += (2 * side - 1) * by_size
    for c in range(len(sums)):
        own = information = pull = 0.0
        for k in range(n):
            area = np.uint64(state.block[k])
            own += state.theta[area, c]
            information += density.t[area, c]
            pull += density.t[area, c] * (state.theta[area, c] - density.m[area, c])
        left = _total(state, source, c) - own if sizes[_OLD] else 0.0
        totals = (left, _total(state, first, c) + _total(state, second, c))
        for side in range(2):
            others = sizes[side] + density.pseudo_size[c]
            to_mean = density.to_mean[c] * n * others / (others + n)
            gap, to_neighbour = own / n - totals[side] / others, density.to_neighbour[c]
            a = information + to_neighbour * n_edges[side] + to_mean
            b = pull + to_neighbour * sums[c, side, 0] + to_mean * gap
            rest = to_neighbour * sums[c, side, 1] + to_mean * gap * gap
            gain -= (2 * side - 1) * precision / 2 * (rest - b * b / a)
            sums[c, side, 2], sums[c, side, 3] = -b / a, a
        stiffening *= sums[c, _NEW, 3] / sums[c, _OLD, 3]
    return gain - math.log(stiffening) / 2


@inlined
def _parting_energy(
    density: Density, c: int, sizes: tuple[int, int], totals: tuple[float, float]
) -> float:
    pseudo = density.pseudo_size[c]
    apart = totals[0] ** 2 / (sizes[0] + pseudo) + totals[1] ** 2 / (sizes[1] + pseudo)
    together = (totals[0] + totals[1]) ** 2 / (sizes[0] + sizes[1] + pseudo)
    return float(density.to_mean[c] * (together - apart))


@inlined
def _parting_size(density: Density, sizes: tuple[int, int]) -> float:
    by_size = density.by_size
    return float(by_size[sizes[0]] + by_size[sizes[1]] - by_size[sizes[0] + sizes[1]])


@inlined
def _log_join(density: Density, state: State, first: int, second: int, precision: float) -> float:
    sizes = (_size(state, first), _size(state, second))
    gain = _parting_size(density, sizes)
    for c in range(len(state.sums)):
        totals = (_total(state, first, c), _total(state, second, c))
        gain -= precision / 2 * _parting_energy(density, c, sizes, totals)
    return gain


@inlined
def _log_cut(density: Density, state: State, n: int, source: int, precision: float) -> float:
    pieces = state.pieces
    sizes = (pieces.start[1], _size(state, source) - n - pieces.start[1])
    gain = _parting_size(density, sizes)
    for c in range(len(state.sums)):
        piece = own = 0.0
        for k in range(sizes[0]):
            piece += state.theta[pieces.areas[k], c]
        for k in range(n):
            own += state.theta[state.block[k], c]
        totals = (piece, _total(state, source, c) - own - piece)
        gain -= precision / 2 * _parting_energy(density, c, sizes, totals)
    return gain


@inlined
def _list_absorbed(density: Density, state: State, start: int, first: int, second: int) -> int:
    """List the areas of `second`; 0 if it touches `first`, as no move could part them again."""
    graph, labels, queue = density.graph, state.labels, state.absorbed
    queue[0], labels[start] = start, _SEEN
    head, end, touches = 0, 1, False
    while head < end and not touches:
        for entry in range(graph.start[queue[head]], graph.start[queue[head] + 1]):
            other = graph.neighbours[entry]
            touches |= labels[other] == first
            if labels[other] == second:
                queue[end], labels[other] = other, _SEEN
                end += 1
        head += 1
    for k in range(end):
        labels[queue[k]] = second
    state.work[0] += head
    return 0 if touches else end


@inlined
def _free_label(state: State) -> int:
    label = int(next_uniform(state.stream) * len(state.size))
    while state.size[label]:
        label = label + 1 if label + 1 < len(state.size) else 0
    return label


@inner
def _place(density: Density, state: State, area: int, label: int) -> None:
    graph, old = density.graph, state.labels[area]
    state.labels[area], state.degree[area] = label, 0
    state.size[old] -= 1
    state.size[label] += 1
    for c in range(len(state.sums)):
        left = state.total[old, c] - state.theta[area, c]
        state.total[old, c] = left if state.size[old] else 0.0
        state.total[label, c] += state.theta[area, c]
    for entry in range(graph.start[area], graph.start[area + 1]):
        other = graph.neighbours[entry]
        joined = int(state.labels[other] == label)
        state.degree[other] += joined - int(state.labels[other] == old)
        state.degree[area] += joined


@inlined
def _make(
    density: Density, state: State, counts: tuple[int, int, int], first: int, precision: float
) -> None:
    n, n_absorbed, n_cut = counts
    target = first if first >= 0 else _free_label(state)
    for k in range(n):
        _place(density, state, state.block[k], target)
    for k in range(n_absorbed):
        _place(density, state, state.absorbed[k], target)
    if n_cut:
        fresh = _free_label(state)
        for k in range(n_cut):
            _place(density, state, state.pieces.areas[k], fresh)
    for c in range(len(state.sums)):
        noise = next_normal(state.stream) / math.sqrt(precision * state.sums[c, _NEW, 3])
        shift = state.sums[c, _NEW, 2] + noise
        state.total[target, c] += n * shift
        for k in range(n):
            state.theta[state.block[k], c] += shift


@inlined
def restore_labels(state: State, n: int, source: int) -> None:
    for k in range(n):
        state.labels[np.uint64(state.block[k])] = source


@inlined
def try_move(
    density: Density,
    state: State,
    n: int,
    source: int,
    n_joined: int,
    stops: Floats,
    precision: float,
) -> bool:
    """Offer a move to `state.block[:n]`, which were in `source` and are labelled `IN_BLOCK`.

    `stops` has, for each edge, the log of the chance that the block did not grow across it.
    """
    n_adjacent, has_rest = _list_adjacent(density, state, n, source), _size(state, source) > n
    if n_joined > n_adjacent or not (n_joined or has_rest):
        restore_labels(state, n, source)
        return False
    first = second = start = _NONE
    if n_joined:
        slot = int(next_uniform(state.stream) * n_adjacent)
        first = state.adjacent[slot]
        if n_joined == 2:
            other = (slot + 1 + int(next_uniform(state.stream) * (n_adjacent - 1))) % n_adjacent
            if state.size[state.adjacent[other]] > state.size[first]:
                slot, other = other, slot
            first, second, start = state.adjacent[slot], state.adjacent[other], state.contact[other]
    gain, n_old, n_new = _edge_terms(density, state, n, source, first, second, stops)
    gain += _energy_terms(density, state, n, (source, first, second), (n_old, n_new), precision)
    join = _log_join(density, state, first, second, precision) if n_joined == 2 else 0.0
    state.work[0] += 4 * n

    # The reverse offer is likeliest if the old cluster stays in one piece.
    untouched = n_adjacent - n_joined
    reverse = _chance_of_offer(int(has_rest), untouched + 1)
    odds = reverse / _chance_of_offer(n_joined, n_adjacent) / next_uniform(state.stream)
    surplus = gain - min(join, 0.0) + math.log(odds)
    n_absorbed, n_cut, cut = 0, 0, 0.0
    if surplus >= 0 and n_joined == 2:
        n_absorbed = _list_absorbed(density, state, start, first, second)
        surplus = surplus if n_absorbed else -math.inf
    if surplus >= 0 and n_old > 1:
        graph, limit = density.graph, len(state.labels)
        n_pieces = find_pieces(graph, state.labels, source, state.block, n, state.pieces, limit)
        if n_pieces == 1:
            n_cut, cut = state.pieces.start[1], _log_cut(density, state, n, source, precision)
            surplus += min(cut, 0.0) + math.log(_chance_of_offer(2, untouched + 2) / reverse)
        elif n_pieces:
            surplus = -math.inf
    restore_labels(state, n, source)
    if not surplus >= 0 or (join > max(cut, 0.0) - math.log(next_uniform(state.stream))):
        return False
    _make(density, state, (n, n_absorbed, n_cut), first, precision)
    return True
