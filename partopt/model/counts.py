"""The Poisson log likelihood of each area's counts, and its derivatives in the coefficients."""

import math

import numpy as np
from scipy.special import gammaln

from partopt.model.types import Floats

# Precisions of the weak prior under which an area is fitted alone.
_LEVEL_PRECISION = 0.25
_CHANGE_PRECISION = 4.0


class Counts:
    """`design` is (C, T), and its first row is the constant. NaN counts drop out."""

    def __init__(self, counts: Floats, design: Floats, exposure: Floats) -> None:
        seen = np.isfinite(counts)
        counts = np.where(seen, counts, 0.0)
        # The product of each pair of rows, and where in that list the pair is.
        first, second = np.triu_indices(len(design))
        unit = np.eye(len(design), dtype=np.int64)
        powers = (unit[first] + unit[second]).T
        self._products = np.prod([x ** p[:, None] for x, p in zip(design, powers, strict=True)], 0)
        self._pair = np.empty_like(unit)
        self._pair[first, second] = self._pair[second, first] = np.arange(len(first))
        self._design = design
        exposure = exposure.reshape(len(counts), -1)
        self._exposure = seen * exposure
        self._observed = design @ counts.T
        self._constant = float(np.sum(counts * np.log(exposure) - gammaln(counts + 1)))

    def expand(self, theta: Floats) -> tuple[float, Floats, Floats]:
        """The value, the gradient (C, N) and the information (C, C, N)."""
        expected = self._exposure * np.exp(np.minimum(theta.T @ self._design, 300))
        information = (self._products @ expected.T)[self._pair]
        value = self._constant + float(np.sum(self._observed * theta) - expected.sum())
        return value, self._observed - information[0], information

    def separate_lines(self) -> Floats:
        """Each area's own line, kept finite at zero counts by a weak pull to the pooled rate."""
        total, exposure = self._observed[0], self._exposure.sum(axis=1)
        theta, centre = np.zeros_like(self._observed), np.zeros((len(self._design), 1))
        theta[0] = np.log((total + 0.5) / exposure)
        centre[0] = math.log((total.sum() + 0.5) / exposure.sum())
        precision = np.full_like(centre, _CHANGE_PRECISION)
        precision[0] = _LEVEL_PRECISION
        for _ in range(50):
            _, gradient, information = self.expand(theta)
            gradient -= precision * (theta - centre)
            step = _solved(information + np.diagflat(precision)[..., None], gradient)
            theta += step / np.maximum(1, np.abs(step).max(axis=0))
        return theta


def profile_information(information: Floats, held: Floats) -> Floats:
    """(C, N): what is left about each coefficient when the others may move.

    It is the Schur complement of the others' block, with `held` added to that block's diagonal.
    """
    left = np.empty_like(held)
    for c in range(len(held)):
        rest = information
        for k in range(len(held)):
            if k != c:
                rest = rest - rest[:, k, None] * rest[k] / (rest[k, k] + held[k])
        left[c] = rest[c, c]
    return left


def _solved(matrices: Floats, vectors: Floats) -> Floats:
    """Cramer's rule for N small symmetric systems at once: (C, C, N) and (C, N)."""
    chosen = np.eye(len(vectors), dtype=bool)[..., None, None]
    numerators = [_determinant(np.where(row, vectors, matrices)) for row in chosen]
    return np.array(numerators) / _determinant(matrices)


def _determinant(matrices: Floats) -> Floats:
    if len(matrices) == 1:
        return np.asarray(matrices[0, 0])
    minors = (_determinant(np.delete(matrices[1:], k, axis=1)) for k in range(len(matrices)))
    return np.asarray(sum((-1) ** k * matrices[0, k] * minor for k, minor in enumerate(minors)))
