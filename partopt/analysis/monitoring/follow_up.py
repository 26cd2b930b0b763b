"""What became of the last fit's alerts, and how its forecast did."""

from dataclasses import dataclass

import numpy as np

from partopt.analysis.monitoring.alerts import Alert, alerts
from partopt.analysis.monitoring.issued import issued
from partopt.analysis.monitoring.watch import dataset_watch
from partopt.errors import InputError
from partopt.fitting.dataset_fit import DatasetFitRecord

_LONGEST_LIST = 10
_MOST_REVISED = 0.25  # a share of all events; beyond it, two fits are of different things


@dataclass(frozen=True, eq=False)
class FollowUp:
    since: str  # the last period of the earlier fit
    new: tuple[Alert, ...]
    continuing: tuple[Alert, ...]  # they share an area with an earlier alert
    ended: tuple[Alert, ...]


@dataclass(frozen=True)
class ForecastResult:
    """The earlier fit's forecast of the period after its last, in the areas that have a value."""

    period: str
    n_areas: int
    n_inside: int  # of their 95% intervals
    observed: float | None  # events in all, where the dataset has counts
    expected: float | None
    n_listed: int  # the areas with the highest forecasts
    captured: float | None  # their share of the events


def fault_of_earlier(result: DatasetFitRecord, earlier: DatasetFitRecord) -> str:
    """Why it is not a fit of the same data up to an earlier period; empty if it is one."""
    if earlier.dataset.ids != result.dataset.ids:
        return "The earlier fit is of other areas. Name one of the same dataset."
    if (last := earlier.periods[-1]) not in result.periods[:-1]:
        span = f"{result.periods[0]} to {result.periods[-2]}"
        return f"The earlier fit must end within {span}; it ends in {last}."
    shared = [label for label in earlier.periods if label in result.periods]
    now, then = (
        one.dataset.values[:, [one.dataset.periods.index(label) for label in shared]]
        for one in (result, earlier)
    )
    if np.nansum(np.abs(now - then)) > _MOST_REVISED * np.nansum(np.abs(then)):
        return "The earlier fit has other values in the same periods. Name one of the same dataset."
    return ""


def _check_earlier(result: DatasetFitRecord, earlier: DatasetFitRecord) -> None:
    if fault := fault_of_earlier(result, earlier):
        raise InputError(fault)


def follow_up(result: DatasetFitRecord, earlier: DatasetFitRecord | None = None) -> FollowUp:
    """Without an earlier fit, the alerts are set beside this fit's own of the period before."""
    watch = dataset_watch(result)
    if earlier is not None:
        _check_earlier(result, earlier)
    now = alerts(watch)
    then = alerts(watch, -2) if earlier is None else issued(earlier).alerts

    def goes_on(alert: Alert, others: list[Alert]) -> bool:
        return any(np.isin(alert.areas, other.areas).any() for other in others)

    # An area without a value has not been seen to calm down.
    seen = np.isfinite(result.fit.y[:, -1]) & result.fit.fitted
    return FollowUp(
        result.periods[-2] if earlier is None else earlier.periods[-1],
        tuple(one for one in now if not goes_on(one, then)),
        tuple(one for one in now if goes_on(one, then)),
        tuple(one for one in then if not goes_on(one, now) and seen[one.areas].any()),
    )


def forecast_result(result: DatasetFitRecord, earlier: DatasetFitRecord) -> ForecastResult | None:
    """None if no area has both a forecast and a value."""
    _check_earlier(result, earlier)
    dataset = result.dataset
    column = dataset.periods.index(earlier.periods[-1]) + 1
    values = dataset.values[:, column]
    mean, lower, upper = issued(earlier).forecast
    if not (seen := np.isfinite(values + mean)).any():
        return None
    slack = 1e-9 * np.abs(values)  # whole counts have been through a division
    n_inside = int(np.sum((lower - slack <= values) & (values <= upper + slack)))
    counted = (dataset.periods[column], int(seen.sum()), n_inside)
    if not earlier.dataset.measure.has_counts:
        return ForecastResult(*counted, None, None, 0, None)
    listed = np.argsort(-mean[seen], kind="stable")[: list_length(int(seen.sum()))]
    total = float(values[seen].sum())
    captured = float(values[seen][listed].sum() / total) if total else None
    return ForecastResult(*counted, total, float(mean[seen].sum()), len(listed), captured)


def list_length(n_areas: int) -> int:
    """A short list for a meeting, which must not be most of a small map."""
    return min(max(n_areas // 2, 1), _LONGEST_LIST)
