"""The state of an annealing run, and the steps that change it. Scores are the surrogate's."""

import math
from typing import NamedTuple

import numpy as np

from partopt.numerics.arrays import Floats, Ints
from partopt.numerics.kernels import inlined, inner, signed, unsigned
from partopt.numerics.splitmix import Stream, next_uniform
from partopt.search.annealing.surrogate import Surrogate

_FIRST_CROSSING_COST = 2.0
# A move places each area at most twice, apart from a few short paths.
_LONGEST_PATHS = 64
_ONE = unsigned(1)
# Looked up, since a comparison turned into a float is compiled as a branch.
_AS_FLOAT = np.array([0.0, 1.0])


class State(NamedTuple):
    labels: Ints
    degree: Ints  # neighbours in the same cluster
    theta: Floats  # (N, C)
    size: Ints  # (N + 1,) by label, so that one is always free
    total: Floats  # (N + 1, C) sum of theta by label
    best_theta: Floats  # (C,) left by `settled_gain`
    half_precision: float
    crossing_cost: Floats  # by area: what crossing a border would have cost when last proposed
    # What an area's move to a new cluster, and to a neighbour's, gained when last scored.
    ceiling: Floats  # (N, 2); infinite once a neighbour has moved
    tried: Ints  # by area: the neighbour's cluster to which `ceiling` refers
    # The undo log of the move being tried: which areas were placed, and where they were before.
    placed: Ints
    old_labels: Ints
    old_theta: Floats
    random: Stream
    n_scored: Ints  # (1,) counts the areas whose move was scored, as a measure of work


def initial_state(
    surrogate: Surrogate, labels: Ints, means: Floats, precision: float, seed: int
) -> State:
    graph, (n, c) = surrogate.graph, surrogate.m.shape
    owners = graph.owners
    return State(
        labels=labels.copy(),
        degree=np.bincount(owners[labels[owners] == labels[graph.neighbours]], minlength=n),
        theta=means.T.copy(),
        size=np.bincount(labels, minlength=n + 1),
        total=np.column_stack([np.bincount(labels, row, n + 1) for row in means]),
        best_theta=np.zeros(c),
        half_precision=precision / 2,
        crossing_cost=np.full(n, _FIRST_CROSSING_COST),
        ceiling=np.empty((n, 2)),
        tried=np.zeros(n, np.int64),
        placed=np.empty(2 * n + _LONGEST_PATHS, np.int64),
        old_labels=np.empty(2 * n + _LONGEST_PATHS, np.int64),
        old_theta=np.empty((2 * n + _LONGEST_PATHS, c)),
        random=np.array([seed], np.uint64),
        n_scored=np.zeros(1, np.int64),
    )


def forked(state: State, seed: int) -> State:
    """A copy, with a random stream of its own."""
    copy = State._make(part.copy() if isinstance(part, np.ndarray) else part for part in state)
    copy.random[0] = seed
    return copy


@inlined
def uniform(state: State) -> float:
    return next_uniform(state.random)


@inlined
def free_label(state: State) -> int:
    label = int(uniform(state) * len(state.size))
    while state.size[label]:
        label = label + 1 if label + 1 < len(state.size) else 0
    return label


@inlined
def _gain_of_links(surrogate: Surrogate, state: State, area: int, target: int) -> float:
    """The part of a move's gain that θ does not enter: sizes, degrees and triangles."""
    graph, at, by_degree = surrogate.graph, unsigned(area), surrogate.by_degree
    source, by_size, degree = state.labels[at], surrogate.by_size, 0
    leaving, joining = unsigned(state.size[source]), unsigned(state.size[target])
    gain = by_size[joining + _ONE] - by_size[joining] + by_size[leaving - _ONE] - by_size[leaving]
    for entry in range(graph.start[at], graph.start[at + _ONE]):
        other = graph.neighbours[entry]
        joins = signed(state.labels[other] == target)
        step = joins - signed(state.labels[other] == source)
        row = signed(graph.start[other]) + signed(other) + state.degree[other]
        gain += by_degree[unsigned(row + step)] - by_degree[unsigned(row)]
        degree += joins
    row = signed(graph.start[at]) + area
    gain += by_degree[unsigned(row + degree)] - by_degree[unsigned(row + state.degree[at])]
    n_triangles = 0
    for k in range(surrogate.triangle_start[at], surrogate.triangle_start[at + _ONE]):
        first, second = (
            state.labels[surrogate.triangles[k, 0]],
            state.labels[surrogate.triangles[k, 1]],
        )
        n_triangles += signed(first == second) * (signed(first == target) - signed(first == source))
    return float(gain + surrogate.per_triangle * n_triangles)


