"""Each area's own least-squares line."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from partopt.model.types import Floats

MIN_PERIODS = 3  # enough values to fit a line and measure its error


@dataclass(frozen=True, eq=False)
class Lines:
    """Level and trend on the model's scale: x is centred and has a standard deviation of 1."""

    alpha: Floats
    beta: Floats
    times: Floats

    def at(self, time: ArrayLike) -> Floats:
        """(N,) for one time, (N, K) for K times."""
        x = scaled(self.times, time)
        return np.asarray((self.alpha + np.multiply.outer(x, self.beta)).T)


def scaled(times: Floats, time: ArrayLike) -> Floats:
    return np.asarray((np.asarray(time, float) - times.mean()) / times.std(ddof=1))


def least_squares(y: Floats, times: Floats) -> Lines:
    """Lines through the values that are there; NaN for an area with fewer than three."""
    x = scaled(times, times)
    seen = np.isfinite(y)
    n = np.where(seen.sum(axis=1) >= MIN_PERIODS, seen.sum(axis=1), np.nan)
    values = np.where(seen, y, 0)
    mean_x, mean_y = seen @ x / n, values.sum(axis=1) / n
    offsets = seen * (x - mean_x[:, None])
    beta = (offsets * values).sum(axis=1) / (offsets**2).sum(axis=1)
    return Lines(mean_y - beta * mean_x, beta, times)
