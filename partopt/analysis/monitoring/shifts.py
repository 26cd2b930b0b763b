"""Lasting steps, in groups of areas and in the whole map, and whether each looks real."""

from dataclasses import dataclass, replace

import numpy as np

from partopt.analysis.estimates.units import Z_95
from partopt.analysis.memo import memoised
from partopt.analysis.monitoring.step_dates import Found, lasting, possible_dates
from partopt.analysis.monitoring.watch import Watch, dataset_watch
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.model.lines import usual_step
from partopt.model.scale import from_log
from partopt.numerics.arrays import Ints

# Ratios, either way, that real change in a whole map seldom gives from one period to the next.
_IMPLAUSIBLE_IN_A_YEAR, _IMPLAUSIBLE_IN_A_MONTH = 2.0, 1.4
_SMALLEST_FOR_MAP = 1.1  # a large map can show steps that are too small to matter


@dataclass(frozen=True, eq=False)
class Shift:
    """`ratio` is the rate from `time` on over the rate before it, with its 95% interval.

    A group's is relative to the rest of the map. A Gaussian fit's y is taken to be a logarithm.
    """

    areas: Ints | None  # rows; None for the whole map
    time: float
    ratio: float
    lower: float
    upper: float
    p_value: float
    # Why it looks like a change in recording, if it does: "size"; "moved", where the neighbours
    # lost what it gained or the reverse; "everywhere", for a sudden step of the whole map; or
    # "known", where the reader found one.
    recording: str = ""


@memoised
def shifts(watch: Watch) -> list[Shift]:
    """The whole map's first, then the groups', each strongest first."""
    from partopt.analysis.monitoring.group_steps import GroupScan  # these load numba
    from partopt.analysis.monitoring.map_steps import scan_map

    if watch.too_thin or not possible_dates(watch.model.times):
        return []
    scan = GroupScan(watch)
    found = scan.run() if len(watch.rows) > 2 else []
    of_groups = [
        _shift(watch, one, watch.rows[one.areas], scan.recording(one))
        for one in sorted(found, key=lambda one: one.p_value)
    ]
    if found:  # a step in a few areas must not pass for one of the whole map
        watch = replace(watch, model=replace(watch.model, offset=watch.model.offset + scan.held))
    in_months = usual_step(watch.model.times) < 0.3
    limit = np.log(_IMPLAUSIBLE_IN_A_MONTH if in_months else _IMPLAUSIBLE_IN_A_YEAR)
    least = np.log(_SMALLEST_FOR_MAP) * watch.model.takes_counts
    of_map = [one for one in scan_map(watch.whole_map) if abs(one.size) > least]
    of_map.sort(key=lambda one: one.p_value)
    return [
        *(_shift(watch, one, None, "everywhere" * bool(abs(one.size) > limit)) for one in of_map),
        *of_groups,
    ]


@memoised
def dataset_shifts(result: DatasetFitRecord) -> list[Shift]:
    """With the changes in recording that were noted when the data were read."""
    dataset, times = result.dataset, result.dataset.times

    def is_known(shift: Shift) -> bool:
        column = int(np.searchsorted(times, shift.time))
        near = dataset.intervals[max(column - 1, 0) : column + 2]
        ids = set() if shift.areas is None else {dataset.ids[area] for area in shift.areas}
        return bool(near) and any(
            any(near[0].start <= day <= near[-1].end for day in (one.start, one.end))
            and (bool(ids & set(one.areas)) or not (ids or one.areas))
            for one in dataset.breaks
        )

    found = shifts(dataset_watch(result))
    return [replace(one, recording="known") if is_known(one) else one for one in found]


def recent_shifts(result: DatasetFitRecord) -> list[Shift]:
    """Latest first. A step takes some periods to show, so it is news for a while after those."""
    times = result.fit.times
    since = min(times[-1] - 1.001, times[max(len(times) - 2 * lasting(times), 0)])
    found = [one for one in dataset_shifts(result) if one.time >= since]
    return sorted(found, key=lambda one: -one.time)


def _shift(watch: Watch, found: Found, rows: Ints | None, recording: str) -> Shift:
    ratio, lower, upper = from_log(found.size + Z_95 * found.sd * np.array([0, -1, 1])).tolist()
    time = float(watch.model.times[found.date])
    return Shift(rows, time, ratio, lower, upper, found.p_value, recording)
