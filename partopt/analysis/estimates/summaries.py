"""Each area's level, trend and chance of rising, in real units.

These describe the fitted line, over all its periods or at the last one. What happened between two
periods is in `changes.py`.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from partopt.analysis.estimates.posterior import combination, estimate, interval, rising_chance
from partopt.analysis.estimates.trends import fitted_rates, trend_at, trend_interval
from partopt.analysis.estimates.units import Z_95, percent_a_year, units_of
from partopt.analysis.memo import memoised
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.fitting.records import explained_at
from partopt.model.coefficients import design_of
from partopt.numerics.arrays import Floats


@dataclass(frozen=True, eq=False)
class Summary:
    """Arrays run over the areas, with NaN for one that was left out of the fit."""

    name: str
    level: Floats  # in the dataset's unit
    level_sd: Floats  # on the model's scale
    trend: Floats  # (3, N) in percent: the estimate and the ends of its 95% interval
    chance_rising: Floats


@memoised
def line_summary(result: DatasetFitRecord, particle: int | None) -> Summary:
    """The Areas table's: a curve's is at its end. The level includes what the covariates add."""
    fit = result.fit
    if fit.settings.degree > 1:
        return current_summary(result, particle)
    level = estimate(fit, particle, "level").mean + explained_at(fit, fit.times).mean(axis=1)
    return replace(mean_summary(result, particle), level=units_of(result).rates(level))


@memoised
def mean_summary(result: DatasetFitRecord, particle: int | None) -> Summary:
    """Over all the fitted periods: α, which excludes the covariates, and β."""
    alpha, chance = estimate(result.fit, particle, "level"), rising_chance(result.fit, particle)
    level = units_of(result).rates(alpha.mean)
    return Summary("mean", level, alpha.sd, trend_interval(result, particle), chance)


@memoised
def current_summary(result: DatasetFitRecord, particle: int | None) -> Summary:
    """In the last fitted period. The posterior of a curve's slope is taken to be normal."""
    fit, end = result.fit, result.fit.times[-1:]
    if fit.settings.degree == 1:
        trend, chance = trend_interval(result, particle), rising_chance(fit, particle)
    else:
        slope = trend_at(result, particle, float(end[0]))
        trend = percent_a_year(slope.mean + Z_95 * np.outer([0, -1, 1], slope.sd), fit.times)
        chance = ndtr(slope.mean / slope.sd)
    sd = combination(fit, particle, design_of(fit.settings.coefficients, fit.times, end)).sd
    return Summary("current", fitted_rates(result, particle, end)[:, 0], sd[:, 0], trend, chance)


def level_interval(result: DatasetFitRecord, particle: int | None) -> Floats:
    """(3, N): the level of `mean_summary`, and the ends of its 95% interval."""
    return units_of(result).rates(interval(result.fit, particle, "level").T).T
