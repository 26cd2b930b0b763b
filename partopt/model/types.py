"""Array aliases and the hyperparameters."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


@dataclass(frozen=True)
class Hyper:
    """Prior variances, in units of σ², and the prior of σ² itself.

    `a1` and `b1` are the spread of level and trend within a cluster, `a2` and `b2` the spread
    between clusters, and σ² ~ InverseGamma(nu_sigma / 2, nu_sigma · lambda_sigma / 2).
    """

    a1: float
    a2: float
    b1: float
    b2: float
    nu_sigma: float
    lambda_sigma: float
