"""Batches of moves on the local guess, each kept or undone by the exact log det Ω.

A batch is reversible for the guessed density q, so keeping it with chance min(1, w'/w), where
w = p/q, leaves the exact density p invariant (the surrogate transition method; Liu, 2001).
"""

import math

import numpy as np

from partopt.model.marginal import Side, Solution
from partopt.numerics.arrays import Ints
from partopt.numerics.cholesky import factorise
from partopt.numerics.kernels import inlined, inner, kernel
from partopt.numerics.splitmix import next_normal, next_uniform
from partopt.sampling.blocks import LARGEST_BLOCK, Blocks, grow_block, mark_region
from partopt.sampling.move import IN_BLOCK, draw_n_joined, restore_labels, try_move
from partopt.sampling.state import Density, Determinant, State


@inlined
def _propose(density: Density, state: State, blocks: Blocks, precision: float) -> bool:
    graph, kind, n_joined = density.graph, next_uniform(state.stream), draw_n_joined(state)
    n, rule, in_region = 1, 0, kind < blocks.region_chance
    grows = kind < blocks.region_chance + blocks.grown_chance
    state.region[-1] += 1
    if in_region:
        area = mark_region(blocks, state)
    else:
        area = blocks.seeds[np.uint64(next_uniform(state.stream) * len(blocks.seeds))]
        if grows:
            rule = 1 + int(next_uniform(state.stream) * (len(blocks.growth) - 1))
        elif n_joined and state.degree[area] == graph.start[area + 1] - graph.start[area]:
            return False
    source = state.labels[area]
    state.block[0], state.labels[area] = area, IN_BLOCK
    if grows:
        n = grow_block(graph, state, blocks.growth[rule], source)
        state.work[0] += 2 * n
        if n > LARGEST_BLOCK:
            restore_labels(state, n, source)
            return False
    return try_move(density, state, n, source, n_joined, blocks.stops[rule], precision)


@inner
def _recount(density: Density, state: State) -> None:
    graph, labels = density.graph, state.labels
    for label in range(len(labels)):
        state.size[label] = 0
        for c in range(len(state.sums)):
            state.total[label, c] = 0.0
    for area in range(len(labels)):
        state.size[labels[area]] += 1
        for c in range(len(state.sums)):
            state.total[labels[area], c] += state.theta[area, c]
        degree = 0
        for entry in range(graph.start[area], graph.start[area + 1]):
            degree += labels[graph.neighbours[entry]] == labels[area]
        state.degree[area] = degree


@inner
def _log_weight(density: Density, state: State, exact: Determinant) -> float:
    """log w: C/2·log det Ω, less its guess."""
    graph, labels, rho = density.graph, state.labels, exact.rho
    guess, corners = 0.0, 0
    for area in range(len(labels)):
        exact.diagonal[area] = 1 - rho + rho * state.degree[area]
        for entry in range(graph.start[area], graph.start[area + 1]):
            exact.off_diagonal[entry] = -rho * (labels[graph.neighbours[entry]] == labels[area])
        guess += density.by_degree[np.int64(graph.start[area]) + area + state.degree[area]]
        guess += density.guess_by_size[np.uint64(state.size[area])]  # `area` serves as a label
        for at in range(density.triangle_start[area], density.triangle_start[area + 1]):
            first, second = labels[density.triangles[at, 0]], labels[density.triangles[at, 1]]
            corners += (first == labels[area]) & (second == labels[area])
    log_det = factorise(graph, exact.pattern, exact.diagonal, exact.off_diagonal, exact.factor)
    return len(state.sums) * log_det / 2 - guess - density.per_triangle * corners / 3


@kernel
def run_batches(
    density: Density,
    state: State,
    blocks: Blocks,
    exact: Determinant,
    precision: float,
    n_batches: int,
    length: int,
    border_counts: Ints,
) -> int:
    """Count the batches that end with a border on each edge. Returns the number kept."""
    graph, labels = density.graph, state.labels
    _recount(density, state)
    log_weight, n_kept = _log_weight(density, state, exact), 0
    for _ in range(n_batches):
        for area in range(len(labels)):
            exact.old_labels[area] = labels[area]
            for c in range(len(state.sums)):
                exact.old_theta[area, c] = state.theta[area, c]
        n_made = 0
        for _ in range(length):
            n_made += _propose(density, state, blocks, precision)
        proposed = _log_weight(density, state, exact) if n_made else log_weight
        if math.log(next_uniform(state.stream)) <= proposed - log_weight:
            log_weight, n_kept = proposed, n_kept + 1
        else:
            for area in range(len(labels)):
                labels[area] = exact.old_labels[area]
                for c in range(len(state.sums)):
                    state.theta[area, c] = exact.old_theta[area, c]
            _recount(density, state)
        for area in range(len(labels)):
            for entry in range(graph.start[area], graph.start[area + 1]):
                border_counts[entry] += labels[graph.neighbours[entry]] != labels[area]
    return n_kept


@kernel
def draw_coefficients(side: Side, solution: Solution, state: State, precision: float) -> None:
    """θ given the partition that `solution` holds: each cluster's own mean, then its areas."""
    pattern, noise, n_areas = side.pattern, solution.work[1], len(state.labels)
    for c in range(len(side.m)):
        within, between = side.within[c], side.between[c]
        for label in range(n_areas):  # `total` is free until the next batch
            if solution.size[label]:
                variance = between / (1 + between * solution.g[c, label])
                spread = math.sqrt(variance / precision) * next_normal(state.stream)
                state.total[label, c] = variance * solution.h[c, label] + spread
        # With M = LDLᵀ, L⁻ᵀD^(−1/2)·ε has the covariance M⁻¹.
        for column in range(n_areas - 1, -1, -1):
            value = next_normal(state.stream) / math.sqrt(solution.pivots[c, column])
            for slot in range(pattern.column_start[column], pattern.column_start[column + 1]):
                value -= solution.lower[c, slot] * noise[pattern.rows[slot]]
            noise[column], area = value, pattern.order[column]
            centre = solution.pull[c, area] * state.total[state.labels[area], c]
            own = within * solution.smoothed[c, area] + math.sqrt(within / precision) * value
            state.theta[area, c] = centre + own
