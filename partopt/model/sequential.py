"""The observation model with drift, run forwards: each forecast uses only the periods before it.

    η[i,t] = offset[i,t] + δ[t] + (level, trend and drift)[i,t]

The smoother of `paths` linearises counts where all periods put the rate, so a surge shows in its
own forecast. Here an area's rate is a gamma variable that each count updates in turn (West,
Harrison and Migon's dynamic generalised linear model). δ[t] is taken from period t itself, with
outlying areas discounted, so the forecasts are of each area's share of the map.
"""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from partopt.model.coefficients import Coefficient, design_of
from partopt.model.drift import drift_process, relative_sizes
from partopt.model.drift_estimate import DriftEstimate
from partopt.model.likelihoods import LikelihoodEntry
from partopt.model.lines import MIN_PERIODS
from partopt.model.map_path import MapPath
from partopt.model.paths import volatility
from partopt.model.scale import from_log
from partopt.model.totals import CountTotals, NormalTotals, Totals
from partopt.model.types import Drift, Observations
from partopt.numerics.arrays import Floats
from partopt.numerics.kalman import StateSpace

# Of a level about the area's first value: for counts, and otherwise as a multiple of the scatter.
_LOG_LEVEL_VARIANCE, _LEVEL_VARIANCE = 4.0, 4000.0


class Period(NamedTuple):
    delta: float  # the whole map's level
    weight: float  # the precision of δ, were the areas' own parts known
    windows: tuple[Totals, ...]  # of the last 1, 2, … periods, each forecast before it began


class _Origin(NamedTuple):
    """The areas' own parts in the next H periods, as forecast at one time."""

    mean: Floats  # (N, H)
    covariance: Floats  # (N, H, H)


