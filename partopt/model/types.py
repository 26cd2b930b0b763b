"""Array aliases and the hyperparameters."""

from dataclasses import dataclass, field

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

    a1: float = field(metadata={"label": "Level within, a₁"})
    a2: float = field(metadata={"label": "Level between, a₂"})
    b1: float = field(metadata={"label": "Trend within, b₁"})
    b2: float = field(metadata={"label": "Trend between, b₂"})
    nu_sigma: float = field(metadata={"label": "Noise weight, ν"})
    lambda_sigma: float = field(metadata={"label": "Noise scale, λσ"})


# What Balocchi et al. (2022) used on Philadelphia's tracts.
PUBLISHED_HYPER = Hyper(
    a1=6.70074842893379,
    a2=532.78866646297,
    b1=0.527650801703736,
    b2=2.50318417066821,
    nu_sigma=5.00437959327008,
    lambda_sigma=0.016923139259688885,
)
