"""What the scans for lasting steps share: the dates that can be judged, and what they find."""

from dataclasses import dataclass

from partopt.model.lines import periods_a_year
from partopt.numerics.arrays import Floats


@dataclass(frozen=True, eq=False)
class Found:
    areas: list[int]  # among the fitted ones; none for the whole map
    date: int  # the first period at the new level
    size: float  # on the model's scale
    sd: float
    p_value: float


def lasting(times: Floats) -> int:
    """The fewest periods that a step needs on either side."""
    return 4 if periods_a_year(times) >= 12 or len(times) >= 36 else 2


def possible_dates(times: Floats) -> range:
    return range(max(3, lasting(times)), len(times) + 1 - lasting(times))
