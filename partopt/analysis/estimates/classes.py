"""Which areas are high or low, and which are rising or falling.

Classes are judged from the leading summary of the average, so they are the same for every particle.
"""

from dataclasses import dataclass

import numpy as np

from partopt.analysis.estimates.summaries import leading_summary
from partopt.analysis.estimates.trends import trend_at
from partopt.analysis.estimates.units import PROBABLE, PROBABLE_Z, Z_95, units_of
from partopt.analysis.memo import memoised
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.model.discoveries import discoveries
from partopt.numerics.arrays import Bools, Floats, Ints

FALSE_SHARE = 0.05  # the false discovery rate
FEW_EVENTS = 10


@dataclass(frozen=True, eq=False)
class Classes:
    height: Ints  # 1 is high, 0 middling and −1 low
    direction: Ints  # 1 is probably rising, −1 probably falling, and 0 neither

    @property
    def rising(self) -> Bools:
        return self.direction > 0

    @property
    def falling(self) -> Bools:
        return self.direction < 0


def probable(chances: Floats) -> Bools:
    """The areas with probability ≥ 0.9, cut to a false discovery rate of 5%."""
    return discoveries(chances, FALSE_SHARE) & (chances >= PROBABLE)


@memoised
def classify(result: DatasetFitRecord) -> Classes:
    summary = leading_summary(result, None)
    chance = np.where(too_quiet(result), np.nan, summary.chance_rising)
    direction = np.select([probable(chance), probable(1 - chance)], [1, -1], 0)
    return Classes(_heights(result, summary.level, summary.level_sd), direction)


def too_quiet(result: DatasetFitRecord) -> Bools:
    """The areas with so few events that the Gaussian model can mistake one for a trend."""
    if result.counts is None or units_of(result).is_log:
        return np.zeros(len(result.dataset.ids), bool)
    return np.asarray(total_events(result.counts) < FEW_EVENTS)


def total_events(counts: Floats) -> Floats:
    """Each area's sum over the periods; NaN for an area that has no count at all."""
    return np.where(np.isnan(counts).all(axis=1), np.nan, np.nansum(counts, axis=1))


def _heights(result: DatasetFitRecord, level: Floats, sd: Floats) -> Ints:
    """High is in the top third and probably above the median area. Low is the reverse."""
    units = units_of(result)
    on_scale = np.log(np.maximum(level, 1e-300)) if units.is_log else result.transform.to_y(level)
    least, most = (units.rates(on_scale + side * PROBABLE_Z * sd) for side in (-1, 1))
    low, median, high = np.nanquantile(level, [1 / 3, 1 / 2, 2 / 3])
    return np.select(
        [(level >= high) & (least > median), (level <= low) & (most < median)], [1, -1], 0
    )


def fastest(result: DatasetFitRecord, sign: int) -> list[int]:
    """The areas that are probably rising (1) or falling (−1), the fastest first."""
    areas = np.flatnonzero(classify(result).direction == sign)
    trends = leading_summary(result, None).trend[0, areas]
    return list(areas[np.argsort(-sign * trends, kind="stable")].tolist())


def first_direction(result: DatasetFitRecord) -> Ints:
    """The sign of each area's slope in the first period, or 0 if its 95% interval holds zero."""
    start = trend_at(result, None, float(result.fit.times[0]))
    return np.select([start.mean > Z_95 * start.sd, start.mean < -Z_95 * start.sd], [1, -1], 0)
