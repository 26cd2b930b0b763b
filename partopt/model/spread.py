"""How much coefficients vary inside clusters: the within variances c₁, and the smoothing ρ.

Either can be learned. The log posterior is a marginal likelihood, so it can be compared across
their values, and they get flat priors. They are handled as the coordinates

    log c₁ for each coefficient, and −log(1 − ρ)

on which their posterior is close to normal.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy.optimize import minimize

from partopt.model.marginal import Side, Terms, empty_solution, score
from partopt.model.target import Partitions, Target
from partopt.numerics.arrays import Bools, Floats, Ints

# In units of σ². The smallest is far below what data can resolve, and safely above zero.
SMALLEST_VARIANCE, _LARGEST_VARIANCE = 1e-4, 1e11
_LARGEST_RHO = 0.999


@dataclass(frozen=True)
class Unknowns:
    """Which parts of the spread are learned."""

    within: bool = True
    rho: bool = False
    flat_prior: bool = True  # without it, the variances maximise the likelihood alone

    def free(self, target: Target) -> Bools:
        """Which coordinates may change."""
        return np.array([self.within] * sum(_sizes(target)) + [self.rho])

    def log_prior(self, target: Target, at: Floats) -> float:
        """The log density of the coordinates, up to a constant.

        With few events, the likelihood of a variance often peaks near zero by chance, and
        intervals then shrink to nothing. The flat prior keeps it off zero, and moves an estimate
        by at most about its standard error.
        """
        # On a map of two or three areas, a flat prior could outgrow the likelihood's tail.
        power = min(1, target.graph.n_areas / 4) * self.flat_prior
        return float(power * at[:-1].sum() * self.within - at[-1] * self.rho)


def coordinates(target: Target) -> Floats:
    within = np.concatenate([side.within for side in target.sides])
    return np.append(np.log(within), -math.log1p(-target.sides[0].rho))


def limits(target: Target) -> Floats:
    """(2, ·): the least and the greatest value of each coordinate."""
    of_variance = np.log([SMALLEST_VARIANCE, _LARGEST_VARIANCE])
    return np.array([*[of_variance] * sum(_sizes(target)), [0, -math.log1p(-_LARGEST_RHO)]]).T


def spread_at(target: Target, at: Floats) -> Target:
    """The same data under the spread that has these coordinates. What is unchanged stays exact."""
    sides, first, rho = [], 0, round(-math.expm1(-at[-1]), 12) + 0.0
    if math.isclose(rho, target.sides[0].rho, abs_tol=1e-12):
        rho = target.sides[0].rho
    for side in target.sides:
        steps = at[first : first + len(side.within)] - np.log(side.within)
        sides.append(side._replace(within=side.within * np.exp(steps), rho=rho))
        first += len(side.within)
    return Target(tuple(sides), target.noise, target.constant)


def best_spread(
    target: Target, partitions: Partitions, unknowns: Unknowns, rough: bool = False
) -> tuple[float, Target]:
    """The posterior mode of the unknowns given one particle, and its log posterior.

    A `rough` mode is quicker to find, and close enough to compare particles.
    """
    scorers = list(map(_scorer, target.sides, partitions))
    at, free, bounds = coordinates(target), unknowns.free(target), limits(target)

    def log_posterior(values: Floats) -> float:
        at[free] = values
        sides = zip(scorers, spread_at(target, at).sides, strict=True)
        terms = [scorer(tuple(side.within), side.rho) for scorer, side in sides]
        return target.total(terms) + unknowns.log_prior(target, at)

    n_areas, start = target.graph.n_areas, at.clip(*bounds)[free]
    method: dict[str, Any] = {"jac": "3-point", "tol": 1e-12}
    if rough:
        method = {"options": {"eps": 1e-5, "gtol": 0.05 / n_areas, "ftol": 0}}
    best = minimize(lambda x: -log_posterior(x) / n_areas, start, bounds=bounds.T[free], **method).x
    if unknowns.rho:  # to three decimals, so that it can be typed in again
        best[-1] = -math.log1p(-round(-math.expm1(-best[-1]), 3))
    return log_posterior(best), spread_at(target, at)


def _scorer(side: Side, labels: Ints) -> Callable[[tuple[float, ...], float], Terms]:
    solution = empty_solution(side)

    @cache  # most trials change one side alone
    def terms(within: tuple[float, ...], rho: float) -> Terms:
        return score(side._replace(within=np.array(within), rho=rho), labels, solution)

    return terms


def _sizes(target: Target) -> list[int]:
    return [len(side.within) for side in target.sides]
