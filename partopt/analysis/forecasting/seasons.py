"""The season that a whole map shares, in monthly or quarterly data."""

import numpy as np

from partopt.numerics.arrays import Floats, Ints

_YEARLY_DECAY = 0.85


def periods_a_year(times: Floats) -> int:
    """4 or 12 where times are in years and a quarter or a month apart; otherwise 1."""
    per_year = 1 / np.median(np.diff(times))
    return next((n for n in (4, 12) if abs(per_year / n - 1) < 0.1), 1)


def phases(times: Floats, per_year: int) -> Ints:
    return np.asarray(np.round((times - times[0]) * per_year).astype(np.int64) % per_year)


def season_of(series: Floats, times: Floats, per_year: int) -> Floats:
    """For each phase, the usual gap between a log series and its mean over the year around.

    It is shrunk by how far the years disagree, and is zero with under two years to go on.
    """
    seen = np.isfinite(series)
    if per_year == 1 or seen.sum() < 2 * per_year:
        return np.zeros(per_year)
    phase, times, series = phases(times, per_year)[seen], times[seen], series[seen]
    # At either end, the nearest whole year stands in for the year around.
    centres = times.clip(times[0] + 0.5, times[-1] - 0.5)
    window = (per_year / 2 + 0.5 - np.abs(times - centres[:, None]) * per_year).clip(0, 1)
    gaps = series - window @ series / window.sum(axis=1)
    weights = _YEARLY_DECAY ** (times[-1] - times)
    totals = np.bincount(phase, weights, per_year) + 1e-12
    # A shock to one period is no season.
    medians = np.array([np.median(gaps[phase == k]) if k in phase else 0 for k in range(per_year)])
    reach = 3 * np.median(np.abs(gaps - medians[phase]))
    gaps = gaps.clip(medians[phase] - reach, medians[phase] + reach)
    season = np.bincount(phase, weights * gaps, per_year) / totals
    noise = np.sum((gaps - season[phase]) ** 2) / max(len(gaps) - per_year, 1)
    noise *= np.mean(np.bincount(phase, weights**2, per_year) / totals**2)
    return np.asarray((season - season.mean()) * max(0, 1 - noise / (season.var() + 1e-12)))
