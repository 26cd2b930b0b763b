"""Whether the model fits, judged by its standardised one-step errors.

Under the model those are independent and standard normal. A fault is reported only if it is both
beyond chance and large enough to matter, since on a large map any small one is beyond chance.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import bdtrc

from partopt.analysis.estimates.paths import residuals
from partopt.analysis.estimates.units import Z_95
from partopt.analysis.memo import memoised
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.fitting.records import FitRecord
from partopt.numerics.arrays import Bools, Floats, Ints

USUAL_SHARE = 0.05  # of errors beyond ±1.96
EXTREME, _USUAL_EXTREME_SHARE = 4.0, 0.001  # the share allows for counts' longer tails
_FALSE_ALARM, _FALSE_ALARM_Z = 0.001, 3.5  # for each check
_LARGE_SHARE, _LARGE_EXTREME_SHARE, _LARGE_CORRELATION = 0.15, 0.005, 0.25
_LEAST_VARIANCE = 0.25


@dataclass(frozen=True, eq=False)
class FitCheck:
    """A fault's field is empty or zero if the fit does not have that fault."""

    above: Floats  # (T,) the share of areas above their 95% range; NaN without data
    below: Floats
    outside: float  # the share of all values that lie outside it
    bad_periods: Ints  # those with far too many areas outside, the worst first
    extreme_areas: Ints  # the area of each extreme error, if these are too many
    persistence: float  # the correlation of an area's errors in successive periods
    likeness: float  # the correlation of neighbours' errors in one period
    wandering: float  # as persistence, about the lines of a fit that has no drift


@memoised
def surprises(result: DatasetFitRecord) -> Floats:
    """(N, T) the one-step errors; NaN where there is no value."""
    return residuals(result.fit, result.counts)


@memoised
def fit_check(result: DatasetFitRecord) -> FitCheck:
    errors, pairs = surprises(result), result.fit.pairs
    n_values = np.isfinite(errors).sum(axis=0)
    above, below = (np.sum(sign * errors > Z_95, axis=0) for sign in (1, -1))
    outside, known = above + below, np.where(n_values > 0, n_values, np.nan)
    bad = _too_many(outside, n_values, USUAL_SHARE, _LARGE_SHARE)
    extreme = np.nonzero(np.abs(errors) > EXTREME)[0]
    shares = _USUAL_EXTREME_SHARE, _LARGE_EXTREME_SHARE
    heavy_tails = _too_many(np.array([len(extreme)]), n_values.sum(keepdims=True), *shares)[0]
    # Clipped, so that a few extreme errors neither make nor hide a correlation.
    clipped = errors.clip(-3, 3)
    return FitCheck(
        above=above / known,
        below=below / known,
        outside=float(outside.sum() / n_values.sum()),
        bad_periods=np.flatnonzero(bad)[np.argsort(-(outside / known)[bad], kind="stable")],
        extreme_areas=extreme if heavy_tails else extreme[:0],
        persistence=_large_correlation(clipped[:, :-1], clipped[:, 1:]),
        # The first period's errors are those of the levels, which are set against the neighbours'.
        likeness=_large_correlation(*clipped[:, 1:][pairs.T]),
        wandering=0.0 if result.fit.settings.drift else _wandering(result.fit),
    )


def _wandering(fit: FitRecord) -> float:
    """The one-step errors allow for drift, so they cannot show that a fit needed it."""
    y, line = fit.y[fit.fitted], fit.predict(fit.times)[fit.fitted]
    gaps = y - line
    gaps -= np.nanmean(gaps, axis=1, keepdims=True)
    gaps /= np.nanstd(gaps, axis=1, keepdims=True).clip(1e-9)
    # An area whose values are all equal has smooth gaps, which are only the line's own slope.
    gaps = gaps[np.nanstd(y, axis=1) > 0]
    return _large_correlation(gaps[:, :-1], gaps[:, 1:])


def _too_many(counts: Ints, trials: Ints, usual: float, large: float) -> Bools:
    chances = bdtrc(counts - 1, trials, usual)
    return np.asarray((counts > large * trials) & (chances < _FALSE_ALARM / len(counts)))


def _large_correlation(first: Floats, second: Floats) -> float:
    both = np.isfinite(first) & np.isfinite(second)
    first, second = first[both], second[both]
    # Errors that are all far smaller than expected do no harm, however alike they are.
    size = max(float(np.sqrt((first @ first) * (second @ second))), _LEAST_VARIANCE * len(first))
    correlation = float(first @ second / size) if size > 0 else 0.0
    clear = correlation * np.sqrt(len(first)) > _FALSE_ALARM_Z
    return correlation if clear and correlation > _LARGE_CORRELATION else 0.0
