"""The learned forecast for models of counts.

As in `one_step`, each recent period is forecast from those before it. Here the correction
multiplies the expected count, its signals are ratios of observed to expected counts, and the
interval is a negative binomial's.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln

from partopt.analysis.estimates.smoothing import smoother
from partopt.analysis.forecasting.backtest import Backtest, Learned, bounded_ridge, weights_of
from partopt.analysis.forecasting.seasons import periods_a_year, phases, season_of
from partopt.fitting.records import FitRecord, explained_at, exposure_at
from partopt.model.cells import CountCells
from partopt.model.scale import from_log
from partopt.numerics.arrays import Bools, Floats
from partopt.numerics.graph import adjacency_from_pairs

_FAST_DECAY, _SLOW_DECAY = 0.5, 0.85  # from one period to the one before
_PRIOR_EVENTS = 10.0  # a ratio of counts is drawn to 1 as if by this many events
_TINY = 1e-9

# Each signal with the bounds of its coefficient.
_SIGNALS = {
    "trend_apart_from_the_map": (-1, 0),
    "smoothed_level": (0, 1),
    "rarity": (-1, 1),
    "last": (-1, 1),
    "fast": (-1, 1),
    "slow": (0, 2),
    "neighbours_fast": (-1, 1),
    "own_season": (0, 1),
    "map_last": (0, 1),
    "map_fast": (0, 1),
    "map_slow": (0, 1),
}


@dataclass(frozen=True, eq=False)
class _Step:
    """What is known before one period, for each fitted area."""

    line: Floats  # the log of the expected count
    signals: Floats
    scatter: Floats  # the area's own relative variance beyond Poisson


def learn_next_counts(fit: FitRecord, backtests: list[Backtest], time: float) -> Learned:
    y = fit.y[fit.fitted]
    steps = [(one, _step(fit, one.column, fit.times[one.column])) for one in backtests]
    counts = np.concatenate([y[one.rows, one.column] for one in backtests])
    past = _Step(
        *(
            np.concatenate([getattr(step, name)[one.rows] for one, step in steps])
            for name in ("line", "signals", "scatter")
        )
    )
    weights, coefficients = weights_of(backtests), np.zeros(len(_SIGNALS))
    mean = from_log(past.line)
    terms = _spread_terms(counts, mean, past.scatter, weights)
    for round_ in range(6):  # iteratively reweighted least squares
        precisions = weights * mean / (1 + mean / _size(mean, past.scatter, terms))
        working = past.signals @ coefficients + ((counts - mean) / mean).clip(-1, 20)
        coefficients = bounded_ridge(past.signals, working, precisions, _SIGNALS)
        mean = from_log(past.line + past.signals @ coefficients).clip(_TINY)
        if round_ % 3 == 2:
            terms = _spread_terms(counts, mean, past.scatter, weights)

    step = _step(fit, len(fit.times), time)
    mean = from_log(step.line + step.signals @ coefficients)
    return Learned(mean, *count_interval(mean, _size(mean, step.scatter, terms)), len(backtests))


def count_interval(mean: Floats, size: Floats) -> tuple[Floats, Floats]:
    """Whole counts that hold 95% of a negative binomial, widened if need be to hold its mean."""
    from scipy.stats import nbinom  # slow to import, and only counts need it

    law = nbinom(size, size / (size + mean))
    lower = law.ppf(0.025)
    # Few events leave the lower tail unused, and its share goes to the upper one.
    upper = law.ppf(0.95 + law.cdf(lower - 1))
    return np.minimum(lower, mean), np.maximum(upper, mean)


def _size(mean: Floats, scatter: Floats, terms: Floats) -> Floats:
    """k, where the variance is μ + p·μ + q·μ² + r·scatter·μ²."""
    return np.asarray(1 / (terms[0] / mean.clip(_TINY) + terms[1] + terms[2] * scatter))


def _spread_terms(counts: Floats, mean: Floats, scatter: Floats, weights: Floats) -> Floats:
    from scipy.optimize import minimize  # slow to import

    def loss(logs: Floats) -> float:
        k = _size(mean, scatter, np.exp(logs))
        scores = gammaln(counts + k) - gammaln(k) - k * np.log1p(mean / k)
        return -float(np.average(scores - counts * np.log1p(k / mean), weights=weights))

    best = minimize(loss, np.log([0.1, 0.02, 0.3]), method="L-BFGS-B", bounds=[(-12, 3)] * 3)
    return np.asarray(np.exp(best.x))


def _step(fit: FitRecord, n_known: int, time: float) -> _Step:
    """Uses the first `n_known` periods; the partitions and hyperparameters are the fit's."""
    fitted, times = fit.fitted, np.append(fit.times[:n_known], time)
    seen = np.isfinite(fit.y[fitted, :n_known])
    y = np.where(seen, fit.y[fitted, :n_known], 0)
    per_year = periods_a_year(fit.times)
    phase, x = phases(times, per_year), fit.scaled_time(times)

    # The whole map's season and trend, then each area's trend, smoothed as the model would.
    base = (exposure_at(fit, times) * from_log(explained_at(fit, times)))[fitted]
    flat = seen * _matching(base, y, seen)[:, :-1]
    has_data = seen.any(axis=0)
    of_map = np.where(has_data, np.log((y.sum(axis=0) + 0.5) / (flat.sum(axis=0) + 0.5)), np.nan)
    season = season_of(of_map, times[:-1], per_year)[phase]
    slope = np.polyfit(x[:-1][has_data], (of_map - season[:-1])[has_data], 1)[0]
    base = base * from_log(season + slope * x)
    mean = _matching(base, y, seen)[:, :-1]
    weight = CountCells(fit.y[fitted, :n_known], fit.common.dispersion).expected_weights(mean)
    information = weight.sum(axis=1) + _TINY
    offsets = x - (weight @ x[:-1] / information)[:, None]
    spread = (weight * offsets[:, :-1] ** 2).sum(axis=1) + _TINY
    own_trend = (weight * offsets[:, :-1] * (y / mean - 1)).sum(axis=1) / spread
    sigma2 = fit.particles[0].sigma2
    trend = smoother(fit, 0, "trend", sigma2 * spread).mean(own_trend)
    base = base * from_log(trend[:, None] * offsets)
    line = _matching(base, y, seen)
    own_level = np.log(line[:, 0] / base[:, 0])
    level = smoother(fit, 0, "level", sigma2 * information).mean(own_level)

    expected = seen * line[:, :-1]
    common = (y.sum(axis=0) + 0.5) / (expected.sum(axis=0) + 0.5)
    local, ago = expected * common, np.arange(n_known)[::-1]
    memories = {"last": 1.0 * (ago == 0), "fast": _FAST_DECAY**ago, "slow": _SLOW_DECAY**ago}
    same_phase = (phase[:-1] == phase[-1]) * (per_year > 1) * (times[:-1] < time - 0.5)
    links = adjacency_from_pairs(fit.pairs, len(fitted))[fitted][:, fitted]
    signals = {
        "trend_apart_from_the_map": trend * offsets[:, -1],
        "smoothed_level": level - own_level,
        "rarity": 1 / (1 + y.sum(axis=1)),
        "neighbours_fast": _ratio(links @ y, links @ local, memories["fast"]),
        "own_season": _ratio(y, local, same_phase),
    }
    for name, memory in memories.items():
        signals[name] = _ratio(y, local, memory)
        of_all = _ratio(y.sum(axis=0), expected.sum(axis=0), memory)
        signals[f"map_{name}"] = np.full(len(y), of_all)
    excess = ((y - local) ** 2 - local) @ memories["slow"]
    return _Step(
        np.log(line[:, -1]),
        np.column_stack([signals[name] for name in _SIGNALS]),
        excess.clip(0) / ((local**2 + local) @ memories["slow"] + 1),
    )


def _matching(base: Floats, y: Floats, seen: Bools) -> Floats:
    """`base` for the known periods and the next, scaled to each area's own total."""
    scale = (y.sum(axis=1) + 0.5) / np.maximum(
        (seen * base[:, :-1]).sum(axis=1), _TINY * base[:, 0]
    )
    return np.asarray(base * scale[:, None])


def _ratio(observed: Floats, expected: Floats, memory: Floats) -> Floats:
    return np.asarray(
        np.log((observed @ memory + _PRIOR_EVENTS) / (expected @ memory + _PRIOR_EVENTS))
    )
