"""Automatic hyperparameters: starting values, then a₁ and b₁ given one particle."""

import math
from dataclasses import replace

import numpy as np
from scipy.optimize import minimize

from partopt.model.likelihood import Likelihood
from partopt.model.marginal import empty_solution, score
from partopt.model.target import Partitions, Target
from partopt.model.types import Floats, Hyper

# In units of σ²: far below what data can resolve, and safely above zero.
_SMALLEST_VARIANCE = 1e-4
_LARGEST_VARIANCE = 1e11
_REFRESHES = 4


def starting_hyper(m: Floats, rho: float, sigma2: float, nu: float) -> Hyper:
    """Let about log N clusters span the range of the (2, N) estimates, and their means reach it."""
    n_clusters = round(math.log(m.shape[1]))
    within = 2 * (1 - rho) * np.ptp(m, axis=1) ** 2 / (4 * (n_clusters + 1) ** 2 * sigma2)
    reach = np.abs(m).max(axis=1) ** 2 / (4 * sigma2)
    between = np.maximum(reach - within / (1 - rho), reach / 100)
    a1, b1, a2, b2 = np.maximum([*within, *between], _SMALLEST_VARIANCE).tolist()
    return Hyper(a1, a2, b1, b2, nu, sigma2 * (1 - 2 / nu))


def estimated_hyper(likelihood: Likelihood, hyper: Hyper, partitions: Partitions) -> Hyper:
    """Maximise the likelihood of one particle over a₁ and b₁."""
    for _ in range(1 if likelihood.conjugate else _REFRESHES):
        a1, b1 = _best_within(likelihood.target(hyper, partitions), partitions)
        hyper = replace(hyper, a1=a1, b1=b1)
    return hyper


def _best_within(target: Target, partitions: Partitions) -> list[float]:
    solution = empty_solution(target.sides[0])

    def loss(logs: Floats) -> float:
        withins = np.exp(logs).reshape(len(partitions), -1)
        terms = [
            score(side._replace(within=within), labels, solution)
            for side, within, labels in zip(target.sides, withins, partitions, strict=True)
        ]
        return -target.total(terms) / len(partitions[0])

    limits = (math.log(_SMALLEST_VARIANCE), math.log(_LARGEST_VARIANCE))
    start = np.clip(np.log(np.concatenate([side.within for side in target.sides])), *limits)
    options = {"eps": 1e-5, "ftol": 1e-12, "gtol": 1e-6}
    best = minimize(loss, start, method="L-BFGS-B", bounds=[limits] * 2, options=options)
    # Rounded, so that the last bits of the optimiser's arithmetic do not steer the search.
    return [float(f"{value:.5g}") for value in np.exp(best.x)]
