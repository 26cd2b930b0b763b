"""A fit's trends as relative changes, and the lines that follow from them.

Where counts are small, y shows only a share r of a relative change b, so an area's own slope is
r·b. The posterior mean of β is a weighted mean of own slopes, S(r·b). Dividing it by the same mean
of the shares, S(r), makes it a weighted mean of the b.
"""

import numpy as np

from partopt.analysis.memo import memoised
from partopt.analysis.posterior import Estimate, estimate
from partopt.analysis.smoothing import Smoother
from partopt.analysis.units import units_of
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.model.lines import Lines
from partopt.model.scale import from_log
from partopt.model.types import Floats


@memoised
def trend_response(result: DatasetFitRecord, particle: int | None) -> Floats:
    """S(r) for each area: 1 where the model's scale is a logarithm."""
    fit, units = result.fit, units_of(result)
    response = np.ones(len(fit.y))
    if not units.allows_for_bend:
        return response
    if particle is None:
        return fit.weights @ [trend_response(result, k) for k in range(len(fit.particles))]
    fitted = ~fit.left_out
    shares = units.own_response[fitted]
    smoother = Smoother(fit, particle, "trend", np.full(len(shares), len(fit.times) - 1.0))
    response[fitted] = smoother.mean(shares) / smoother.mean(np.ones(len(shares)))
    return response


def relative_trend(result: DatasetFitRecord, particle: int | None) -> Estimate:
    """The change in the log of the rate for each unit of the model's x."""
    beta, response = estimate(result.fit, particle, "trend"), trend_response(result, particle)
    return Estimate(beta.mean / response, beta.sd / response)


def fitted_rates(result: DatasetFitRecord, particle: int | None, times: Floats) -> Floats:
    """(N, K): the rates that each area's stated level and trend give."""
    fit, units = result.fit, units_of(result)
    alpha, trend = estimate(fit, particle, "level").mean, relative_trend(result, particle).mean
    if not units.allows_for_bend:
        return units.rates(Lines(alpha, trend, fit.times).at(times))
    return units.rates(alpha)[:, None] * from_log(np.outer(trend, fit.scaled_time(times)))
