"""The law of a count whose log mean is uncertain."""

from dataclasses import dataclass

import numpy as np
from scipy.special import betainc, ndtri

from partopt.model.scale import from_log
from partopt.numerics.arrays import Floats

_POISSON_SPREAD = 1e-9  # a negative binomial this narrow is a Poisson
_LARGEST_VARIANCE = 3.0


@dataclass(frozen=True, eq=False)
class CountLaw:
    """Negative binomial, with variance mean + mean² / size."""

    mean: Floats
    size: Floats

    @classmethod
    def of(cls, log_mean: Floats, variance: Floats, noise: Floats) -> "CountLaw":
        """From the mode and variance of the log mean, and 1/k.

        The rate is taken as a gamma, whose mean is the exponential of its logarithm's mode.
        """
        spread = (1 + noise) * (1 + variance.clip(0, _LARGEST_VARIANCE)) - 1
        return cls(from_log(log_mean), 1 / np.maximum(spread, _POISSON_SPREAD))

    def at_most(self, counts: Floats) -> Floats:
        below = betainc(self.size, counts.clip(0) + 1, self.size / (self.size + self.mean))
        return np.asarray(np.where(counts < 0, 0.0, below))

    def scores(self, counts: Floats) -> Floats:
        """Normal scores of the counts' mid-probabilities."""
        middle = (self.at_most(counts - 1) + self.at_most(counts)) / 2
        return np.asarray(ndtri(middle.clip(1e-15, 1 - 1e-15)))

    def interval(self) -> tuple[Floats, Floats]:
        """Whole counts that hold 95%, widened if need be to hold the mean."""
        from scipy.stats import nbinom  # slow to import

        law = nbinom(self.size, self.size / (self.size + self.mean))
        lower = law.ppf(0.025)
        # Few events leave the lower tail unused, and its share goes to the upper one.
        upper = law.ppf(0.95 + law.cdf(lower - 1))
        return np.minimum(lower, self.mean), np.maximum(upper, self.mean)
