"""The model's time scale, and each area's own least-squares line."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from partopt.numerics.arrays import Floats, Ints

MIN_PERIODS = 3  # enough values to fit a line and measure its error


def time_unit(times: Floats) -> float:
    """The time over which β is the change: the sample standard deviation of the fitted times."""
    return float(times.std(ddof=1))


def usual_step(times: Floats) -> float:
    return float(np.median(np.diff(times)))


def periods_a_year(times: Floats) -> int:
    """4, 12 or 52 where times are in years and a quarter, month or week apart; otherwise 1."""
    return next((n for n in (4, 12, 52) if abs(1 / usual_step(times) / n - 1) < 0.1), 1)


def phases(times: Floats, per_year: int) -> Ints:
    """Each period's place in the year, counted from the first period's."""
    return np.asarray(np.round((times - times[0]) * per_year).astype(np.int64) % per_year)


def scaled(times: Floats, time: ArrayLike | None = None) -> Floats:
    """The model's x at `time`, or at each of the fitted `times`."""
    chosen = times if time is None else np.asarray(time, float)
    return np.asarray((chosen - times.mean()) / time_unit(times))


class LeastSquares(NamedTuple):
    """For each area, y ≈ y_mean + slope·(x − x_mean) over the n values that it has."""

    n: Ints
    x_mean: Floats
    y_mean: Floats
    slope: Floats
    spread: Floats  # Σ(x − x_mean)²

    @property
    def intercept(self) -> Floats:
        return self.y_mean - self.slope * self.x_mean


def least_squares(y: Floats, x: Floats) -> LeastSquares:
    """NaN in the (N, T) values drops out. What too few values leave undecided is zero."""
    seen = np.isfinite(y)
    n = seen.sum(axis=1)
    x_mean = (seen * x).sum(axis=1) / np.maximum(n, 1)
    y_mean = np.nansum(y, axis=1) / np.maximum(n, 1)
    centred = seen * (x - x_mean[:, None])
    spread = (centred**2).sum(axis=1)
    slope = np.nansum(centred * (y - y_mean[:, None]), axis=1) / np.where(spread > 0, spread, 1)
    return LeastSquares(n, x_mean, y_mean, slope, spread)


@dataclass(frozen=True, eq=False)
class Lines:
    """Each area's level and trend on the model's scale."""

    alpha: Floats
    beta: Floats
    times: Floats

    def at(self, time: ArrayLike) -> Floats:
        """(N,) for one time, (N, K) for K times."""
        x = scaled(self.times, time)
        per_area = (-1,) + (1,) * x.ndim
        return self.alpha.reshape(per_area) + self.beta.reshape(per_area) * x


def own_lines(y: Floats, times: Floats) -> Lines:
    """The least-squares lines, with NaN for an area that has too few values to be fitted."""
    fitted = least_squares(y, scaled(times))
    alpha, beta = np.where(fitted.n >= MIN_PERIODS, [fitted.intercept, fitted.slope], np.nan)
    return Lines(alpha, beta, times)
