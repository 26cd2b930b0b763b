"""Each area's total over a few periods beside its forecast, and how far a group lies above it.

An area gives a few `terms`. Added up over any group they give its normal score, in which the areas
that are better forecast count for more. An area with no value has terms of zero.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from partopt.numerics.arrays import Bools, Floats

_OUTLYING = 2.5  # the score beyond which an area counts for less in the whole map's level
_STEPS = 6
_TINY = 1e-300


@dataclass(frozen=True, eq=False)
class Totals(ABC):
    observed: Floats  # (N,)
    expected: Floats
    variance: Floats  # of the observed total, beyond a count's own chance

    @abstractmethod
    def terms(self) -> Floats:
        """(N, ·)"""

    @staticmethod
    @abstractmethod
    def scores(terms: Floats) -> Floats:
        """From terms that are summed over groups, along the last axis."""

    @abstractmethod
    def shifted(self, shift: float) -> Self:
        """With the whole map's level higher by this much, on the model's scale."""

    @abstractmethod
    def _step(self, terms: Floats, shift: float) -> float:
        """How much further the level must go, from the whole map's terms at this shift."""

    @abstractmethod
    def of_group(self, areas: Bools) -> tuple[float, float]:
        """Observed and expected: the events in all, or the mean of Gaussian values."""

    def common_shift(self, among: Bools | bool = True) -> float:
        """The shift that centres these areas' errors. A surge in a few of them hardly moves it."""
        shift = 0.0
        for step in range(_STEPS):
            terms = self.shifted(shift).terms()
            distance = np.abs(self.scores(terms)) if step else np.zeros(len(terms))
            trust = among * (_OUTLYING / distance.clip(_OUTLYING)) ** 2
            shift += (move := self._step(trust @ terms, shift))
            if step and abs(move) * np.sqrt(terms[:, 1].sum()) < 0.1:  # in standard errors
                break
        return shift


@dataclass(frozen=True, eq=False)
class CountTotals(Totals):
    """Dividing a count by its variance over its mean leaves a variance equal to the mean. A sum of
    those is scored by the root of the Tweedie deviance that has its skewness: the power is 1 for
    Poisson counts, and nears 2 where the doubt about the rate is all that matters.
    """

    def terms(self) -> Floats:
        worth = self.expected / (self.expected + self.variance + _TINY)
        mean = worth * self.expected
        return np.column_stack([worth * self.observed, mean, mean * (2 - worth)])

    @staticmethod
    def scores(terms: Floats) -> Floats:
        mean = terms[..., 1].clip(_TINY)
        ratio, power = terms[..., 0] / mean, (terms[..., 2] / mean).clip(1.001, 1.999)
        rest = 2 - power
        deviance = 2 * mean * (ratio**rest - 1 - rest * (ratio - 1)) / ((1 - power) * rest)
        return np.asarray(np.sign(ratio - 1) * np.sqrt(deviance.clip(0)))

    def shifted(self, shift: float) -> Self:
        factor = np.exp(shift)
        return replace(self, expected=self.expected * factor, variance=self.variance * factor**2)

    def _step(self, terms: Floats, shift: float) -> float:
        # Half an event at the old level keeps a period without events finite.
        return float(np.log((terms[0] + 0.5) / (terms[1] + 0.5 * np.exp(shift))))

    def of_group(self, areas: Bools) -> tuple[float, float]:
        return float(self.observed[areas].sum()), float(self.expected[areas].sum())


@dataclass(frozen=True, eq=False)
class NormalTotals(Totals):
    n_values: Floats

    def terms(self) -> Floats:
        weight = self.n_values / self.variance.clip(_TINY)
        return np.column_stack([weight * (self.observed - self.expected), weight * self.n_values])

    @staticmethod
    def scores(terms: Floats) -> Floats:
        return np.asarray(terms[..., 0] / np.sqrt(terms[..., 1].clip(_TINY)))

    def shifted(self, shift: float) -> Self:
        return replace(self, expected=self.expected + shift * self.n_values)

    def _step(self, terms: Floats, shift: float) -> float:
        return float(terms[0] / max(terms[1], _TINY))

    def of_group(self, areas: Bools) -> tuple[float, float]:
        n = max(self.n_values[areas].sum(), 1)
        return float(self.observed[areas].sum() / n), float(self.expected[areas].sum() / n)
