"""What all monitoring starts from: a fit's model run forwards, and the groups to scan.

The clusters play no part. The variances are estimated without the latest periods, so that a surge
cannot hide by making large errors look usual.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from partopt.analysis.estimates.changes import FEW_EVENTS
from partopt.analysis.memo import memoised
from partopt.analysis.monitoring.groups import Groups, compact_groups
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.fitting.records import FitRecord, explained_at
from partopt.fitting.settings import Settings
from partopt.model.likelihoods import LIKELIHOODS
from partopt.model.types import Observations
from partopt.numerics.arrays import Floats, Ints

if TYPE_CHECKING:
    from partopt.model.map_path import MapPath
    from partopt.model.sequential import Period, Sequential

LONGEST_WINDOW = 3  # periods


@dataclass(frozen=True, eq=False)
class Watch:
    """Its arrays have a row for each fitted area."""

    model: "Sequential"
    groups: Groups
    rows: Ints  # the fitted areas' rows in the whole map

    @property
    def longest(self) -> int:
        return max(1, _held_back(len(self.model.times)))

    @property
    def too_thin(self) -> bool:
        """Whether there is too little in the data to say what is usual."""
        y = self.model.y
        if self.model.takes_counts:
            return bool(np.nansum(y) < FEW_EVENTS)
        return bool(np.all(np.nanmax(y, axis=1) == np.nanmin(y, axis=1)))

    @cached_property
    def periods(self) -> list["Period"]:
        return list(self.model.periods(self.longest))

    @cached_property
    def whole_map(self) -> "MapPath":
        return self.model.whole_map(self.periods)

    def with_values(self, y: Floats) -> "Watch":
        """Other data under the same variances."""
        return replace(self, model=replace(self.model, y=y))


def _held_back(n_periods: int) -> int:
    """The periods that a short series can spare."""
    return min(LONGEST_WINDOW, (n_periods - 1) // 4)


def watch_arrays(
    y: Floats,
    times: Floats,
    pairs: Ints,
    offset: Floats,
    takes_counts: bool,
    n_known: int | None = None,
) -> Watch:
    """Every area must have a value. The variances come from the first `n_known` periods."""
    from partopt.model.sequential import Sequential  # loads numba

    data = Observations(y, times, np.ones(y.shape), np.empty((*y.shape, 0)), True)
    likelihood = LIKELIHOODS["negative_binomial" if takes_counts else "gaussian"]
    n_known = n_known or len(times) - _held_back(len(times))
    model = Sequential.estimated(data, Settings().coefficients, likelihood, offset, n_known)
    return Watch(model, compact_groups(pairs, len(y)), np.arange(len(y)))


def _watch(fit: FitRecord, y: Floats, exposure: Floats, takes_counts: bool) -> Watch:
    rows = np.flatnonzero(fit.fitted)
    offset = np.log(exposure[rows].reshape(len(rows), -1)) + explained_at(fit, fit.times)[rows]
    pairs = np.searchsorted(rows, fit.pairs[fit.fitted[fit.pairs].all(axis=1)])
    return replace(watch_arrays(y[rows], fit.times, pairs, offset, takes_counts), rows=rows)


@memoised
def watch_of(fit: FitRecord) -> Watch:
    return _watch(fit, fit.y, fit.exposure, fit.settings.likelihood_entry.takes_counts)


@memoised
def dataset_watch(result: DatasetFitRecord) -> Watch:
    """Whole counts are watched as counts, even if the fit is Gaussian."""
    dataset, fit = result.dataset, result.fit
    if fit.settings.likelihood_entry.takes_counts or not dataset.holds_whole_counts:
        return watch_of(fit)
    columns = result.scope.columns(dataset)
    return _watch(fit, dataset.values[:, columns], dataset.exposures[:, columns], True)
