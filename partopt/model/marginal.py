"""One partition's share of the log posterior, with the coefficients integrated out.

A partition governs one coefficient or several. For each, area i has an estimate
m[i] with variance σ²/t[i]. With Ω = ρΛ + (1 − ρ)I over the edges inside clusters,
M = Ω + c₁·diag(t) and z = t·m, and for each cluster g = (1 − ρ)·tᵀM⁻¹1 and h = (1 − ρ)·zᵀM⁻¹1:

    D = log det M − log det Ω + Σ log(1 + c₂g)
    Q = zᵀM⁻¹Ωm − Σ c₂h² / (1 + c₂g)

M is block diagonal, so one factorisation serves all clusters.
"""

import math
from typing import NamedTuple

import numpy as np

from partopt.model.priors import Prior
from partopt.numerics.arrays import Floats, Ints
from partopt.numerics.cholesky import Factor, Pattern, factorise, inverse_on_pattern, solve
from partopt.numerics.graph import Graph
from partopt.numerics.kernels import inlined, kernel


class Side(NamedTuple):
    """All that decides a partition's score. C is the number of coefficients that it governs."""

    graph: Graph
    pattern: Pattern
    prior: Prior
    m: Floats  # (C, N)
    t: Floats  # (C, N)
    within: Floats  # (C,) c₁
    between: Floats  # (C,) c₂
    rho: float
    even: bool  # t is the same in every area, so that M⁻¹1 does not depend on the partition


class Terms(NamedTuple):
    """D, Q and the log prior of a partition, or the change in them."""

    d: float
    q: float
    log_prior: float


class Moments(NamedTuple):
    """A coefficient's posterior mean, and its variances over σ²."""

    mean: Floats
    of_area: Floats
    of_cluster: Floats  # by label, of the average over the cluster's areas


class Solution(NamedTuple):
    """The factors and sums of the partition that was scored last."""

    labels: Ints  # (N,)
    lower: Floats  # (C + 1, entries): each M, then Ω
    pivots: Floats  # (C + 1, N)
    smoothed: Floats  # (C, N) M⁻¹z
    pull: Floats  # (C, N) (1 − ρ)·M⁻¹1, the weight of the cluster's mean in an area's posterior
    size: Ints  # (2N,) by label, with room for the labels that a move may add
    g: Floats  # (C, 2N)
    h: Floats  # (C, 2N)
    off_diagonal: Floats
    work: Floats  # (3, N)


def empty_solution(side: Side) -> Solution:
    c, n = side.m.shape
    return Solution(
        labels=np.zeros(n, np.int64),
        lower=np.empty((c + 1, len(side.pattern.rows))),
        pivots=np.empty((c + 1, n)),
        smoothed=np.empty((c, n)),
        pull=np.empty((c, n)),
        size=np.zeros(2 * n, np.int64),
        g=np.zeros((c, 2 * n)),
        h=np.zeros((c, 2 * n)),
        off_diagonal=np.empty(len(side.graph.neighbours)),
        work=np.zeros((3, n)),
    )


@inlined
def mean_terms(between: float, g: float, h: float) -> tuple[float, float]:
    """What a cluster's own mean adds to D and to Q."""
    return math.log1p(between * g), -between * h * h / (1.0 + between * g)


