"""Changes in a dataset's rates, as ratios. They are the same for every particle."""

import numpy as np

from partopt.analysis.estimates.paths import Change, change, map_change, path
from partopt.analysis.estimates.spans import Span, span_of
from partopt.analysis.estimates.trends import trend_response
from partopt.analysis.estimates.units import Z_95, units_of
from partopt.analysis.memo import memoised
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.model.scale import to_percent
from partopt.numerics.arrays import Floats, Ints

FEW_EVENTS = 10


def chosen_change(result: DatasetFitRecord) -> Change:
    """What the finding, the classes, the Areas table, the area's panel and the brief report."""
    return area_changes(result, span_of(result), result.change_choice.relative)


@memoised
def area_changes(result: DatasetFitRecord, span: Span, relative: bool) -> Change:
    if too_thin(result):
        return Change(*np.full((2, len(result.dataset.ids)), np.nan))
    found = change(result.fit, *_times(result, span), relative, result.counts)
    response = trend_response(result, 0)
    return Change(found.log_ratio / response, found.sd / response)


@memoised
def overall_change(result: DatasetFitRecord, span: Span) -> Change:
    """Of all events together or, for a Gaussian fit, of the typical area."""
    found = map_change(result.fit, *_times(result, span), result.counts)
    response = trend_response(result, 0)[result.fit.fitted].mean()
    return Change(found.log_ratio / response, found.sd / response)


def _times(result: DatasetFitRecord, span: Span) -> tuple[Floats, Floats]:
    return result.fit.times[span.columns(span.first)], result.fit.times[span.columns(span.last)]


@memoised
def path_rates(result: DatasetFitRecord) -> Floats:
    """(3, N, T): the path in the dataset's unit, and the ends of its 95% interval."""
    units, found = units_of(result), path(result.fit, result.counts)
    exposure = result.dataset.exposures[:, result.scope.columns(result.dataset)]
    ends = (found.mean, found.lower, found.upper)
    return np.array([one / exposure if units.is_log else units.rates(one) for one in ends])


def percents(found: Change) -> Floats:
    """(3, …): the change in percent, and the ends of its 95% interval."""
    return to_percent([found.log_ratio + z * found.sd for z in (0, -Z_95, Z_95)])


def clear_sign(found: Change) -> Ints:
    """0 where the 95% interval allows either direction."""
    return np.select([found.lower > 1, found.upper < 1], [1, -1], 0)


def all_events(result: DatasetFitRecord) -> float:
    """In the fitted areas and periods. A dataset of rates has infinitely many, unless all are 0."""
    values = result.dataset.values[result.fit.fitted, result.scope.columns(result.dataset)]
    total = float(np.nansum(np.abs(values)))
    return total if result.dataset.holds_whole_counts or not total else np.inf


def too_thin(result: DatasetFitRecord) -> bool:
    """Whether the whole map has so few events that any estimate would be the prior's."""
    return all_events(result) < FEW_EVENTS
