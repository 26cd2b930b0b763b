"""What the earlier periods say about forecasting one step ahead.

The forecast is a line plus a correction that is linear in a few signals. Each recent period in
turn is forecast from the periods before it, and the errors give both the correction's
coefficients and the variance of the intervals.
"""

from dataclasses import dataclass

import numpy as np

from partopt.analysis.estimates.smoothing import smoother
from partopt.analysis.forecasting.backtest import (
    Backtest,
    Bounds,
    Learned,
    bounded_ridge,
    weights_of,
)
from partopt.analysis.forecasting.seasons import periods_a_year, phases, season_of
from partopt.fitting.records import FitRecord, explained_at
from partopt.model.lines import least_squares
from partopt.numerics.arrays import Floats
from partopt.numerics.graph import adjacency_from_pairs

_RESIDUAL_DECAY = 0.5
_YEARLY_DECAY = 0.2  # of the longer memory that months and quarters get
_RELIABLE_COUNT = 30  # at this mean count, noise and real change are about equal
_TINY_VARIANCE = 1e-12

# Each signal with the bounds of its coefficient.
_SIGNALS: dict[str, tuple[float, float]] = {
    "trend_apart_from_the_map": (-1, 0),
    "own_trend": (-1, 1),
    "smoothed_level": (0, 1),
    "last_residual": (-1, 1),
    "recent_residuals": (-1, 1),
    "reliable_recent_residuals": (-1, 1),
    "neighbours_last_residual": (-1, 1),
    "map_last_residual": (0, 1),
}
_SEASONAL_SIGNALS = {
    "residuals_of_the_year": (0, 1.5),
    "map_recent_residuals": (0, 1),
    "map_residuals_of_the_year": (0, 1),
    "own_season": (0, 1),
}


@dataclass(frozen=True, eq=False)
class _Step:
    """What is known before one period, for each fitted area."""

    line: Floats
    signals: Floats  # (n, ·)
    noise: Floats  # (n, 3): 1, 1 / (mean count + 1), and the area's residual variance


def learn_next(
    fit: FitRecord, backtests: list[Backtest], counts: Floats | None, time: float
) -> Learned:
    y = fit.y[fit.fitted]
    steps = [(one, _step(fit, counts, one.column, fit.times[one.column])) for one in backtests]
    errors = np.concatenate([(y[:, one.column] - step.line)[one.rows] for one, step in steps])
    signals = np.vstack([step.signals[one.rows] for one, step in steps])
    noise = np.vstack([step.noise[one.rows] for one, step in steps])
    weights = weights_of(backtests)

    variances = _variance(noise, _variance_terms(noise, errors, weights))
    coefficients = bounded_ridge(signals, errors, weights / variances, _bounds(fit))
    errors = errors - signals @ coefficients
    terms = _variance_terms(noise, errors, weights)
    # The errors have heavy tails, so their own quantile replaces the normal one.
    standardised = np.abs(errors) / np.sqrt(_variance(noise, terms))
    reach = np.quantile(standardised, 0.95, weights=weights, method="inverted_cdf")

    step = _step(fit, counts, len(fit.times), time)
    mean = step.line + step.signals @ coefficients
    half_width = reach * np.sqrt(_variance(step.noise, terms))
    return Learned(mean, mean - half_width, mean + half_width, len(backtests))


def _bounds(fit: FitRecord) -> Bounds:
    return _SIGNALS | _SEASONAL_SIGNALS if periods_a_year(fit.times) > 1 else _SIGNALS


def _step(fit: FitRecord, counts: Floats | None, n_known: int, time: float) -> _Step:
    """Uses the first `n_known` periods; the partitions and hyperparameters are the fit's."""
    fitted = fit.fitted
    known, times = fit.y[fitted, :n_known], fit.times[:n_known]
    seen, x, per_year = np.isfinite(known), fit.scaled_time(times), periods_a_year(fit.times)
    phase = phases(np.append(times, time), per_year)
    with np.errstate(invalid="ignore"):
        around_means = known - least_squares(known, x).y_mean[:, None]
        season = season_of(np.nansum(around_means, axis=0) / seen.sum(axis=0), times, per_year)
    known = known - season[phase[:-1]]
    y = np.where(seen, known, 0)
    n_seen, middle, own_level, own_trend, spread = least_squares(known, x)
    divisor = np.maximum(n_seen, 1)
    offsets = seen * (x - middle[:, None])
    explained = explained_at(fit, times)[fitted].mean(axis=1)
    if n_known == len(fit.times) and fit.covariates.ndim == 2:
        trend = fit.beta[fitted]
        level = fit.alpha[fitted] + explained + trend * middle
    else:
        trend = smoother(fit, 0, "trend", spread).mean(own_trend)
        level = (
            smoother(fit, 0, "level", n_seen.astype(float)).mean(own_level - explained) + explained
        )

    residuals = seen * (y - own_level[:, None] - trend[:, None] * offsets)
    common = residuals.sum(axis=0) / np.maximum(seen.sum(axis=0), 1)
    local = seen * (residuals - common)
    memory = _RESIDUAL_DECAY ** np.arange(n_known)[::-1]
    recent = local @ memory / memory.sum()
    links = adjacency_from_pairs(fit.pairs, len(fitted))[fitted][:, fitted]
    if counts is None:
        reliability = rarity = np.zeros(len(y))
    else:
        mean_count = np.nansum(seen * counts[fitted, :n_known], axis=1) / divisor
        reliability, rarity = mean_count / (mean_count + _RELIABLE_COUNT), 1 / (mean_count + 1)
    ahead = fit.scaled_time(time) - middle
    signals = {
        "trend_apart_from_the_map": (trend - trend.mean()) * ahead,
        "own_trend": (own_trend - trend) * ahead,
        "smoothed_level": level - own_level,
        "last_residual": local[:, -1],
        "recent_residuals": recent,
        "reliable_recent_residuals": recent * reliability,
        "neighbours_last_residual": links @ local[:, -1] / np.maximum(links.sum(axis=1), 1),
        "map_last_residual": np.full(len(y), common[-1]),
    }
    if per_year > 1:
        fading = _YEARLY_DECAY ** (times[-1] - times)
        same = (phase[:-1] == phase[-1]) * (times < time - 0.5)
        signals |= {
            "residuals_of_the_year": local @ fading / fading.sum(),
            "map_recent_residuals": np.full(len(y), common @ memory / memory.sum()),
            "map_residuals_of_the_year": np.full(len(y), common @ fading / fading.sum()),
            "own_season": local @ same / (same.sum() + 1),
        }
    scatter = (residuals**2).sum(axis=1) / np.maximum(n_seen - 1, 1)
    return _Step(
        own_level + trend * ahead + season[phase[-1]],
        np.column_stack([signals[name] for name in _bounds(fit)]),
        np.column_stack([np.ones(len(y)), rarity, scatter]),
    )


def _variance_terms(noise: Floats, errors: Floats, weights: Floats) -> Floats:
    """Non-negative terms, reweighted because a squared error scatters as much as its mean."""
    from scipy.optimize import nnls  # slow to import

    squares = errors**2
    variances = np.full(len(errors), squares.mean() + _TINY_VARIANCE)
    for _ in range(5):
        root = np.sqrt(weights) / variances
        terms = nnls(noise * root[:, None], squares * root)[0]
        terms[0] = max(terms[0], 1e-3 * squares.mean())
        variances = _variance(noise, terms)
    return np.asarray(terms)


def _variance(noise: Floats, terms: Floats) -> Floats:
    return np.asarray(noise @ terms + _TINY_VARIANCE)
