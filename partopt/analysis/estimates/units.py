"""From the model's scale to real units."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from partopt.analysis.memo import memoised
from partopt.datasets.dataset import Dataset, Measure
from partopt.fitting.dataset_fit import DatasetFitRecord, Scope
from partopt.model.lines import scaled, time_unit
from partopt.model.scale import Transform, from_log, to_percent
from partopt.numerics.arrays import Floats

TREND_UNIT = "% a year"
Z_95 = 1.959963984540054
PROBABLE = 0.9  # the chance from which a claim is made, with "probably"
PROBABLE_Z = float(ndtri(PROBABLE))
_LEAST_RESPONSE = 0.05  # about one event in twenty periods; rarer ones say nothing of a trend
_SIZE_UNITS = {
    "per_sq_mile": "sq mi",
    "per_sq_km": "km²",
    "per_100k": "residents",
    "ratio": "expected",
}


@dataclass(frozen=True, eq=False)
class Units:
    """Turns the model's values, a row for each area, into the dataset's unit."""

    dataset: Dataset
    scope: Scope
    transform: Transform
    is_log: bool = False  # the model's line is the log of the rate, and not `transform` of it

    @cached_property
    def allows_for_bend(self) -> bool:
        """Whether trends are corrected for the scale's bend near zero, as the paper's are not."""
        negative = (self.dataset.values < 0).any()
        return not (self.is_log or self.transform.knees is None or negative)

    def rates(self, values: ArrayLike) -> Floats:
        """Never below zero, unless the data are."""
        rates = from_log(values) if self.is_log else self.transform.to_rate(values)
        floored = self.dataset.measure.has_counts or self.allows_for_bend
        return np.maximum(rates, 0) if floored else rates

    def level_response(self, levels: Floats) -> Floats:
        """The share of a relative change that shows in y, at each area's level."""
        if not self.allows_for_bend:
            return np.ones(len(levels))
        at_least_zero = self.transform.to_y(self.rates(levels))
        return np.maximum(self.transform.response(at_least_zero), _LEAST_RESPONSE)

    @cached_property
    def own_response(self) -> Floats:
        """The share of a relative trend that shows in each area's own slope."""
        if not self.allows_for_bend:
            return np.ones(len(self.dataset.ids))
        columns = self.scope.columns(self.dataset)
        rates, x = self.dataset.rates[:, columns], scaled(self.dataset.times[columns])
        return np.maximum(
            self.transform.mean_response(self.scope.included(rates), x), _LEAST_RESPONSE
        )


@memoised
def units_of(result: DatasetFitRecord) -> Units:
    in_counts = result.fit.settings.likelihood_entry.takes_counts
    return Units(result.dataset, result.scope, result.transform, in_counts)


def percent_a_year(beta: ArrayLike, times: Floats) -> Floats:
    """β is the change per standard deviation of the fitted times, which are in years."""
    return to_percent(np.asarray(beta) / time_unit(times))


def size_unit(measure: Measure) -> str | None:
    return _SIZE_UNITS.get(measure.kind)


def to_size(exposure: Floats, measure: Measure) -> Floats:
    """Exposure in the unit that `size_unit` names."""
    return exposure * 100_000 if measure.kind == "per_100k" else exposure
