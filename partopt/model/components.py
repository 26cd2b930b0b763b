"""Posterior modes of a few variance components, under weak priors."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from partopt.numerics.arrays import Floats

Values = dict[str, float]

_MOST_LEGS, _LONGEST_LEG, _LEAST_GAIN = 8, 2.5, 0.1  # the last two on the log scale
_OPTIONS = {"ftol": 2e-3, "gtol": 0.05, "eps": 1e-4, "maxiter": 40}


@dataclass(frozen=True)
class Variance:
    """A half-Cauchy prior on the sd. Seen on the log scale it keeps the mode off zero, where a
    likelihood often peaks by chance and intervals would shrink to nothing.
    """

    usual: float
    limits: tuple[float, float] = (1e-7, 1e8)  # as multiples of `usual`

    def log_density(self, log_ratio: float) -> float:
        return log_ratio / 2 - math.log1p(math.exp(log_ratio))


@dataclass(frozen=True)
class LogNormal:
    usual: float
    sd: float
    limits: tuple[float, float]  # as multiples of `usual`

    def log_density(self, log_ratio: float) -> float:
        return -((log_ratio / self.sd) ** 2) / 2


Priors = Mapping[str, Variance | LogNormal]
MEMORY = LogNormal(2.5, 0.7, (0.3, 40))  # in steps; any shorter could not be told from noise


def usual_values(priors: Priors) -> Values:
    return {name: prior.usual for name, prior in priors.items()}


def most_probable(
    log_likelihood: Callable[[Values], float], priors: Priors, start: Values | None = None
) -> Values:
    usual = np.array([prior.usual for prior in priors.values()])

    def values(logs: Floats) -> Values:
        return dict(zip(priors, (usual * np.exp(logs)).tolist(), strict=True))

    def log_posterior(logs: Floats) -> float:
        densities = (one.log_density(x) for one, x in zip(priors.values(), logs, strict=True))
        return log_likelihood(values(logs)) + sum(densities)

    limits = np.log([prior.limits for prior in priors.values()]).T
    at = np.log([start[name] for name in priors] / usual) if start else np.zeros(len(usual))
    # A long step could land where a variance is all but zero, and the slope too small to leave.
    for _ in range(_MOST_LEGS):
        box = (at + np.array([[-_LONGEST_LEG], [_LONGEST_LEG]])).clip(*limits)
        so_far = log_posterior(at := at.clip(*box))
        best = minimize(
            lambda x, base: base - log_posterior(x), at, (so_far,), bounds=box.T, options=_OPTIONS
        )
        at, moved = best.x, np.abs(best.x - at).max()
        if moved < 0.99 * _LONGEST_LEG or best.fun > -_LEAST_GAIN:
            break
    return values(at)
