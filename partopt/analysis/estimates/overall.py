"""The trend of the whole map, from its totals.

The areas' own intervals cannot be pooled for this, since good and bad years are common to them all.
The interval comes instead from how the totals scatter about their own line.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from partopt.analysis.memo import memoised
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.model.lines import periods_a_year, phases
from partopt.model.scale import to_percent
from partopt.numerics.arrays import Floats

_MOST_PERSISTENCE = 0.8
_STEPS = 30


@dataclass(frozen=True)
class OverallTrend:
    """In % a year, with the 95% interval."""

    percent: float
    lower: float
    upper: float

    @property
    def sign(self) -> int:
        """0 where the interval allows either direction."""
        return int(self.lower > 0) - int(self.upper < 0)


@memoised
def overall_trend(result: DatasetFitRecord, now: bool = False) -> OverallTrend | None:
    """The average trend or, with `now`, a parabola's slope at its end. None if there is none."""
    dataset, fitted = result.dataset, result.fit.fitted
    columns = result.scope.columns(dataset)
    values, exposures = dataset.values[fitted, columns], dataset.exposures[fitted, columns]
    sizes = exposures * np.isfinite(values)
    # The offset is what the reporting areas usually give, so missing data do not read as a fall.
    usual = (np.nansum(values, axis=1) / sizes.sum(axis=1)) @ sizes
    seen = usual > 0
    totals, times = np.nansum(values, axis=0)[seen], result.fit.times[seen]
    n_terms = 3 if now else 2
    if (values < 0).any() or np.count_nonzero(totals) <= n_terms:
        return None
    span = times[-1] - times[0]
    design = np.vander((times - times[-1]) / span, n_terms, increasing=True)
    a_year = periods_a_year(times)
    if a_year > 1 and len(times) >= 2 * a_year:  # so that seasons do not read as a trend
        season = phases(times, a_year)
        with_events = np.unique(season[totals > 0])
        design = np.column_stack([design, season[:, None] == with_events[1:]])
    if len(times) <= design.shape[1]:
        return None
    slope, reach = _log_slope(design, totals, usual[seen], dataset.holds_whole_counts)
    ends = to_percent((slope + reach * np.array([0, -1, 1])) / span)
    return OverallTrend(*ends.tolist()) if np.isfinite(ends).all() else None


def _log_slope(design: Floats, totals: Floats, usual: Floats, counts: bool) -> tuple[float, float]:
    """The second coefficient of a quasi-Poisson regression, and half of its 95% interval."""
    terms = np.zeros(design.shape[1])
    for _ in range(_STEPS):
        means = usual * np.exp(design @ terms)
        covariance = np.linalg.pinv(design.T @ (design * means[:, None]))
        step = covariance @ design.T @ (totals - means)
        terms += step / max(1, np.abs(design @ step).max())
    residuals, freedom = (totals - means) / np.sqrt(means), len(totals) - len(terms)
    squares = residuals @ residuals
    # Autocorrelated residuals carry less information, so they inflate the variance.
    persistence = np.clip(residuals[1:] @ residuals[:-1] / (squares + 1e-300), 0, _MOST_PERSISTENCE)
    scatter = max(squares / freedom * (1 + persistence) / (1 - persistence), 1 if counts else 0)
    reach = stdtrit(freedom, 0.975) * np.sqrt(scatter * covariance[1, 1])
    return float(terms[1]), max(float(reach), 1e-9)