@dataclass(frozen=True, eq=False)
class Sequential:
    y: Floats  # (N, T), NaN where missing
    times: Floats
    takes_counts: bool
    offset: Floats  # (N, T): exposure, covariates, and a first guess at each area's level
    process: StateSpace  # of an area's level, trend and drift
    scale: Floats  # (N, 1) the factor on each area's process
    noise: Floats  # (N, 1) the variance of a value about η, beyond a count's own chance
    drift: Drift
    map_path: MapPath  # holds the variances of δ
    n_known: int  # the first periods, on which all variances were estimated

    @classmethod
    def estimated(
        cls,
        data: Observations,
        coefficients: tuple[Coefficient, ...],
        likelihood: LikelihoodEntry,
        offset: Floats,
        n_known: int,
    ) -> "Sequential":
        """If no area has enough values in the first `n_known` periods, all periods count."""
        rows = np.isfinite(data.y[:, :n_known]).sum(axis=1) >= MIN_PERIODS
        if not rows.any():
            rows, n_known = ~rows, len(data.times)
        known, times = np.s_[rows, :n_known], data.times[:n_known]
        design = design_of(coefficients, times, data.times)
        earlier = Observations(
            data.y[known], times, data.exposure[known], data.covariates[known], True
        )
        estimate = DriftEstimate(earlier, design[:, :n_known], likelihood, offset[known]).estimate()
        assert estimate.map_path is not None

        def of_all_areas(values: Floats) -> Floats:
            spread = np.full((len(rows), 1), np.median(values))
            spread[rows] = values * volatility(estimate)
            return spread

        counts = likelihood.takes_counts
        level = _LOG_LEVEL_VARIANCE if counts else _LEVEL_VARIANCE * estimate.unit
        columns = np.sqrt([[level], [estimate.variances["column 1"]]]) * design
        own = (np.log(data.y + 0.5) if counts else data.y) - offset
        first = np.take_along_axis(own, np.isfinite(own).argmax(axis=1)[:, None], axis=1)
        return cls(
            data.y,
            data.times,
            counts,
            offset + first,
            drift_process(estimate.drift, times, data.times, [*columns]),
            of_all_areas(estimate.scale),
            of_all_areas(estimate.noise()),
            estimate.drift,
            estimate.map_path,
            n_known,
        )

    @property
    def passing_variances(self) -> tuple[Floats, float]:
        """Of what is gone from η by the next period: (N, 1) in each area, and on the whole map."""
        of_map = self.map_path.variances
        assert of_map is not None
        own = self.scale * self.drift.fast * -np.expm1(-1 / self.drift.memory)
        return self.noise + own, of_map["shock"] - of_map["fast"] * np.expm1(-1 / of_map["memory"])

    def sized_before(self, end: int) -> "Sequential":
        """Quiet areas drift more. This takes how quiet each is from the periods before `end`."""
        if not self.takes_counts:
            return self
        return replace(self, scale=relative_sizes(self.y[:, :end]) ** -self.drift.taper)

    def periods(self, longest: int) -> Iterator[Period]:
        """Run the filter. Each period comes with the windows of up to `longest` that end in it."""
        size = self.process.decay.shape[1]
        state, covariance = np.zeros((len(self.y), size)), np.zeros((len(self.y), size, size))
        origins: deque[_Origin] = deque(maxlen=longest)
        deltas = np.zeros(len(self.times))
        for t, (decay, noise, loading) in enumerate(zip(*self.process, strict=True)):
            state = state * decay
            covariance = covariance * np.outer(decay, decay) + self.scale[..., None] * noise
            origins.appendleft(self._origin(t, longest, state, covariance))
            deltas[t] = deltas[t - 1]
            deltas[t] += self._totals(t, 1, origins[0], deltas).common_shift()
            windows = [self._totals(t, w + 1, one, deltas) for w, one in enumerate(origins)]
            step, shrinkage, weight = self._update(t, origins[0], deltas[t])
            gain = covariance @ loading
            state = state + gain * step[:, None]
            covariance = covariance - np.einsum("nj,nk->njk", gain, gain * shrinkage[:, None])
            yield Period(float(deltas[t]), float(weight.sum()), tuple(windows))

    def whole_map(self, periods: list[Period]) -> MapPath:
        """δ as a time series, with the variances that were estimated on the known periods."""
        values, weights = np.array([(one.delta, one.weight) for one in periods]).T
        return replace(self.map_path, times=self.times, values=values, weights=weights)

    def _origin(self, t: int, longest: int, state: Floats, covariance: Floats) -> _Origin:
        decay, noise, loading = (part[t : t + longest] for part in self.process)
        # Row h of `carried` takes the state at one time to the signal at t + h.
        carried, added = np.zeros(loading.shape), np.zeros((len(loading), len(loading)))
        for h in range(len(loading) - 1, 0, -1):
            carried[h] = loading[h]
            added += carried @ noise[h] @ carried.T
            carried *= decay[h]
        carried[0] = loading[0]
        spread = covariance.reshape(len(state), -1) @ np.kron(carried, carried).T
        spread = spread.reshape(len(state), *added.shape) + self.scale[..., None] * added
        return _Origin(state @ carried.T, spread)

    def _totals(self, end: int, width: int, origin: _Origin, deltas: Floats) -> Totals:
        columns = slice(end + 1 - width, end + 1)
        y, covariance = self.y[:, columns], origin.covariance[:, :width, :width]
        seen = np.isfinite(y)
        eta = self.offset[:, columns] + deltas[columns] + origin.mean[:, :width]
        # How far the window's total moves with each period's η.
        slope = seen * (from_log(eta) if self.takes_counts else 1.0)
        variance = np.einsum("nh,nhg,ng->n", slope, covariance, slope).clip(0)
        variance += self.noise[:, 0] * np.sum(slope**2, axis=1)
        if self.takes_counts:
            return CountTotals(np.nansum(y, axis=1), slope.sum(axis=1), variance)
        expected = np.sum(seen * eta, axis=1)
        return NormalTotals(np.nansum(y, axis=1), expected, variance, slope.sum(axis=1))

    def _update(self, t: int, origin: _Origin, delta: float) -> tuple[Floats, Floats, Floats]:
        """What period t does to η: its mean moves by q·step, and its variance q falls by
        q²·shrinkage. Also the weight of each value.
        """
        eta = self.offset[:, t] + delta + origin.mean[:, 0]
        q, noise = origin.covariance[:, 0, 0].clip(1e-300), self.noise[:, 0]
        y, seen = np.nan_to_num(self.y[:, t]), np.isfinite(self.y[:, t])
        if not self.takes_counts:
            return seen * (y - eta) / (q + noise), seen / (q + noise), seen / noise
        mean = from_log(eta)
        worth = seen / (1 + mean * noise)  # of one event, as a share of a Poisson event's
        step = (np.log1p(q * worth * y) - np.log1p(q * worth * mean)) / q
        return step, worth * y / (1 + q * worth * y), worth * mean
