"""Priors on partitions into connected clusters.

Each is a sum over clusters of a function of size, less a cost for each neighbour pair that is
cut. The search needs no more than that, so a new prior of this form is one more function here.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from partopt.model.types import Floats


class Prior(NamedTuple):
    by_size: Floats  # (N + 1,), 0 for an empty cluster
    cut_cost: float
    constant: float


def _ewens(sizes: Floats, eta: float, kappa: float) -> Prior:
    return Prior(math.log(eta) + gammaln(sizes), 0.0, -float(np.log(eta + (sizes - 1)).sum()))


def _uniform(sizes: Floats, eta: float, kappa: float) -> Prior:
    return Prior(np.zeros_like(sizes), 0.0, 0.0)


def _border(sizes: Floats, eta: float, kappa: float) -> Prior:
    return Prior(np.full_like(sizes, math.log(eta)), kappa, 0.0)


PRIORS: dict[str, Callable[[Floats, float, float], Prior]] = {
    "ewens": _ewens,
    "uniform": _uniform,
    "border": _border,
}


def prior_of(name: str, n_areas: int, eta: float, kappa: float) -> Prior:
    prior = PRIORS[name](np.arange(1.0, n_areas + 1), eta, kappa)
    return prior._replace(by_size=np.concatenate([[0.0], prior.by_size]))
