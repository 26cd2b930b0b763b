"""From the model's scale to real units."""

import numpy as np
from numpy.typing import ArrayLike

from partopt.datasets.dataset import Measure
from partopt.model.likelihoods import LIKELIHOODS
from partopt.model.lines import time_unit
from partopt.model.scale import to_percent
from partopt.model.types import Floats

TREND_UNIT = "% a year"
Z_95 = 1.959963984540054
_SIZE_UNITS = {
    "per_sq_mile": "sq mi",
    "per_sq_km": "km²",
    "per_100k": "residents",
    "ratio": "expected",
}


def measured_rate(values: ArrayLike, likelihood: str, measure: Measure) -> Floats:
    """The rate that a point on the line α + βx stands for; never below zero for counts."""
    rates = LIKELIHOODS[likelihood].to_rate(values)
    return np.maximum(rates, 0) if measure.has_counts else rates


def percent_a_year(beta: ArrayLike, times: Floats) -> Floats:
    """β is the change per standard deviation of the fitted times, which are in years."""
    return to_percent(np.asarray(beta) / time_unit(times))


def size_unit(measure: Measure) -> str | None:
    return _SIZE_UNITS.get(measure.kind)


def to_size(exposure: Floats, measure: Measure) -> Floats:
    """Exposure in the unit that `size_unit` names."""
    return exposure * 100_000 if measure.kind == "per_100k" else exposure
