"""The coefficients of an area's curve in time. The engine and the records loop over these.

A partition is named after the first coefficient that it governs.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from partopt.model.lines import scaled
from partopt.model.types import Floats, Hyper


@dataclass(frozen=True)
class Coefficient:
    name: str
    symbol: str  # in stored files and the public attributes
    partition: str
    within: str  # the fields of `Hyper` that hold its variances
    between: str
    # What it multiplies, from the model's x. The first two are 1 and x. Any other must be
    # orthogonal to those before it and, like x, have a sample standard deviation of 1.
    column: Callable[[Floats], Floats]

    def variances(self, hyper: Hyper) -> tuple[float, float]:
        """Within clusters, and between them."""
        return getattr(hyper, self.within), getattr(hyper, self.between)


COEFFICIENTS: tuple[Coefficient, ...] = (
    Coefficient("level", "alpha", "level", within="a1", between="a2", column=np.ones_like),
    Coefficient("trend", "beta", "trend", within="b1", between="b2", column=lambda x: x),
)
BY_NAME = {one.name: one for one in COEFFICIENTS}
# What each partition's labels are called in stored files.
LABEL_NAMES = {one.partition: f"{BY_NAME[one.partition].symbol}_labels" for one in COEFFICIENTS}


def design_of(coefficients: Sequence[Coefficient], times: Floats) -> Floats:
    """(C, T): what each coefficient multiplies in each period."""
    return np.array([one.column(scaled(times)) for one in coefficients])
