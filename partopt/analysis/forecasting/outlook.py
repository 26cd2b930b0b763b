"""A dataset's forecast in real units, with a name for the period that it is for."""

import re
from dataclasses import dataclass

import numpy as np

from partopt.analysis.estimates.units import units_of
from partopt.analysis.forecasting.forecast import forecast, later_times
from partopt.analysis.memo import memoised
from partopt.datasets.periods import DAY, following
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.fitting.records import exposure_at
from partopt.numerics.arrays import Floats

_CALENDAR = re.compile(r"(\d{4})(?:([- ]?Q)([1-4])|(-)(0[1-9]|1[0-2]))?")


@dataclass(frozen=True, eq=False)
class Outlook:
    """Rates in the period after the fitted ones, with 95% intervals."""

    period: str
    time: float
    mean: Floats
    lower: Floats
    upper: Floats
    note: str
    events: Floats | None  # (3, N) the same as counts, where the dataset has them


def following_column(result: DatasetFitRecord) -> int | None:
    """Where the dataset has the period after the fitted ones, if it has."""
    column = int(result.scope.columns(result.dataset).stop)
    return column if column < len(result.dataset.periods) else None


@memoised
def outlook(result: DatasetFitRecord) -> Outlook:
    return outlooks(result, 1)[0]


def outlooks(result: DatasetFitRecord, horizon: int) -> list[Outlook]:
    """For each of the next periods. Those that the dataset holds keep its times and labels."""
    times, start = later_times(result.fit, horizon), result.scope.columns(result.dataset).stop
    return [_outlook_at(result, k + 1, start + k, time) for k, time in enumerate(times.tolist())]


def _outlook_at(result: DatasetFitRecord, steps: int, position: int, time: float) -> Outlook:
    dataset, fit = result.dataset, result.fit
    column = position if position < len(dataset.periods) else None
    time = time if column is None else float(dataset.times[column])
    ahead = forecast(fit, result.counts, time)
    values = np.column_stack([ahead.mean, ahead.lower, ahead.upper])
    if fit.settings.likelihood_entry.takes_counts:
        mean, lower, upper = values.T / exposure_at(fit, time)
    else:
        mean, lower, upper = units_of(result).rates(values).T
    if column is None:
        period = _later_label(result.periods[-1], time - float(fit.times[-1]))
        period = period or _later_interval(result, steps)
        period = period or ("the next period" if steps == 1 else f"{steps} periods on")
    else:
        period = dataset.periods[column]
    exposure = dataset.exposures[:, -1 if column is None else column]
    if column is None and fit.next_period:
        exposure = fit.next_period.exposure
    events = np.array([mean, lower, upper]) * exposure if dataset.measure.has_counts else None
    return Outlook(period, time, mean, lower, upper, ahead.note, events)


def _later_interval(result: DatasetFitRecord, steps: int) -> str:
    """The label of a later week, financial year or span, if the periods follow on without gaps."""
    dataset = result.dataset
    intervals = dataset.intervals
    if not intervals or intervals[-2].end + DAY != intervals[-1].start:
        return ""
    beyond = steps - (len(intervals) - result.scope.columns(dataset).stop)
    return following(intervals[-1], dataset.measure.period).shifted(beyond - 1).label


def _later_label(label: str, years: float) -> str:
    match = _CALENDAR.fullmatch(label)
    if match is None:
        return ""
    year, quarter_mark, quarter, month_mark, month = match.groups()
    per_year = 4 if quarter else 12 if month else 1
    index = int(year) * per_year + int(quarter or month or 1) - 1 + round(years * per_year)
    later_year, part = divmod(index, per_year)
    if quarter:
        return f"{later_year}{quarter_mark}{part + 1}"
    return f"{later_year}{month_mark}{part + 1:02}" if month else str(later_year)
