"""The log likelihood of each area and period as a function of its linear predictor η.

NaN drops out. Each family gives the sum, and for each cell the first derivative (the score) and
minus the second (the weight).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple, Protocol

import numpy as np
from scipy.special import gammaln

from partopt.numerics.arrays import Bools, Floats

_LARGEST_LOG = 300


class Cells(Protocol):
    is_quadratic: ClassVar[bool]

    def expand(self, eta: Floats) -> tuple[float, Floats, Floats]: ...


@dataclass(frozen=True, eq=False)
class _Values:
    y: Floats

    @cached_property
    def seen(self) -> Bools:
        return np.isfinite(self.y)

    @cached_property
    def _filled(self) -> Floats:
        return np.where(self.seen, self.y, 0.0)


@dataclass(frozen=True, eq=False)
class NormalCells(_Values):
    """−(y − η)² / 2, in units of σ²."""

    is_quadratic: ClassVar[bool] = True

    def expand(self, eta: Floats) -> tuple[float, Floats, Floats]:
        residuals = self.seen * (self._filled - eta)
        return -float(np.sum(residuals**2)) / 2, residuals, self.seen.astype(float)


@dataclass(frozen=True, eq=False)
class CountCells(_Values):
    """Mean μ = exp(η) and variance μ + μ²/k: negative binomial, or Poisson for an infinite k.

    log p = log Γ(y + k) − log Γ(k) − y·log k − log y! + y·η − (y + k)·log(1 + μ/k)
    """

    is_quadratic: ClassVar[bool] = False
    dispersion: float = math.inf

    @cached_property
    def _constant(self) -> float:
        y, k = self._filled, self.dispersion
        spread = 0.0 if math.isinf(k) else gammaln(y + k) - gammaln(k) - y * math.log(k)
        return float(np.sum(spread - gammaln(y + 1)))

    def expected_weights(self, mean: Floats) -> Floats:
        """The weights, averaged over the counts that these means could give."""
        return np.asarray(self.seen * mean / (1 + mean / self.dispersion))

    def working(self, eta: Floats) -> tuple[Floats, Floats]:
        """The Gaussian values and weights that stand for the counts near η (Fisher scoring)."""
        mean = np.exp(eta.clip(-_LARGEST_LOG, _LARGEST_LOG))
        return eta + self.seen * (self._filled / mean - 1), self.expected_weights(mean)

    def pearson_ratio(self, mean: Floats) -> tuple[float, float]:
        """How many times the model's variance the counts have, and its sd were they Poisson."""
        y, mean = self.y[self.seen], mean[self.seen].clip(1e-9)
        ratio = np.mean((y - mean) ** 2 / (mean + mean**2 / self.dispersion))
        return float(ratio), float(np.sqrt(np.sum(2 + 1 / mean)) / len(y))

    def expand(self, eta: Floats) -> tuple[float, Floats, Floats]:
        y, k = self._filled, self.dispersion
        mean = np.exp(np.minimum(eta, _LARGEST_LOG)) * self.seen
        value = self._constant + float(np.sum(y * eta))
        if math.isinf(k):
            return value - float(mean.sum()), y - mean, mean
        value -= float(np.sum((y + k) * np.log1p(mean / k)))
        damping = k / (k + mean)
        return value, (y - mean) * damping, mean * damping * (y + k) / (k + mean)


class Linearised(NamedTuple):
    """The cells near one η. Each area has a (T, T) information matrix W."""

    score: Floats  # (N, T)
    weighted: Callable[[Floats], Floats]  # each area's W times its (N, T) or common (T,) values
    summed: Callable[[], Floats]  # the sum of W over the areas


@dataclass(frozen=True, eq=False)
class Regression:
    """Cells whose η is an offset plus each area's coefficients times the (C, T) design."""

    cells: Cells
    design: Floats
    offset: Floats  # (N, T)

    def predictor(self, theta: Floats) -> Floats:
        return np.asarray(self.offset + theta.T @ self.design)

    def expand(self, theta: Floats) -> tuple[float, Floats, Floats]:
        """The value, the gradient (C, N) and the information (C, C, N)."""
        value, score, weight = self.cells.expand(self.predictor(theta))
        return value, self.design @ score.T, self._products @ weight.T

    def linearised(self, theta: Floats) -> Linearised:
        _, score, weight = self.cells.expand(self.predictor(theta))
        return Linearised(
            score, lambda values: weight * values, lambda: np.diag(weight.sum(axis=0))
        )

    @cached_property
    def _products(self) -> Floats:
        return np.asarray(self.design[:, None] * self.design)