@kernel
def score_into(side: Side, labels: Ints, out: Solution) -> tuple[float, float, float]:
    graph, pattern, rho = side.graph, side.pattern, side.rho
    n_coefficients, n_areas = side.m.shape
    omega, diagonal = out.work[1], out.work[2]
    log_prior = side.prior.constant
    out.size[:] = 0
    for area in range(n_areas):
        out.labels[area] = labels[area]
        out.size[labels[area]] += 1
        omega[area] = 1.0 - rho
        for entry in range(graph.start[area], graph.start[area + 1]):
            if labels[graph.neighbours[entry]] == labels[area]:
                out.off_diagonal[entry] = -rho
                omega[area] += rho
            else:
                out.off_diagonal[entry] = 0.0
                log_prior -= side.prior.cut_cost / 2
    for label in range(n_areas):
        log_prior += side.prior.by_size[out.size[label]]

    factor = Factor(out.lower[n_coefficients], out.pivots[n_coefficients], out.work[0])
    d = -n_coefficients * factorise(graph, pattern, omega, out.off_diagonal, factor)
    q = 0.0
    for c in range(n_coefficients):
        m, t, smoothed, pull = side.m[c], side.t[c], out.smoothed[c], out.pull[c]
        for area in range(n_areas):
            diagonal[area] = omega[area] + side.within[c] * t[area]
            smoothed[area] = t[area] * m[area]
            pull[area] = 1.0 - rho
            if side.even:
                pull[area] /= 1.0 - rho + side.within[c] * t[area]
        factor = Factor(out.lower[c], out.pivots[c], out.work[0])
        d += factorise(graph, pattern, diagonal, out.off_diagonal, factor)
        solve(pattern, factor, smoothed)
        if not side.even:
            solve(pattern, factor, pull)
        for label in range(2 * n_areas):
            out.g[c, label] = out.h[c, label] = 0.0
        for area in range(n_areas):
            out.g[c, labels[area]] += pull[area] * t[area]
            out.h[c, labels[area]] += pull[area] * t[area] * m[area]
            # zᵀM⁻¹Ωm equals mᵀz − c₁zᵀM⁻¹z, and does not cancel when c₁t is large.
            rough = (1.0 - rho) * m[area]
            for entry in range(graph.start[area], graph.start[area + 1]):
                rough += out.off_diagonal[entry] * (m[graph.neighbours[entry]] - m[area])
            q += smoothed[area] * rough
        for label in range(n_areas):
            if out.size[label]:
                more_d, more_q = mean_terms(side.between[c], out.g[c, label], out.h[c, label])
                d += more_d
                q += more_q
    return d, max(q, 0.0), log_prior


def score(side: Side, labels: Ints, solution: Solution | None = None) -> Terms:
    """Score labels below N exactly, and leave their factors in `solution`."""
    if solution and solution.smoothed.shape != side.m.shape:
        raise ValueError("The solution was made for a side of another shape.")
    return Terms(*score_into(side, labels, solution or empty_solution(side)))


def cluster_means(side: Side, solution: Solution) -> Floats:
    """(C, 2N): the posterior mean of each cluster's own mean, by label."""
    between = side.between[:, None]
    return between * solution.h / (1 + between * solution.g)


def posterior_means(side: Side, solution: Solution) -> Floats:
    """(C, N): the posterior means of the coefficients."""
    centres = cluster_means(side, solution)[:, solution.labels]
    return side.within[:, None] * solution.smoothed + solution.pull * centres


def scored_moments(side: Side, labels: Ints) -> tuple[Terms, list[Moments]]:
    """The terms of a partition, and the posterior of each coefficient given it."""
    solution = empty_solution(side)
    terms = score(side, labels, solution)
    means = enumerate(posterior_means(side, solution))
    return terms, [Moments(mean, *_variances(side, solution, c)) for c, mean in means]


def _variances(side: Side, solution: Solution, c: int) -> tuple[Floats, Floats]:
    labels, pull, within = solution.labels, solution.pull[c], side.within[c]
    sizes = np.bincount(labels)
    of_centre = side.between[c] / (1 + side.between[c] * solution.g[c, : len(sizes)])
    factor = Factor(solution.lower[c], solution.pivots[c], solution.work[0])
    of_area = within * inverse_on_pattern(side.pattern, factor)[0] + pull**2 * of_centre[labels]
    total_pull = np.bincount(labels, pull)
    of_sum = within * total_pull / (1 - side.rho) + total_pull**2 * of_centre
    return of_area, of_sum / sizes**2
