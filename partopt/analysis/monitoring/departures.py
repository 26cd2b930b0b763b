"""Which areas have lately left their fitted curve."""

from dataclasses import dataclass

import numpy as np

from partopt.analysis.estimates.trends import fitted_rates
from partopt.analysis.memo import memoised
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.model.coefficients import design_of
from partopt.model.scale import to_percent
from partopt.numerics.arrays import Floats, Ints

# In standard errors: the step at the end, and the distance from the fitted curve.
_FAR = 3.0
_VISIBLE = 1.5
_FEWEST_PERIODS = 6
_MOSTLY_ZEROS = 2.0  # events a period
_FEWEST_AREAS = 10


@dataclass(frozen=True, eq=False)
class Departures:
    n_periods: int  # the last ones, which are judged together
    direction: Ints  # 1 well above the curve, −1 well below, and otherwise 0
    percent: Floats


@memoised
def departures(result: DatasetFitRecord) -> Departures:
    fit, transform = result.fit, result.dataset.transform
    n_areas, n_periods = fit.y.shape
    recent = max(2, n_periods // 10)
    curve = fitted_rates(result, None, fit.times)
    rates = result.dataset.rates[:, result.scope.columns(result.dataset)]
    residuals = transform.to_y(rates) - transform.to_y(curve)
    late = np.isfinite(residuals[:, -recent:])
    n_late = np.maximum(late.sum(axis=1), 1)
    gap = np.nansum(residuals[:, -recent:], axis=1) / n_late
    if n_periods < _FEWEST_PERIODS:
        return Departures(recent, np.zeros(n_areas, np.int64), to_percent(gap))

    # The test is the step at the end that the area's own curve cannot explain, since the fitted one
    # is drawn towards the last periods by an amount that differs from area to area.
    basis = np.linalg.qr(design_of(fit.settings.coefficients, fit.times).T)[0]
    step = 1.0 * (np.arange(n_periods) >= n_periods - recent)
    step -= basis @ (basis.T @ step)
    filled = np.nan_to_num(residuals)
    score = filled @ step / np.linalg.norm(step)
    rest = np.sum(filled**2, axis=1) - np.sum((filled @ basis) ** 2, axis=1) - score**2
    freedom = np.isfinite(residuals).sum(axis=1) - basis.shape[1] - 1
    variance = _variances(result, rest.clip(0) / np.maximum(freedom, 1))
    sd = np.sqrt(variance * _persistence(residuals, recent))
    far = (np.sign(gap) * score > _FAR * sd) & (np.abs(gap) * np.sqrt(n_late) > _VISIBLE * sd)
    return Departures(recent, (np.sign(gap) * far).astype(np.int64), to_percent(gap))


def _variances(result: DatasetFitRecord, squares: Floats) -> Floats:
    """Of one period: p + q / mean count over the map, or the area's own if that is larger."""
    from scipy.optimize import nnls  # slow to import

    fitted, rarity = result.fit.fitted, np.zeros(len(squares))
    if result.counts is not None:
        seen = np.isfinite(result.fit.y).sum(axis=1)
        means = np.nansum(result.counts, axis=1) / np.maximum(seen, 1)
        rarity = 1 / np.maximum(means, _MOSTLY_ZEROS)
        # Runs of zeros hardly vary. Fitted too, they would lower q and raise the busy areas' p.
        if np.count_nonzero(fitted & (means >= _MOSTLY_ZEROS)) >= _FEWEST_AREAS:
            fitted = fitted & (means >= _MOSTLY_ZEROS)
    design = np.column_stack([np.ones(len(rarity)), rarity])
    usual = np.full(len(squares), squares[fitted].mean() + 1e-12)
    for _ in range(3):  # a mean square scatters as much as its size
        terms = nnls(design[fitted] / usual[fitted, None], squares[fitted] / usual[fitted])[0]
        usual = design @ terms + 1e-12
    return np.asarray(np.maximum(usual, squares))


def _persistence(residuals: Floats, recent: int) -> float:
    """How much more a mean of `recent` periods varies than if they were independent."""
    filled = np.nan_to_num(residuals)
    scaled = filled / (np.sqrt(np.mean(filled**2, axis=1, keepdims=True)) + 1e-12)
    sums = np.lib.stride_tricks.sliding_window_view(scaled[:, :-recent], recent, axis=1).sum(axis=2)
    return max(1.0, float(np.mean(sums**2) / recent)) if recent > 2 else 1.0
