"""Between rates and the scale on which the Gaussian model's lines are straight.

    y = asinh(rate / s) − log 2 + log s

This is log(rate) well above the knee s, and a straight line through zero below it. With s the rate
of one event, y is the same function of the count in any unit, plus a constant for each area.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from partopt.model.lines import least_squares
from partopt.numerics.arrays import Floats, Ints

_LARGEST_EXPONENT = 200.0
_FAR_BELOW = 1e-3  # a knee this far below a value bends its logarithm by less than a millionth
# How many events an area's smallest positive rate may stand for.
_MOST_EVENTS, _MOST_EVENTS_BESIDE_A_ZERO, _FEWEST_EVENTS_WITHOUT_ZEROS = 100, 6, 5


@dataclass(frozen=True, eq=False)
class Transform:
    """Arrays have a row for each area. Without knees it is the paper's, with s = 1."""

    knees: Floats | None = None

    def to_y(self, rates: Floats) -> Floats:
        s = self._knees_like(rates)
        return np.asarray(np.arcsinh(rates / s) - np.log(2) + np.log(s))

    def to_rate(self, y: ArrayLike) -> Floats:
        return self._knees_like(y) * np.sinh(self._angle(y))

    def response(self, y: ArrayLike) -> Floats:
        """dy / d log(rate): the share of a relative change that shows in y. 0 at a rate of 0."""
        return np.asarray(np.tanh(np.abs(self._angle(y))))

    def mean_response(self, rates: Floats, x: Floats) -> Floats:
        """(N,): the share of a relative trend that shows in an area's least-squares slope of y.

        That is d E[y] / d log E[n] for the count n = rate / s. Without noise it is `response`.
        For Poisson counts it is E[n·(y(n) − y(n − 1))], by the Stein–Chen identity, which is up to
        a tenth more at a few events a period. The two are mixed by how much the counts scatter.
        """
        y, counts = self.to_y(rates), rates / self._knees_like(rates)
        own, seen = least_squares(y, x), np.isfinite(y)
        line = self.to_rate(own.intercept[:, None] + np.outer(own.slope, x))
        expected = (line / self._knees_like(line))[seen].clip(0)
        poisson_scatter = expected.sum() * (1 - 2 / len(x))
        noisy = min(1.0, np.sum((counts[seen] - expected) ** 2) / max(poisson_scatter, 1e-9))
        poisson = counts * (np.arcsinh(counts) - np.arcsinh(counts - 1))
        mixed = noisy * poisson + (1 - noisy) * self.response(y)
        return np.asarray(np.nansum(mixed, axis=1) / np.maximum(own.n, 1))

    def of_groups(self, labels: Ints) -> "Transform":
        """For the means of y over groups of areas, numbered from 0; −1 is in none."""
        if self.knees is None:
            return self
        groups, logs = labels[labels >= 0], np.log(self.knees[labels >= 0])
        return Transform(np.exp(np.bincount(groups, logs) / np.bincount(groups)))

    def _angle(self, y: ArrayLike) -> Floats:
        return _bounded(y - np.log(self._knees_like(y))) + float(np.log(2))

    def _knees_like(self, values: ArrayLike) -> Floats:
        if self.knees is None:
            return np.ones(())
        return self.knees.reshape((-1,) + (1,) * (np.ndim(values) - 1))


PAPER_TRANSFORM = Transform()


def knees_of(values: Floats) -> Floats:
    """For (N, T) values in an unknown unit. Multiplying the values multiplies the knees."""
    sizes = np.abs(values)
    smallest = np.where(sizes > 0, sizes, np.inf).min(axis=1)
    found = np.isfinite(smallest)
    if not found.any():
        return np.ones(len(values))
    if (values < 0).any():  # no logarithm suits these, so all areas get one gentle bend
        return np.full(len(values), np.median(sizes[sizes > 0]) / 10)
    has_zero = (values == 0).any(axis=1)
    knees = np.where(has_zero, smallest, _FAR_BELOW * smallest)
    # Rates that are all whole multiples of one step are counts, and that step is one event.
    fewest = 1 if has_zero.any() else _FEWEST_EVENTS_WITHOUT_ZEROS
    for events in range(_MOST_EVENTS, fewest - 1, -1):
        steps = np.nan_to_num(values * events / smallest[:, None])
        whole = (np.abs(steps - steps.round()) < 1e-3).all(axis=1)
        plausible = ~has_zero | (events <= _MOST_EVENTS_BESIDE_A_ZERO)
        knees = np.where(whole & plausible, smallest / events, knees)
    # An area with no events at all gets the usual knee of those that have few.
    few = found & has_zero
    usual = np.median(knees[few] if few.any() else smallest[found] / 2)
    return np.asarray(np.where(found, knees, usual))


def from_log(logs: ArrayLike) -> Floats:
    return np.asarray(np.exp(_bounded(logs)))


def to_percent(log_change: ArrayLike) -> Floats:
    return np.asarray(100 * np.expm1(_bounded(log_change)))


def _bounded(values: ArrayLike) -> Floats:
    return np.asarray(np.clip(np.asarray(values, float), -_LARGEST_EXPONENT, _LARGEST_EXPONENT))
