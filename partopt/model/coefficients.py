"""The coefficients of an area's curve in time. The engine and the records loop over these.

A partition is named after the first coefficient that it governs.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from partopt.model.lines import least_squares, scaled
from partopt.model.types import Hyper, hyper_of
from partopt.numerics.arrays import Floats


@dataclass(frozen=True)
class Coefficient:
    name: str
    symbol: str  # in stored files and the public attributes
    partition: str
    within: str  # the fields of `Hyper` that hold its variances
    between: str
    # What it multiplies at x, given the fitted periods' x. After 1 and x, a column is orthogonal
    # to those before it over the fitted periods and, like x, has a sample standard deviation of 1.
    column: Callable[[Floats, Floats], Floats]

    def variances(self, hyper: Hyper) -> tuple[float, float]:
        """Within clusters, and between them."""
        return getattr(hyper, self.within), getattr(hyper, self.between)


def _bend(x: Floats, fitted: Floats) -> Floats:
    """x₂: what a line leaves of x²."""
    line = least_squares(fitted[None] ** 2, fitted)
    at_x, at_fitted = (v**2 - line.intercept[0] - line.slope[0] * v for v in (x, fitted))
    return np.asarray(at_x / at_fitted.std(ddof=1))


# A fit of degree d has the first d + 1.
COEFFICIENTS: tuple[Coefficient, ...] = (
    Coefficient("level", "alpha", "level", "a1", "a2", lambda x, _: np.ones_like(x)),
    Coefficient("trend", "beta", "trend", "b1", "b2", lambda x, _: x),
    Coefficient("curvature", "gamma", "trend", "g1", "g2", _bend),
)
BY_NAME = {one.name: one for one in COEFFICIENTS}
# What each partition's labels are called in stored files.
LABEL_NAMES = {one.partition: f"{BY_NAME[one.partition].symbol}_labels" for one in COEFFICIENTS}


def design_of(
    coefficients: Sequence[Coefficient], times: Floats, at: ArrayLike | None = None
) -> Floats:
    """(C, K): what each coefficient multiplies at K times, by default the fitted ones."""
    return np.array([one.column(scaled(times, at), scaled(times)) for one in coefficients])


def hyper_for(coefficients: Sequence[Coefficient], hyper: Hyper) -> Hyper:
    """Just the variances that these coefficients need. One that has none takes its partition's."""
    values = {"nu_sigma": hyper.nu_sigma, "lambda_sigma": hyper.lambda_sigma}
    for one in coefficients:
        source = one if hasattr(hyper, one.within) else BY_NAME[one.partition]
        values |= zip((one.within, one.between), source.variances(hyper), strict=True)
    return hyper_of(values)
