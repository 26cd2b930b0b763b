"""The total for each period as it was read, to check by eye that the records have no gaps."""

from dataclasses import dataclass

from partopt.numerics.arrays import Bools, Floats


@dataclass(frozen=True, eq=False)
class PeriodTotals:
    labels: tuple[str, ...]
    times: Floats
    totals: Floats  # all that is recorded, whether or not it is used
    missing: Bools  # no area has a value
    partial: Bools  # some records are lacking
    are_means: bool  # of rates, which cannot be added
