"""δ, the path that all areas share, as a time series of its own.

It is a level, a trend, a random walk, an autoregression, a shock to each period and, in monthly
or quarterly data, a season.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtri, stdtrit

from partopt.model.components import MEMORY, Priors, Values, Variance, most_probable
from partopt.model.drift import process, waves
from partopt.model.lines import periods_a_year, usual_step
from partopt.numerics.arrays import Floats
from partopt.numerics.kalman import Filter, StateSpace

_AT_ONCE = 1e-3  # the memory of a shock, in steps


@dataclass(frozen=True, eq=False)
class MapPath:
    times: Floats
    values: Floats  # (T,) each period's own estimate of δ
    weights: Floats  # (T,) their precisions
    unit: float  # the variance of a usual step of δ, which sets the scale of the priors
    variances: Values | None = None

    def estimated(self) -> "MapPath":
        unit = self.unit
        priors: Priors = {
            "trend": Variance(unit / 8),
            "walk": Variance(unit / 2),
            "fast": Variance(unit / 8),
            "shock": Variance(unit / 8),
            "memory": MEMORY,
        }
        if periods_a_year(self.times) > 1:
            priors = {**priors, "wave": Variance(unit), "ripples": Variance(unit / 20)}

        def log_likelihood(variances: Values) -> float:
            found = Filter(self._process(self.times, variances), self.weights[None])
            squares = found.precision * found.errors(self.values - self._mean) ** 2
            return -float(found.log_det.sum() + squares.sum()) / 2

        return replace(self, variances=most_probable(log_likelihood, priors, self.variances))

    @property
    def _mean(self) -> float:
        return float(np.average(self.values, weights=self.weights))

    def _process(self, at: Floats, variances: Values | None = None) -> StateSpace:
        of = variances or self.variances
        assert of is not None
        steps, per_year = (
            (at - self.times.mean()) / usual_step(self.times),
            periods_a_year(self.times),
        )
        level = np.full(len(at), np.sqrt(self.unit * len(self.times)) * 10)
        columns = [level, np.sqrt(of["trend"]) * steps]
        # Weeks get no finer a season than months.
        for k in range(1, min(per_year, 12) // 2 + 1):
            columns += waves(at, of["wave" if k == 1 else "ripples"], k)
        fading = [(of["fast"], of["memory"]), (of["shock"], _AT_ONCE)]
        return process(steps, of["walk"], fading, columns)

    def _filter(self, at: Floats) -> Filter:
        return Filter(self._process(at), padded(self.weights[None], at))

    @property
    def filter(self) -> Filter:
        """Of the fitted periods."""
        return self._filter(self.times)

    def mean(self, at: Floats) -> Floats:
        """δ at the fitted times and any later ones."""
        values = padded(self.values, at)
        return np.asarray(values - self._filter(at).smoothed(values - self._mean)[1][0])

    def covariance(self, at: Floats) -> Floats:
        """Of δ at those times, were the areas' own parts known."""
        model, weights = self._process(at), np.tile(padded(self.weights, at), (len(at), 1))
        # One series says little about its own variances, so what lies ahead gets Student's width.
        freedom = max(np.count_nonzero(self.weights) - 3, 2)
        wider = np.where(at > self.times[-1], stdtrit(freedom, 0.975) / ndtri(0.975), 1)
        covariance = Filter(model, weights).smoothed(model.covariance())[1]
        return np.asarray(np.outer(wider, wider) * covariance)


def padded(values: Floats, at: Floats) -> Floats:
    """Values of the fitted periods, with zeros for the later times of `at`."""
    return np.pad(values, [(0, 0)] * (values.ndim - 1) + [(0, len(at) - values.shape[-1])])
