"""What the earlier periods say about forecasting one step ahead.

The forecast is a line plus a correction that is linear in a few signals. Each recent period in
turn is forecast from the periods before it, and the errors give both the correction's
coefficients and the variance of the intervals.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import lsq_linear, nnls

from partopt.analysis.smoothing import Smoother
from partopt.fitting.records import FitRecord
from partopt.model.graph import adjacency_from_pairs
from partopt.model.lines import MIN_PERIODS, least_squares
from partopt.model.types import Floats

SHORTEST_HISTORY = 4
_MOST_REHEARSALS = 8
_FEWEST_ERRORS = 60
_REHEARSAL_DECAY = 0.8  # later rehearsals are more like the real forecast
_RESIDUAL_DECAY = 0.5
_RELIABLE_COUNT = 30  # at this mean count, noise and real change are about equal
_COEFFICIENT_SD = 0.3  # the prior that keeps corrections small on a small map
_TINY_VARIANCE = 1e-12

# Each signal with the bounds of its coefficient.
_SIGNALS = {
    "trend_apart_from_the_map": (-1, 0),
    "own_trend": (-1, 1),
    "smoothed_level": (0, 1),
    "last_residual": (-1, 1),
    "recent_residuals": (-1, 1),
    "reliable_recent_residuals": (-1, 1),
    "neighbours_last_residual": (-1, 1),
    "map_last_residual": (0, 1),
}


@dataclass(frozen=True, eq=False)
class _Step:
    """What is known before one period, for each fitted area."""

    line: Floats
    signals: Floats  # (n, len(_SIGNALS))
    noise: Floats  # (n, 3): 1, 1 / (mean count + 1), and the area's residual variance


@dataclass(frozen=True, eq=False)
class Learned:
    """The forecast for the fitted areas."""

    mean: Floats
    half_width: Floats
    n_rehearsals: int


def learn_next(fit: FitRecord, counts: Floats | None, time: float) -> Learned | None:
    """None where there are too few earlier errors to learn from."""
    y = fit.y[~fit.left_out]
    n_periods = y.shape[1]
    columns = range(max(SHORTEST_HISTORY, n_periods - _MOST_REHEARSALS), n_periods)
    usable = [
        np.isfinite(y[:, k]) & (np.isfinite(y[:, :k]).sum(axis=1) >= MIN_PERIODS) for k in columns
    ]
    if sum(rows.sum() for rows in usable) < _FEWEST_ERRORS:
        return None
    rehearsals = [
        (k, rows, _step(fit, counts, k, float(fit.times[k])))
        for k, rows in zip(columns, usable, strict=True)
        if rows.any()
    ]
    errors = np.concatenate([(y[:, k] - step.line)[rows] for k, rows, step in rehearsals])
    signals = np.vstack([step.signals[rows] for _, rows, step in rehearsals])
    noise = np.vstack([step.noise[rows] for _, rows, step in rehearsals])
    weights = np.concatenate(
        [np.full(rows.sum(), _REHEARSAL_DECAY ** (n_periods - 1 - k)) for k, rows, _ in rehearsals]
    )

    variances = _variance(noise, _variance_terms(noise, errors, weights))
    coefficients = _coefficients(signals, errors, weights / variances)
    errors = errors - signals @ coefficients
    terms = _variance_terms(noise, errors, weights)
    # The errors have heavy tails, so their own quantile replaces the normal one.
    standardised = np.abs(errors) / np.sqrt(_variance(noise, terms))
    reach = np.quantile(standardised, 0.95, weights=weights, method="inverted_cdf")

    step = _step(fit, counts, n_periods, time)
    return Learned(
        step.line + step.signals @ coefficients,
        reach * np.sqrt(_variance(step.noise, terms)),
        len(rehearsals),
    )


def _step(fit: FitRecord, counts: Floats | None, n_known: int, time: float) -> _Step:
    """Uses the first `n_known` periods; the partitions and hyperparameters are the fit's."""
    fitted = ~fit.left_out
    seen = np.isfinite(fit.y[fitted, :n_known])
    y = np.where(seen, fit.y[fitted, :n_known], 0)
    x = fit.scaled_time(fit.times[:n_known])
    n_seen, middle, own_level, own_trend, spread = least_squares(fit.y[fitted, :n_known], x)
    divisor = np.maximum(n_seen, 1)
    offsets = seen * (x - middle[:, None])
    if n_known == len(fit.times):
        trend = fit.beta[fitted]
        level = fit.alpha[fitted] + trend * middle
    else:
        trend = Smoother(fit, 0, "trend", spread).mean(own_trend)
        level = Smoother(fit, 0, "level", n_seen.astype(float)).mean(own_level)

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
    scatter = (residuals**2).sum(axis=1) / np.maximum(n_seen - 1, 1)
    return _Step(
        own_level + trend * ahead,
        np.column_stack([signals[name] for name in _SIGNALS]),
        np.column_stack([np.ones(len(y)), rarity, scatter]),
    )


def _coefficients(signals: Floats, errors: Floats, precisions: Floats) -> Floats:
    root = np.sqrt(precisions)
    design = np.vstack([signals * root[:, None], np.eye(len(_SIGNALS)) / _COEFFICIENT_SD])
    target = np.append(errors * root, np.zeros(len(_SIGNALS)))
    bounds = tuple(zip(*_SIGNALS.values(), strict=True))
    return np.asarray(lsq_linear(design, target, bounds, method="bvls").x)


def _variance_terms(noise: Floats, errors: Floats, weights: Floats) -> Floats:
    """Non-negative terms, reweighted because a squared error scatters as much as its mean."""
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