@inlined
def _energy(
    surrogate: Surrogate, at: int, c: int, size: int, total: float, near: tuple[float, float, float]
) -> tuple[float, float, float]:
    """The least energy of an area among `size` others, the shift from m to it, and its stiffness.

    `near` has the count, sum and sum of squares of its neighbours' θ − m there.
    """
    others, m = size + surrogate.pseudo_size[c], surrogate.m[at, c]
    mean, to_mean = total / others - m, surrogate.to_mean[c] * others / (others + 1)
    stiffness = surrogate.t[at, c] + surrogate.to_neighbour[c] * near[0] + to_mean
    force = surrogate.to_neighbour[c] * near[1] + to_mean * mean
    shift = force / stiffness
    return surrogate.to_neighbour[c] * near[2] + to_mean * mean**2 - force * shift, shift, stiffness


@inlined
def settled_gain(surrogate: Surrogate, state: State, area: int, target: int) -> tuple[float, float]:
    """Settle the area's θ where it is. Returns the gain of that, and of then moving to `target`.

    Its best θ in `target` is left in `best_theta`.
    """
    graph, at = surrogate.graph, unsigned(area)
    here, there = unsigned(state.labels[at]), unsigned(target)
    settling = moving = 0.0
    state.n_scored[0] += 1
    for c in range(unsigned(len(state.best_theta))):
        # Positions are measured from the area's own estimate, to keep the squares small.
        m, theta = surrogate.m[at, c], state.theta[at, c]
        n_here = sum_here = squares_here = n_there = sum_there = squares_there = 0.0
        for entry in range(graph.start[at], graph.start[at + _ONE]):
            other = graph.neighbours[entry]
            gap, label = state.theta[other, c] - m, unsigned(state.labels[other])
            is_here, is_there = (
                _AS_FLOAT[unsigned(label == here)],
                _AS_FLOAT[unsigned(label == there)],
            )
            n_here, n_there = n_here + is_here, n_there + is_there
            sum_here, sum_there = sum_here + is_here * gap, sum_there + is_there * gap
            squares_here += is_here * gap * gap
            squares_there += is_there * gap * gap
        size = state.size[here] - 1
        rest = state.total[here, c] - theta if size else 0.0
        old, shift, stiffness = _energy(
            surrogate, at, c, size, rest, (n_here, sum_here, squares_here)
        )
        settling += stiffness * (theta - m - shift) ** 2
        state.theta[at, c], state.total[here, c] = m + shift, rest + m + shift
        if here != there:
            near = (n_there, sum_there, squares_there)
            new, shift, _ = _energy(
                surrogate, at, c, state.size[there], state.total[there, c], near
            )
            moving += old - new
        state.best_theta[c] = m + shift
    moving *= state.half_precision
    if here != there:
        moving += _gain_of_links(surrogate, state, area, target)
    return state.half_precision * settling, moving


@inlined
def place(surrogate: Surrogate, state: State, area: int, label: int) -> None:
    """Put the area in a cluster, with `best_theta` as its θ."""
    graph, at = surrogate.graph, unsigned(area)
    old = state.labels[at]
    for c in range(unsigned(len(state.best_theta))):
        state.total[unsigned(old), c] -= state.theta[at, c]
        state.theta[at, c] = state.best_theta[c]
        state.total[unsigned(label), c] += state.theta[at, c]
    if label != old:
        state.labels[at] = label
        state.size[unsigned(old)] -= 1
        state.size[unsigned(label)] += 1
        degree = 0
        for entry in range(graph.start[at], graph.start[at + _ONE]):
            other = graph.neighbours[entry]
            joined = signed(state.labels[other] == label)
            state.degree[other] += joined - signed(state.labels[other] == old)
            degree += joined
        state.degree[at] = degree


@inlined
def record(state: State, step: int, area: int) -> None:
    state.placed[step], state.old_labels[step] = area, state.labels[area]
    for c in range(len(state.best_theta)):
        state.old_theta[step, c] = state.theta[area, c]


@inner
def move_area(surrogate: Surrogate, state: State, area: int, label: int) -> float:
    """Move the area to a cluster, or only settle its θ if it is there. Returns the gain."""
    settling, moving = settled_gain(surrogate, state, area, label)
    place(surrogate, state, area, label)
    return settling + moving


@inner
def undo(surrogate: Surrogate, state: State, n_steps: int) -> None:
    for step in range(n_steps - 1, -1, -1):
        for c in range(len(state.best_theta)):
            state.best_theta[c] = state.old_theta[step, c]
        place(surrogate, state, state.placed[step], state.old_labels[step])


@inlined
def forget_around(surrogate: Surrogate, state: State, n_steps: int) -> None:
    """After a move is kept, its areas and their neighbours must be scored again."""
    graph = surrogate.graph
    for step in range(n_steps):
        area = unsigned(state.placed[step])
        state.ceiling[area, 0] = state.ceiling[area, 1] = math.inf
        for entry in range(graph.start[area], graph.start[area + _ONE]):
            other = graph.neighbours[entry]
            state.ceiling[other, 0] = state.ceiling[other, 1] = math.inf
