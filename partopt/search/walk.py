"""The state of an annealing walk, and the steps that change it. Scores are the sketch's."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from partopt.model.kernels import inlined, inner
from partopt.model.types import Floats, Ints
from partopt.search.sketch import Sketch

_FIRST_RELUCTANCE = 2.0
# A move places each area at most twice, apart from a few short paths.
_LONGEST_PATHS = 64


class Walk(NamedTuple):
    labels: Ints
    degree: Ints  # neighbours in the same cluster
    theta: Floats  # (N, C)
    size: Ints  # (N + 1,) by label, so that one is always free
    total: Floats  # (N + 1, C) sum of theta by label
    best_theta: Floats  # (C,) left by `affinity`
    half_precision: float
    reluctance: Floats  # by area: what crossing a border would have cost when last proposed
    # The journal of the move being tried: which areas were placed, and where they were before.
    placed: Ints
    old_labels: Ints
    old_theta: Floats
    random: NDArray[np.uint64]  # (1,)
    shifts: Ints  # (1,) counts the areas whose move was scored, as a measure of work


def walk_from(sketch: Sketch, labels: Ints, means: Floats, precision: float, seed: int) -> Walk:
    graph, (n, c) = sketch.graph, sketch.m.shape
    owners = graph.owners
    return Walk(
        labels=labels.copy(),
        degree=np.bincount(owners[labels[owners] == labels[graph.neighbours]], minlength=n),
        theta=means.T.copy(),
        size=np.bincount(labels, minlength=n + 1),
        total=np.column_stack([np.bincount(labels, row, n + 1) for row in means]),
        best_theta=np.zeros(c),
        half_precision=precision / 2,
        reluctance=np.full(n, _FIRST_RELUCTANCE),
        placed=np.empty(2 * n + _LONGEST_PATHS, np.int64),
        old_labels=np.empty(2 * n + _LONGEST_PATHS, np.int64),
        old_theta=np.empty((2 * n + _LONGEST_PATHS, c)),
        random=np.array([seed], np.uint64),
        shifts=np.zeros(1, np.int64),
    )


@inlined
def uniform(walk: Walk) -> float:
    """The next number of a splitmix64 sequence, in (0, 1)."""
    walk.random[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = walk.random[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float((np.int64(bits >> np.uint64(12)) + 0.5) * 2.0**-52)


@inlined
def free_label(walk: Walk) -> int:
    label = int(uniform(walk) * len(walk.size))
    while walk.size[label]:
        label = label + 1 if label + 1 < len(walk.size) else 0
    return label


@inlined
def affinity(sketch: Sketch, walk: Walk, area: int, label: int) -> tuple[float, float]:
    """What the area adds to the score in a cluster, with its θ at the best value there.

    Also returns how much its present θ falls short of that.
    """
    graph, at, cluster = sketch.graph, np.uint64(area), np.uint64(label)
    member = int(walk.labels[at] == label)
    size = walk.size[cluster] - member
    score = sketch.by_size[np.uint64(size + 1)] - sketch.by_size[np.uint64(size)]
    shortfall, degree = 0.0, 0
    for c in range(np.uint64(len(walk.best_theta))):
        # Positions are measured from the area's own estimate, to keep the squares small.
        m, near, near_squares, degree = sketch.m[at, c], 0.0, 0.0, 0
        for entry in range(graph.start[at], graph.start[at + np.uint64(1)]):
            other = graph.neighbours[entry]
            if walk.labels[other] == label:
                degree += 1
                near += walk.theta[other, c] - m
                near_squares += (walk.theta[other, c] - m) ** 2
                if c == 0:
                    row = np.int64(graph.start[other]) + np.int64(other)
                    without = np.uint64(row + walk.degree[other] - member)
                    score += sketch.by_degree[without + np.uint64(1)] - sketch.by_degree[without]
        others = size + sketch.pseudo_size[c]
        total = walk.total[cluster, c] - member * walk.theta[at, c] if size else 0.0
        mean = total / others - m
        to_mean = sketch.to_mean[c] * others / (others + 1)
        stiffness = sketch.t[at, c] + sketch.to_neighbour[c] * degree + to_mean
        force = sketch.to_neighbour[c] * near + to_mean * mean
        shift = force / stiffness
        energy = sketch.to_neighbour[c] * near_squares + to_mean * mean**2 - force * shift
        score -= walk.half_precision * energy
        walk.best_theta[c] = m + shift
        shortfall += walk.half_precision * stiffness * (walk.theta[at, c] - m - shift) ** 2
    score += sketch.by_degree[np.uint64(np.int64(graph.start[at]) + area + degree)]
    if degree > 1:
        n_triangles = 0
        for k in range(sketch.triangle_start[at], sketch.triangle_start[at + np.uint64(1)]):
            first, second = sketch.triangles[k, 0], sketch.triangles[k, 1]
            n_triangles += (walk.labels[first] == label) & (walk.labels[second] == label)
        score += sketch.per_triangle * n_triangles
    return score, shortfall


@inlined
def place(sketch: Sketch, walk: Walk, area: int, label: int) -> None:
    """Put the area in a cluster, with `best_theta` as its θ."""
    graph, old = sketch.graph, walk.labels[area]
    for c in range(len(walk.best_theta)):
        walk.total[old, c] -= walk.theta[area, c]
        walk.theta[area, c] = walk.best_theta[c]
        walk.total[label, c] += walk.theta[area, c]
    if label != old:
        walk.labels[area] = label
        walk.size[old] -= 1
        walk.size[label] += 1
        degree = 0
        for entry in range(graph.start[area], graph.start[area + 1]):
            other = graph.neighbours[entry]
            joined = int(walk.labels[other] == label)
            walk.degree[other] += joined - int(walk.labels[other] == old)
            degree += joined
        walk.degree[area] = degree


@inlined
def record(walk: Walk, step: int, area: int) -> None:
    walk.placed[step], walk.old_labels[step] = area, walk.labels[area]
    for c in range(len(walk.best_theta)):
        walk.old_theta[step, c] = walk.theta[area, c]


@inner
def shift(sketch: Sketch, walk: Walk, area: int, label: int) -> float:
    """Move the area to a cluster, or only settle its θ if it is there. Returns the gain."""
    walk.shifts[0] += 1
    before, gain = affinity(sketch, walk, area, walk.labels[area])
    if label != walk.labels[area]:
        gain += affinity(sketch, walk, area, label)[0] - before
    place(sketch, walk, area, label)
    return gain


@inner
def undo(sketch: Sketch, walk: Walk, n_steps: int) -> None:
    for step in range(n_steps - 1, -1, -1):
        for c in range(len(walk.best_theta)):
            walk.best_theta[c] = walk.old_theta[step, c]
        place(sketch, walk, walk.placed[step], walk.old_labels[step])
