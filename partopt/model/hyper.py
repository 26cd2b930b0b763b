"""Automatic hyperparameters: starting values, then the within variances given one particle."""

import math
from dataclasses import replace

import numpy as np

from partopt.model.likelihood import Likelihood
from partopt.model.spread import SMALLEST_VARIANCE, Unknowns, best_spread
from partopt.model.target import Partitions, Structure, Target
from partopt.model.types import Hyper, hyper_of
from partopt.numerics.arrays import Floats

_REFRESHES = 3


def starting_hyper(structure: Structure, m: Floats, sigma2: float, nu: float) -> Hyper:
    """The paper's starting values, which expect about log N clusters in the (C, N) estimates."""
    n_clusters, rho = round(math.log(m.shape[1])), structure.rho
    within = 2 * (1 - rho) * np.ptp(m, axis=1) ** 2 / (4 * (n_clusters + 1) ** 2 * sigma2)
    reach = np.abs(m).max(axis=1) ** 2 / (4 * sigma2)
    between = np.maximum(reach - within / (1 - rho), reach / 100)
    variances = {}
    for one, c1, c2 in zip(structure.coefficients, within.tolist(), between.tolist(), strict=True):
        variances[one.within] = max(c1, SMALLEST_VARIANCE)
        variances[one.between] = max(c2, SMALLEST_VARIANCE)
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
    """The within variances given one particle, at the model's own ρ."""
    unknowns = Unknowns(flat_prior=likelihood.avoids_zero_variance)
    return estimated_spread(likelihood, hyper, partitions, unknowns)[0]


def estimated_spread(
    likelihood: Likelihood,
    hyper: Hyper,
    partitions: Partitions,
    unknowns: Unknowns,
    rough: bool = False,
) -> tuple[Hyper, Likelihood]:
    """The most probable values of the unknowns given one particle. The model holds ρ.

    A `rough` estimate is much quicker, and serves as a starting point.
    """
    for _ in range(1 if likelihood.conjugate or rough else _REFRESHES):
        target = likelihood.target(hyper, partitions)
        best = best_spread(target, partitions, unknowns, rough)[1]
        hyper, likelihood = moved_with(likelihood, hyper, target, best)
    return hyper, likelihood


def moved_with(
    likelihood: Likelihood, hyper: Hyper, before: Target, after: Target
) -> tuple[Hyper, Likelihood]:
    """Give the hyperparameters and the model the change in spread from one target to another."""
    structure = likelihood.structure
    ratios = [new.within / old.within for old, new in zip(before.sides, after.sides, strict=True)]
    # Rounded, so that the last bits of the optimiser's arithmetic do not steer the search.
    within = {
        one.within: float(f"{one.variances(hyper)[0] * ratio:.5g}")
        for one, ratio in zip(structure.coefficients, structure.by_coefficient(ratios), strict=True)
        if ratio != 1
    }
    return replace(hyper, **within), likelihood.at_rho(after.sides[0].rho)
