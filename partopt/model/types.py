"""The hyperparameters, and the records that a likelihood takes and gives."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from partopt.numerics.arrays import Floats


@dataclass(frozen=True)
class Hyper:
    """The prior variances, in units of σ², and the prior of σ² itself.

    Args:
        a1, b1: the variance of level and of trend within a cluster.
        a2, b2: the variance of the clusters' mean level and mean trend.
        nu_sigma, lambda_sigma: σ² ~ InverseGamma(nu_sigma / 2, nu_sigma · lambda_sigma / 2).

    Example:
        >>> import partopt
        >>> hyper = partopt.Hyper(a1=1, a2=500, b1=0.5, b2=2, nu_sigma=5, lambda_sigma=0.02)
        >>> partopt.fit([[1, 2, 4], [9, 8, 6]], [[0, 1], [1, 0]], hyper=hyper).hyper == hyper
        True
    """

    a1: float = field(metadata={"label": "Level within, a₁"})
    a2: float = field(metadata={"label": "Level between, a₂"})
    b1: float = field(metadata={"label": "Trend within, b₁"})
    b2: float = field(metadata={"label": "Trend between, b₂"})
    nu_sigma: float = field(metadata={"label": "Noise weight, ν"})
    lambda_sigma: float = field(metadata={"label": "Noise scale, λσ"})


@dataclass(frozen=True)
class CurvedHyper(Hyper):
    """With the spread of curvature within and between trend clusters."""

    g1: float
    g2: float


def hyper_of(values: Mapping[str, float]) -> Hyper:
    return (CurvedHyper if "g1" in values else Hyper)(**values)


# What Balocchi et al. (2022) used on Philadelphia's tracts.
PUBLISHED_HYPER = Hyper(
    a1=6.70074842893379,
    a2=532.78866646297,
    b1=0.527650801703736,
    b2=2.50318417066821,
    nu_sigma=5.00437959327008,
    lambda_sigma=0.016923139259688885,
)


@dataclass(frozen=True)
class Drift:
    """How an area wanders about its line. Time is counted in usual steps between periods.

    Variances are on the log scale for counts. A Gaussian fit keeps them in units of σ².
    """

    walk: float  # the variance that the slow part, a random walk, gains in a step
    fast: float  # the variance of the fast part, which is autoregressive
    memory: float  # the steps in which the fast part's correlation falls to 1/e
    season: float = 0.0  # the variance of the area's own yearly wave
    taper: float = 0.0  # all three variances go as the area's mean count to minus this power


@dataclass(frozen=True, eq=False)
class Observations:
    """The data of the fitted areas."""

    y: Floats  # (N, T), NaN where missing
    times: Floats
    exposure: Floats  # (N, T)
    covariates: Floats  # (N, T, K)
    period_effects: bool
    drift: Drift | None = None
    dispersion: float = np.inf  # with drift, the k that was estimated together with it


@dataclass(frozen=True, eq=False)
class CommonTerms:
    """What all areas share. A term that the model lacks is zero, empty or infinite."""

    dispersion: float  # k, in variance = mean + mean² / k
    period_effects: Floats  # (T,) δ
    covariate_effects: Floats  # (K,) θ, for each unit of the covariate
    covariate_effects_sd: Floats
    covariate_means: Floats  # (K,) the values at which α is the level
    drift: Drift | None = None

    @classmethod
    def none(cls, n_periods: int) -> "CommonTerms":
        return cls(np.inf, np.zeros(n_periods), *np.zeros((3, 0)))
