"""What comes next: the paths of `analysis.estimates.paths`, carried on, with 95% intervals."""

from dataclasses import dataclass
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from partopt.analysis.estimates.paths import (
    Path,
    log_rates,
    map_path,
    on_y_scale,
    paths_of,
)
from partopt.analysis.estimates.units import Z_95
from partopt.errors import InputError
from partopt.fitting.inputs import as_floats
from partopt.fitting.records import FitRecord
from partopt.model.lines import periods_a_year, usual_step
from partopt.model.predictive import CountLaw
from partopt.numerics.arrays import Floats

MOST_AHEAD = 120  # periods
# With fewer periods, or fewer values after each area's fourth, the drift rests mostly on its prior.
_FEWEST_PERIODS, _FEWEST_VALUES = 5, 60


@dataclass(frozen=True, eq=False)
class Forecast:
    """What `Fit.forecast` returns. An area that was left out has NaN.

    Attributes:
        mean, lower, upper: the forecast on y's scale and its 95% interval. They are (N,), or
            (N, horizon) where a horizon was given.
        time: the time that is forecast, or the (horizon,) times.
        learned: whether the data were enough to measure how far rates drift.
        note: how the forecast was made.

    Example:
        >>> import partopt
        >>> fit = partopt.fit([[1, 1.2, 1.5], [9, 8.7, 8.5]], [[0, 1], [1, 0]], effort="quick")
        >>> fit.forecast(horizon=4).mean.shape
        (2, 4)
    """

    mean: Floats
    lower: Floats
    upper: Floats
    time: float | Floats
    learned: bool
    note: str

    def __repr__(self) -> str:
        first, last = np.ravel(self.time)[[0, -1]]
        when = f"time {first:g}" if first == last else f"times {first:g} to {last:g}"
        return f"Forecast for {len(self.mean)} areas at {when}. {self.note}"


def later_times(fit: FitRecord, horizon: int) -> Floats:
    """The next times, one usual step apart."""
    if (
        isinstance(horizon, bool)
        or not isinstance(horizon, Integral)
        or not 0 < horizon <= MOST_AHEAD
    ):
        raise InputError(
            f"horizon must be a whole number of periods from 1 to {MOST_AHEAD}; got {horizon!r}."
        )
    step = usual_step(fit.times)
    first = fit.next_period.step if fit.next_period else step
    return np.asarray(fit.times[-1] + (first - step) + step * np.arange(1, horizon + 1))


def forecast(
    fit: FitRecord,
    counts: ArrayLike | None = None,
    time: float | None = None,
    *,
    horizon: int | None = None,
) -> Forecast:
    """Forecast `horizon` periods, or else the one at `time`, by default the next."""
    checked = None if counts is None else _checked_counts(counts, fit)
    later = later_times(fit, 1 if horizon is None else horizon) if time is None else np.r_[time]
    paths, at, ahead = paths_of(fit, checked), np.append(fit.times, later), np.s_[:, -len(later) :]
    mean, variance = log_rates(fit, paths, at)[ahead], paths.variance(at)[ahead]
    in_counts = fit.settings.likelihood_entry.takes_counts
    if in_counts:
        mean = on_y_scale(fit, mean, later)
        lower, upper = CountLaw.of(np.log(mean), variance, paths.alone.noise).interval()
        # The law's mean has been through a logarithm, which can leave it a last bit off.
        lower, upper = np.minimum(lower, mean), np.maximum(upper, mean)
    else:
        reach = Z_95 * np.sqrt(variance + paths.alone.noise)
        lower, upper = mean - reach, mean + reach
    values = [fit.inputs.on_all_areas(one) for one in (mean, lower, upper)]
    mean, lower, upper = (one if horizon else one[:, 0] for one in values)
    n_values = (np.isfinite(fit.y[fit.fitted]).sum(axis=1) - _FEWEST_PERIODS + 1).clip(0).sum()
    learned = bool(n_values >= _FEWEST_VALUES)
    note = _note(fit, learned, in_counts or checked is not None)
    return Forecast(mean, lower, upper, later if horizon else float(later[0]), learned, note)


def _note(fit: FitRecord, learned: bool, knows_counts: bool) -> str:
    return (
        "The forecast carries on each area's recent path and the whole map's"
        + ", with the season" * (periods_a_year(fit.times) > 1)
        + ". The intervals allow for rates to drift"
        + ", and for small counts" * knows_counts
        + "."
        + " There are too few periods or areas to measure the drift, so they are rough."
        * (not learned)
    )


def map_forecast(fit: FitRecord, horizon: int = 1, counts: Floats | None = None) -> Path:
    """(horizon,): the whole map's expected events, or its mean of y."""
    found = map_path(fit, counts, np.append(fit.times, later_times(fit, horizon)))
    return Path(*(one[-horizon:] for one in (found.mean, found.lower, found.upper)))


def chance_higher(fit: FitRecord, counts: Floats | None = None) -> Floats:
    """(N,): the chance that an area's total over the next year is above that of its last year.

    A year is 12 months or 4 quarters, and otherwise one period. Only the periods of the last year
    that have a value are compared, with the same ones a year on; NaN where there is none. For
    counts, a tie is not higher.
    """
    year = min(periods_a_year(fit.times), len(fit.times))
    later, y = later_times(fit, periods_a_year(fit.times))[-year:], fit.y[fit.fitted, -year:]
    paths, at, seen = paths_of(fit, counts), np.append(fit.times, later), np.isfinite(y)
    contrast = (np.arange(len(at)) >= len(fit.times)) / year
    variance, n_seen = paths.variances_of(contrast, at)[0], seen.sum(axis=1)
    noise = paths.alone.noise[:, 0] / n_seen.clip(1)
    # Periods that differ in length are compared as if each came round again.
    like = fit.times[-year:] if fit.next_period else later
    expected = np.sum(seen * on_y_scale(fit, log_rates(fit, paths, at)[:, -year:], like), axis=1)
    total = np.nansum(y, axis=1)
    if fit.settings.likelihood_entry.takes_counts:
        chance = 1 - CountLaw.of(np.log(expected.clip(1e-300)), variance, noise).at_most(total)
    else:
        chance = ndtr((expected - total) / n_seen.clip(1) / np.sqrt(variance + noise))
    return fit.inputs.on_all_areas(np.where(n_seen > 0, chance, np.nan))


def _checked_counts(counts: ArrayLike, fit: FitRecord) -> Floats:
    values = as_floats("counts", counts)
    if values.shape != fit.y.shape:
        raise InputError(
            f"counts must have shape {fit.y.shape}, one for each fitted area and period; "
            f"got {values.shape}."
        )
    wrong = np.argwhere((values < 0) | np.isinf(values))
    if len(wrong):
        area, period = wrong[0]
        raise InputError(
            "counts must be finite and from 0 up, or NaN where missing; "
            f"counts[{area}, {period}] is {values[area, period]}."
        )
    return values
