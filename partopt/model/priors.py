"""Priors on partitions into connected clusters.

Each is a sum over clusters of a function of size, less a cost for each neighbour pair that is
cut. The search needs no more than that, so a new prior of this form is one more entry here.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from partopt.numerics.arrays import Floats


class Prior(NamedTuple):
    by_size: Floats  # (N + 1,), 0 for an empty cluster
    cut_cost: float
    constant: float


def _ewens(sizes: Floats, eta: float, kappa: float) -> Prior:
    from scipy.special import gammaln  # the command line reads `PRIORS` as it starts

    return Prior(math.log(eta) + gammaln(sizes), 0.0, -float(np.log(eta + (sizes - 1)).sum()))


def _uniform(sizes: Floats, eta: float, kappa: float) -> Prior:
    return Prior(np.zeros_like(sizes), 0.0, 0.0)


def _border(sizes: Floats, eta: float, kappa: float) -> Prior:
    return Prior(np.full_like(sizes, math.log(eta)), kappa, 0.0)


@dataclass(frozen=True)
class PriorEntry:
    label: str
    phrase: str  # among other settings
    help: str
    build: Callable[[Floats, float, float], Prior]  # from the sizes 1 to N, η and κ


PRIORS = {
    "ewens": PriorEntry(
        "Ewens–Pitman (the paper's)",
        "Ewens–Pitman prior",
        "Ewens–Pitman favours a few very large clusters, which may interleave.",
        _ewens,
    ),
    "uniform": PriorEntry("Uniform", "uniform prior", "Uniform has no preference.", _uniform),
    "border": PriorEntry(
        "Compact regions",
        "compact regions",
        "Compact regions gives districts with short borders.",
        _border,
    ),
}


def prior_of(name: str, n_areas: int, eta: float, kappa: float) -> Prior:
    prior = PRIORS[name].build(np.arange(1.0, n_areas + 1), eta, kappa)
    return prior._replace(by_size=np.concatenate([[0.0], prior.by_size]))
