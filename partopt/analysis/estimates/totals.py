"""Several areas taken as one, such as a place or the whole map: their path, change and forecast.

The total is the sum of the areas' paths. Its error on the model's scale is Σ g[i]·error[i], where
g is each area's share of the total. The errors have the whole map's path in common, and the areas
of a place also drift together, with a correlation r that their one-step errors show:

    variance = (that of independent areas, with the whole map's) + r·Σ[i≠j] g[i]·g[j]·sd[i]·sd[j]
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from partopt.analysis.estimates.paths import Change, log_rates, paths_of, residuals
from partopt.analysis.estimates.spans import Span
from partopt.analysis.estimates.units import Z_95, units_of
from partopt.analysis.forecasting.outlook import following_column, outlook
from partopt.analysis.memo import memoised
from partopt.analysis.places import place_members
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.model.predictive import CountLaw
from partopt.numerics.arrays import Bools, Floats

_NUDGE = 1e-3  # on the model's scale, to measure how a rate responds
_TINY = 1e-300


@dataclass(frozen=True, eq=False)
class Total:
    """Rates are in the dataset's unit. A dataset of rates gives the plain mean of its areas."""

    result: DatasetFitRecord
    areas: Bools  # (N,); all of them were fitted
    correlation: float = 0.0

    @cached_property
    def exposure(self) -> Floats:
        """In each of the dataset's periods."""
        return np.asarray(self.result.dataset.exposures[self.areas].sum(axis=0))

    @property
    def forecast_exposure(self) -> float:
        return float(self._sizes[:, -1].sum())

    @cached_property
    def observed(self) -> Floats:
        """In each of the dataset's periods. Paths stand in for a few missing values."""
        dataset, columns = self.result.dataset, self.result.scope.columns(self.result.dataset)
        values = dataset.values[self.areas]
        known = values[:, columns]
        fillable = np.isnan(known) & (np.isnan(known).mean(axis=0) <= 0.5)
        values[:, columns] = np.where(fillable, self._calibration * self._amounts()[:, :-1], known)
        return np.asarray(values.sum(axis=0) / self.exposure)

    @cached_property
    def rate(self) -> Floats:
        """The underlying rate in the fitted periods."""
        return self._rate()[:-1]

    @cached_property
    def path(self) -> Floats:
        """(3, T): `rate`, and the ends of its 95% interval."""
        return self._interval(self._variance)[:, :-1]

    @cached_property
    def forecast(self) -> Floats:
        """(3,): the rate that will be observed in the next period, and its 95% interval."""
        paths = paths_of(self.result.fit, self.result.counts)
        noise = self._shares[:, -1] ** 2 @ paths.alone.noise[:, 0]
        if not units_of(self.result).is_log:
            return self._interval(self._variance + noise)[:, -1]
        events = self._amounts()[:, -1:].sum(axis=0).clip(_TINY)
        ends = CountLaw.of(np.log(events), self._variance[-1:], noise).interval()
        return np.concatenate([events, *ends]) / self.forecast_exposure

    def change(self, span: Span, relative: bool = False) -> Change:
        """With `relative`, the ratio is divided by the whole map's. Rates must be positive."""
        fit, contrast = self.result.fit, np.zeros(len(self.result.periods))
        contrast[span.columns(span.last)] += 1 / span.width
        contrast[span.columns(span.first)] -= 1 / span.width
        paths, ends = paths_of(fit, self.result.counts), np.abs(contrast) / np.abs(contrast).sum()
        shares, own = self._shares[:, :-1] @ ends, paths.variances_of(contrast, fit.times)[1]
        logs = np.log(self.rate.clip(_TINY))
        variance = paths.map_variance_of(contrast, shares)
        if relative:
            whole = map_total(self.result)
            logs = logs - np.log(whole.rate.clip(_TINY))
            variance = (shares - whole._shares[:, :-1] @ ends) ** 2 @ own
        variance = variance + self._between(shares, own)
        # Where counts are small, a Gaussian fit's scale is not a logarithm.
        stretch = np.log(self._rate(_NUDGE)[:-1].clip(_TINY) / self.rate.clip(_TINY)) / _NUDGE
        return Change(np.asarray(logs @ contrast), np.sqrt(variance) * (stretch @ ends))

    @cached_property
    def _times(self) -> Floats:
        """The fitted times and the next one. The private arrays have a column for each."""
        return np.append(self.result.fit.times, outlook(self.result).time)

    @cached_property
    def _sizes(self) -> Floats:
        result, following = self.result, following_column(self.result)
        exposures = result.dataset.exposures[self.areas]
        ahead = exposures[:, -1 if following is None else following]
        return np.column_stack([exposures[:, result.scope.columns(result.dataset)], ahead])

    @cached_property
    def _model_values(self) -> Floats:
        fit = self.result.fit
        return fit.inputs.on_all_areas(
            log_rates(fit, paths_of(fit, self.result.counts), self._times)
        )

    def _amounts(self, shift: Floats | float = 0.0) -> Floats:
        """Each area's expected events, were all paths higher by `shift` on the model's scale."""
        rates = units_of(self.result).rates(self._model_values + shift)
        return np.asarray(self._sizes * rates[self.areas])

    @cached_property
    def _calibration(self) -> float:
        """A Gaussian fit's paths are medians, which add up to less than the events do."""
        if self.result.counts is None or units_of(self.result).is_log:
            return 1.0
        counts = self.result.counts[self.areas]
        expected = self._amounts()[:, :-1][np.isfinite(counts)].sum()
        return float(np.nansum(counts) / expected) if expected > 0 and np.nansum(counts) else 1.0

    def _rate(self, shift: Floats | float = 0.0) -> Floats:
        total = self._calibration * self._amounts(shift).sum(axis=0)
        return np.asarray(total / self._sizes.sum(axis=0))

    def _interval(self, variance: Floats) -> Floats:
        return np.array([self._rate(z * np.sqrt(variance)) for z in (0, -Z_95, Z_95)])

    @cached_property
    def _shares(self) -> Floats:
        """g, with a row for every fitted area of the map."""
        slopes = np.zeros(self._model_values.shape)
        slopes[self.areas] = (self._amounts(_NUDGE) - self._amounts()).clip(_TINY)
        return np.asarray((slopes / slopes.sum(axis=0))[self.result.fit.fitted])

    @cached_property
    def _variance(self) -> Floats:
        paths = paths_of(self.result.fit, self.result.counts)
        between = self._between(self._shares, paths.alone.variance(self._times))
        return paths.map_variance(self._shares, self._times) + between

    def _between(self, shares: Floats, variances: Floats) -> Floats:
        return self.correlation * _pair_sums(shares * np.sqrt(variances.clip(0)))


