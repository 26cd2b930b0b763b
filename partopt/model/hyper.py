"""Automatic hyperparameters: starting values, then the within variances given one particle."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
from scipy.optimize import minimize

from partopt.model.likelihood import Likelihood
from partopt.model.marginal import Terms, empty_solution, score
from partopt.model.target import Partitions, Structure, Target
from partopt.model.types import Hyper, hyper_of
from partopt.numerics.arrays import Floats

# In units of σ²: far below what data can resolve, and safely above zero.
_SMALLEST_VARIANCE = 1e-4
_LARGEST_VARIANCE = 1e11
_REFRESHES = 3


def starting_hyper(structure: Structure, m: Floats, sigma2: float, nu: float) -> Hyper:
    """The paper's starting values, which expect about log N clusters in the (C, N) estimates."""
    n_clusters, rho = round(math.log(m.shape[1])), structure.rho
    within = 2 * (1 - rho) * np.ptp(m, axis=1) ** 2 / (4 * (n_clusters + 1) ** 2 * sigma2)
    reach = np.abs(m).max(axis=1) ** 2 / (4 * sigma2)
    between = np.maximum(reach - within / (1 - rho), reach / 100)
    variances = {}
    for one, c1, c2 in zip(structure.coefficients, within.tolist(), between.tolist(), strict=True):
        variances[one.within] = max(c1, _SMALLEST_VARIANCE)
        variances[one.between] = max(c2, _SMALLEST_VARIANCE)
    return hyper_of(variances | {"nu_sigma": nu, "lambda_sigma": sigma2 * (1 - 2 / nu)})


def estimated_together(
    likelihood: Likelihood, hyper: Hyper, partitions: Partitions
) -> tuple[Hyper, Likelihood]:
    """The within variances and the common terms given one particle, each in turn."""
    hyper = estimated_hyper(likelihood, hyper, partitions)
    if likelihood.has_common_terms:
        likelihood = likelihood.given(hyper, partitions)
        hyper = estimated_hyper(likelihood, hyper, partitions)
    return hyper, likelihood


def estimated_hyper(likelihood: Likelihood, hyper: Hyper, partitions: Partitions) -> Hyper:
    """Maximise the likelihood of one particle over the within variances.

    With few events the maximum is often near zero by chance, and intervals shrink to nothing. To
    avoid that, the likelihood is multiplied by each variance: a flat prior, seen on the log scale.
    This moves an estimate by at most about its standard error.
    """
    structure = likelihood.structure
    # On a map of two or three areas, the whole factor could outgrow the likelihood's tail.
    lift = min(1, structure.graph.n_areas / 4) if likelihood.avoids_zero_variance else 0
    names = [one.within for one in structure.coefficients]
    for _ in range(1 if likelihood.conjugate else _REFRESHES):
        best = best_within(likelihood.target(hyper, partitions), partitions, lift)
        hyper = replace(hyper, **dict(zip(names, structure.by_coefficient(best), strict=True)))
    return hyper


def best_within(target: Target, partitions: Partitions, lift: float) -> list[list[float]]:
    """For each side, the best variance of each of its coefficients."""
    ends = np.cumsum([len(side.within) for side in target.sides])[:-1]
    solutions = [empty_solution(side) for side in target.sides]

    @cache  # most trials change one side alone
    def terms_of(index: int, logs: tuple[float, ...]) -> Terms:
        side = target.sides[index]._replace(within=np.exp(logs))
        return score(side, partitions[index], solutions[index])

    def loss(logs: Floats) -> float:
        terms = [terms_of(index, tuple(part)) for index, part in enumerate(np.split(logs, ends))]
        return -(target.total(terms) + lift * float(logs.sum())) / len(partitions[0])

    start = np.log(np.concatenate([side.within for side in target.sides]))
    limits = np.log([_SMALLEST_VARIANCE, _LARGEST_VARIANCE])
    best = minimize(
        loss, start.clip(*limits), jac="3-point", bounds=[limits] * len(start), tol=1e-12
    ).x
    # Rounded, so that the last bits of the optimiser's arithmetic do not steer the search.
    return [[float(f"{value:.5g}") for value in side] for side in np.split(np.exp(best), ends)]
