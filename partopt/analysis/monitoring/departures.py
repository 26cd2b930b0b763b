"""Which areas have lately left their fitted curve."""

from dataclasses import dataclass

import numpy as np

from partopt.analysis.estimates.paths import paths_of, residuals
from partopt.analysis.estimates.trends import fitted_rates
from partopt.analysis.memo import memoised
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.model.scale import to_percent
from partopt.numerics.arrays import Floats, Ints

# In standard errors: the last periods' one-step errors, and their distance from the fitted curve.
_FAR = 3.0
_VISIBLE = 1.5
_FEWEST_PERIODS = 6


@dataclass(frozen=True, eq=False)
class Departures:
    n_periods: int  # the last ones, which are judged together
    direction: Ints  # 1 well above the curve, −1 well below, and otherwise 0
    percent: Floats


@memoised
def departures(result: DatasetFitRecord) -> Departures:
    fit, transform = result.fit, result.dataset.transform
    n_periods = len(fit.times)
    recent = max(2, n_periods // 10)
    curve = fitted_rates(result, None, fit.times)
    rates = result.dataset.rates[:, result.scope.columns(result.dataset)]
    gaps = (transform.to_y(rates) - transform.to_y(curve))[:, -recent:]
    n_late = np.isfinite(gaps).sum(axis=1).clip(1)
    gap = np.nansum(gaps, axis=1) / n_late
    if n_periods < _FEWEST_PERIODS:
        return Departures(recent, np.zeros(len(gap), np.int64), to_percent(gap))
    # The test is on the one-step errors. The fitted curve is drawn towards the last periods, by
    # an amount that differs from area to area.
    score = np.nansum(residuals(fit, result.counts)[:, -recent:], axis=1) / np.sqrt(n_late)
    precision = fit.inputs.on_all_areas(
        paths_of(fit, result.counts).alone.weight[:, -recent:].sum(axis=1)
    )
    far = (np.sign(gap) * score > _FAR) & (np.abs(gap) * np.sqrt(precision) > _VISIBLE)
    return Departures(recent, (np.sign(gap) * far).astype(np.int64), to_percent(gap))
