"""The next period, with 95% intervals."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from partopt.analysis.estimates.posterior import combination
from partopt.analysis.forecasting.backtest import backtests_of
from partopt.analysis.forecasting.count_step import count_interval, learn_next_counts
from partopt.analysis.forecasting.one_step import learn_next
from partopt.analysis.forecasting.seasons import periods_a_year
from partopt.errors import InputError
from partopt.fitting.inputs import as_floats
from partopt.fitting.records import FitRecord
from partopt.formatting import counted
from partopt.model.coefficients import design_of
from partopt.numerics.arrays import Floats

_POISSON_SPREAD = 1e-8  # a negative binomial this narrow is a Poisson


@dataclass(frozen=True, eq=False)
class Forecast:
    """What `Fit.forecast` returns.

    Attributes:
        mean, lower, upper: (N,) the forecast and its 95% interval on y's scale; NaN if not fitted.
        time: the time that is forecast.
        learned: True if it was learned from one-step errors; otherwise it is the model's line.
        note: how it was made, in words.

    Example:
        >>> import partopt
        >>> fit = partopt.fit([[1, 1.2, 1.5], [9, 8.7, 8.5]], [[0, 1], [1, 0]], effort="quick")
        >>> forecast = fit.forecast()
        >>> (forecast.lower < forecast.upper).tolist()
        [True, True]
    """

    mean: Floats
    lower: Floats
    upper: Floats
    time: float
    learned: bool  # from one-step errors; otherwise it is the model's own line
    note: str

    def __repr__(self) -> str:
        return f"Forecast for {len(self.mean)} areas at time {self.time:g}. {self.note}"


def forecast(
    fit: FitRecord, counts: ArrayLike | None = None, time: float | None = None
) -> Forecast:
    """Forecast the period at `time`: by default, one usual step after the last."""
    checked = None if counts is None else _checked_counts(counts, fit)
    if time is None:
        time = float(fit.times[-1] + np.median(np.diff(fit.times)))
    in_counts, backtests = fit.settings.likelihood_entry.takes_counts, backtests_of(fit)
    if not backtests:
        return line_forecast(fit, time)
    if in_counts:
        learned = learn_next_counts(fit, backtests, time)
    else:
        learned = learn_next(fit, backtests, checked, time)
    mean, lower, upper = np.full((3, len(fit.y)), np.nan)
    for whole, part in ((mean, learned.mean), (lower, learned.lower), (upper, learned.upper)):
        whole[fit.fitted] = part
    note = (
        "The forecast corrects the line by what recent periods suggest"
        + ", and by the season" * (periods_a_year(fit.times) > 1)
        + ". The correction and the intervals were learned by forecasting "
        + counted(learned.n_backtests, "earlier period")
        + (", and allow for small counts." if in_counts or checked is not None else ".")
    )
    return Forecast(mean, lower, upper, time, True, note)


def line_forecast(fit: FitRecord, time: float) -> Forecast:
    """The model's own curve and predictive interval."""
    if fit.settings.likelihood_entry.takes_counts:
        return _count_forecast(fit, time)
    sigma2 = fit.weights @ [particle.sigma2 for particle in fit.particles]
    freedom = fit.hyper.nu_sigma + np.isfinite(fit.y[fit.fitted]).sum()
    variance = (sigma2 + _line_variance(fit, time)) * (freedom - 2) / freedom
    half_width = stdtrit(freedom, 0.975) * np.sqrt(variance)
    mean = fit.predict(time)
    note = (
        "There are too few periods or areas to learn from, so this is the model's own line and "
        "interval. It tends to be too narrow where counts are small."
    )
    return Forecast(mean, mean - half_width, mean + half_width, time, False, note)


def _line_variance(fit: FitRecord, time: float) -> Floats:
    """With the effect of a period that is yet to come, which is like those that have been."""
    design = design_of(fit.settings.coefficients, fit.times, [time])
    return np.asarray(combination(fit, None, design).sd[:, 0] ** 2 + fit.period_effects.var())


def _count_forecast(fit: FitRecord, time: float) -> Forecast:
    """Negative binomial, with variance μ + μ²·(the line's variance + the excess over Poisson)."""
    n_periods = len(fit.times)
    expected = fit.predict(fit.times)
    # A fitted line lies closer to its own counts than to new ones, by two degrees of freedom.
    squares = (fit.y - expected) ** 2 * n_periods / (n_periods - 2)
    excess = np.nansum(squares / expected - 1) / np.sum(expected[np.isfinite(squares)])
    leverage = 1 / n_periods + fit.scaled_time(time) ** 2 / (n_periods - 1)
    spread = np.expm1(np.minimum(_line_variance(fit, time), 20)) + max(excess, 0) * (1 + leverage)
    size = 1 / np.maximum(spread, _POISSON_SPREAD)
    mean = fit.predict(time)
    note = (
        "This is the model's own line. The intervals are for whole counts, widened by how far "
        "the fitted periods scatter beyond the chance in any count."
    )
    return Forecast(mean, *count_interval(mean, size), time, False, note)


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
