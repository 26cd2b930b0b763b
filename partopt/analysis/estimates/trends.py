"""A fit's trends as relative changes, and the curves that follow from them.

Where counts are small, y shows only a share r of a relative change b, so an area's own slope is
r·b. The posterior mean of β is a weighted mean of own slopes, S(r·b). Dividing it by the same mean
of the shares, S(r), makes it a weighted mean of the b.
"""

import numpy as np

from partopt.analysis.estimates.posterior import Estimate, combination, estimate, interval
from partopt.analysis.estimates.smoothing import smoother
from partopt.analysis.estimates.units import percent_a_year, units_of
from partopt.analysis.memo import memoised
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.fitting.records import curve_of, explained_at
from partopt.model.coefficients import design_of
from partopt.model.lines import time_unit
from partopt.model.scale import from_log
from partopt.numerics.arrays import Floats


@memoised
def trend_response(result: DatasetFitRecord, particle: int | None) -> Floats:
    """S(r) for each area: 1 where the model's scale is a logarithm."""
    fit, units = result.fit, units_of(result)
    response = np.ones(len(fit.y))
    if not units.allows_for_bend:
        return response
    if particle is None:
        each = [trend_response(result, index) for index in range(len(fit.particles))]
        return np.asarray(fit.weights @ each)
    fitted = fit.fitted
    shares = units.own_response[fitted]
    smooth = smoother(fit, particle, "trend")
    response[fitted] = smooth.mean(shares) / smooth.mean(np.ones(len(shares)))
    return response


def relative_trend(result: DatasetFitRecord, particle: int | None) -> Estimate:
    """The change in the log of the rate for each unit of the model's x."""
    beta, response = estimate(result.fit, particle, "trend"), trend_response(result, particle)
    return Estimate(beta.mean / response, beta.sd / response)


def trend_interval(result: DatasetFitRecord, particle: int | None) -> Floats:
    """(3, N) in % a year: each area's trend, and the ends of its 95% interval."""
    ends = interval(result.fit, particle, "trend") / trend_response(result, particle)
    return percent_a_year(ends, result.fit.times)


def trend_at(result: DatasetFitRecord, particle: int | None, time: float) -> Estimate:
    """As `relative_trend`, at one time. The effects of periods and covariates are no part of it."""
    fit, response = result.fit, trend_response(result, particle)
    # A central difference is exact for a parabola.
    around = time + time_unit(fit.times) * np.array([-0.5, 0.5])
    slopes = np.diff(design_of(fit.settings.coefficients, fit.times, around))
    slope = combination(fit, particle, slopes)
    return Estimate(slope.mean[:, 0] / response, slope.sd[:, 0] / response)


def model_curve(result: DatasetFitRecord, particle: int | None, times: Floats) -> Floats:
    """(N, K) on the model's scale."""
    fit = result.fit
    means = [estimate(fit, particle, one.name).mean for one in fit.settings.coefficients]
    return curve_of(fit, means, times)


def fitted_rates(result: DatasetFitRecord, particle: int | None, times: Floats) -> Floats:
    """(N, K): the rates that each area's stated level and trend give, with the common terms."""
    fit, units, curve = result.fit, units_of(result), model_curve(result, particle, times)
    if not units.allows_for_bend:
        return units.rates(curve)
    level = estimate(fit, particle, "level").mean + explained_at(fit, fit.times).mean(axis=1)
    changes = (curve - level[:, None]) / trend_response(result, particle)[:, None]
    return units.rates(level)[:, None] * from_log(changes)
