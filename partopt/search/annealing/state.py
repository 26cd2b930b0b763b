"""The state of an annealing run, and the steps that change it. Scores are the surrogate's."""

from typing import NamedTuple

import numpy as np

from partopt.model.kernels import inlined, inner
from partopt.model.splitmix import Stream, next_uniform
from partopt.model.types import Floats, Ints
from partopt.search.annealing.surrogate import Surrogate

_FIRST_CROSSING_COST = 2.0
# A move places each area at most twice, apart from a few short paths.
_LONGEST_PATHS = 64


class State(NamedTuple):
    labels: Ints
    degree: Ints  # neighbours in the same cluster
    theta: Floats  # (N, C)
    size: Ints  # (N + 1,) by label, so that one is always free
    total: Floats  # (N + 1, C) sum of theta by label
    best_theta: Floats  # (C,) left by `contribution`
    half_precision: float
    crossing_cost: Floats  # by area: what crossing a border would have cost when last proposed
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
        placed=np.empty(2 * n + _LONGEST_PATHS, np.int64),
        old_labels=np.empty(2 * n + _LONGEST_PATHS, np.int64),
        old_theta=np.empty((2 * n + _LONGEST_PATHS, c)),
        random=np.array([seed], np.uint64),
        n_scored=np.zeros(1, np.int64),
    )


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
def contribution(surrogate: Surrogate, state: State, area: int, label: int) -> tuple[float, float]:
    """What the area adds to the score in a cluster, with its θ at the best value there.

    Also returns how much its present θ falls short of that.
    """
    graph, at, cluster = surrogate.graph, np.uint64(area), np.uint64(label)
    member = int(state.labels[at] == label)
    size = state.size[cluster] - member
    score = surrogate.by_size[np.uint64(size + 1)] - surrogate.by_size[np.uint64(size)]
    shortfall, degree = 0.0, 0
    for c in range(np.uint64(len(state.best_theta))):
        # Positions are measured from the area's own estimate, to keep the squares small.
        m, near, near_squares, degree = surrogate.m[at, c], 0.0, 0.0, 0
        for entry in range(graph.start[at], graph.start[at + np.uint64(1)]):
            other = graph.neighbours[entry]
            if state.labels[other] == label:
                degree += 1
                near += state.theta[other, c] - m
                near_squares += (state.theta[other, c] - m) ** 2
                if c == 0:
                    row = np.int64(graph.start[other]) + np.int64(other)
                    without = np.uint64(row + state.degree[other] - member)
                    score += (
                        surrogate.by_degree[without + np.uint64(1)] - surrogate.by_degree[without]
                    )
        others = size + surrogate.pseudo_size[c]
        total = state.total[cluster, c] - member * state.theta[at, c] if size else 0.0
        mean = total / others - m
        to_mean = surrogate.to_mean[c] * others / (others + 1)
        stiffness = surrogate.t[at, c] + surrogate.to_neighbour[c] * degree + to_mean
        force = surrogate.to_neighbour[c] * near + to_mean * mean
        shift = force / stiffness
        energy = surrogate.to_neighbour[c] * near_squares + to_mean * mean**2 - force * shift
        score -= state.half_precision * energy
        state.best_theta[c] = m + shift
        shortfall += state.half_precision * stiffness * (state.theta[at, c] - m - shift) ** 2
    score += surrogate.by_degree[np.uint64(np.int64(graph.start[at]) + area + degree)]
    if degree > 1:
        n_triangles = 0
        for k in range(surrogate.triangle_start[at], surrogate.triangle_start[at + np.uint64(1)]):
            first, second = surrogate.triangles[k, 0], surrogate.triangles[k, 1]
            n_triangles += (state.labels[first] == label) & (state.labels[second] == label)
        score += surrogate.per_triangle * n_triangles
    return score, shortfall


@inlined
def place(surrogate: Surrogate, state: State, area: int, label: int) -> None:
    """Put the area in a cluster, with `best_theta` as its θ."""
    graph, old = surrogate.graph, state.labels[area]
    for c in range(len(state.best_theta)):
        state.total[old, c] -= state.theta[area, c]
        state.theta[area, c] = state.best_theta[c]
        state.total[label, c] += state.theta[area, c]
    if label != old:
        state.labels[area] = label
        state.size[old] -= 1
        state.size[label] += 1
        degree = 0
        for entry in range(graph.start[area], graph.start[area + 1]):
            other = graph.neighbours[entry]
            joined = int(state.labels[other] == label)
            state.degree[other] += joined - int(state.labels[other] == old)
            degree += joined
        state.degree[area] = degree


@inlined
def record(state: State, step: int, area: int) -> None:
    state.placed[step], state.old_labels[step] = area, state.labels[area]
    for c in range(len(state.best_theta)):
        state.old_theta[step, c] = state.theta[area, c]


@inner
def move_area(surrogate: Surrogate, state: State, area: int, label: int) -> float:
    """Move the area to a cluster, or only settle its θ if it is there. Returns the gain."""
    state.n_scored[0] += 1
    before, gain = contribution(surrogate, state, area, state.labels[area])
    if label != state.labels[area]:
        gain += contribution(surrogate, state, area, label)[0] - before
    place(surrogate, state, area, label)
    return gain


@inner
def undo(surrogate: Surrogate, state: State, n_steps: int) -> None:
    for step in range(n_steps - 1, -1, -1):
        for c in range(len(state.best_theta)):
            state.best_theta[c] = state.old_theta[step, c]
        place(surrogate, state, state.placed[step], state.old_labels[step])