def map_total(result: DatasetFitRecord) -> Total:
    """What its areas share is the whole map's path, which the variance already holds."""
    return Total(result, result.fit.fitted)


def place_total(result: DatasetFitRecord, place: str) -> Total | None:
    """None if none of the place's areas was fitted."""
    areas = np.isin(np.arange(len(result.fit.y)), place_members(result.dataset)[place])
    areas &= result.fit.fitted
    return Total(result, areas, place_correlation(result)) if areas.any() else None


@memoised
def place_correlation(result: DatasetFitRecord) -> float:
    """r, pooled over the places, since one place's few periods cannot measure it.

    If a² is the share of an area's one-step variance that is due to its rate and not to chance,
    two areas' standardised errors have the covariance r·a[i]·a[j].
    """
    fit, alone = result.fit, paths_of(result.fit, result.counts).alone
    signal = alone.one_step().variance * alone.weight
    # The first period's errors are those of the areas' levels, and say nothing of drift.
    a = np.nan_to_num(fit.inputs.on_all_areas(np.sqrt(signal / (1 + signal))))[:, 1:]
    errors = np.nan_to_num(residuals(fit, result.counts))[:, 1:]
    found = expected = 0.0
    for areas in map(list, place_members(result.dataset).values()):
        found += _pair_sums(a[areas] * errors[areas]).sum() / len(areas)
        expected += _pair_sums(a[areas] ** 2).sum() / len(areas)
    return float(np.clip(found / expected, 0, 1)) if expected > 0 else 0.0


def _pair_sums(values: Floats) -> Floats:
    """Σ[i≠j] values[i]·values[j], over the rows."""
    return np.asarray(values.sum(axis=0) ** 2 - (values**2).sum(axis=0))
