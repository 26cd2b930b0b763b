"""Which areas are high or low, and which rose or fell in the chosen span.

A swing of the whole map moves every area at once, so one bad year would have them all rise. An area
therefore counts only if it also moved against the map, or if the map's change has lasted.
"""

from dataclasses import dataclass, replace

import numpy as np

from partopt.analysis.estimates.changes import (
    FEW_EVENTS,
    area_changes,
    chosen_change,
    clear_sign,
    overall_change,
    too_thin,
)
from partopt.analysis.estimates.spans import Span, span_of, whole_span
from partopt.analysis.estimates.summaries import line_summary
from partopt.analysis.estimates.units import PROBABLE, PROBABLE_Z, units_of
from partopt.analysis.memo import memoised
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.model.discoveries import discoveries
from partopt.numerics.arrays import Bools, Floats, Ints

FALSE_SHARE = 0.05  # the false discovery rate


@dataclass(frozen=True, eq=False)
class Classes:
    height: Ints  # 1 is high, 0 middling and −1 low
    direction: Ints  # 1 probably rose, −1 probably fell, and 0 neither
    apart: Ints  # the same, but 0 for an area that only moved with the whole map


def probable(chances: Floats) -> Bools:
    """The areas with probability ≥ 0.9, cut to a false discovery rate of 5%."""
    return discoveries(chances, FALSE_SHARE) & (chances >= PROBABLE)


@memoised
def classify(result: DatasetFitRecord) -> Classes:
    if too_thin(result):
        return Classes(*np.zeros((3, len(result.dataset.ids)), np.int64))
    summary, span = line_summary(result, None), span_of(result)
    chosen, apart = _directions(result, span, result.change_choice.relative), _apart(result, span)
    direction = np.where(chosen == lasting_direction(result), chosen, apart)
    return Classes(_heights(result, summary.level, summary.level_sd), direction, apart)


def _apart(result: DatasetFitRecord, span: Span) -> Ints:
    chosen = _directions(result, span, result.change_choice.relative)
    return np.asarray(chosen * (chosen == _directions(result, span, relative=True)))


def _directions(result: DatasetFitRecord, span: Span, relative: bool) -> Ints:
    chance = area_changes(result, span, relative).chance_up
    chance = np.where(too_quiet(result), np.nan, chance)
    return np.select([probable(chance), probable(1 - chance)], [1, -1], 0)


def shared_direction(result: DatasetFitRecord) -> int:
    """The whole map's clear direction, where it is a part of each area's chosen change."""
    if result.change_choice.relative or too_thin(result):
        return 0
    return int(clear_sign(overall_change(result, span_of(result))))


def lasting_direction(result: DatasetFitRecord) -> int:
    """`shared_direction`, if it is still probable without either one of the span's ends."""
    span, sign = span_of(result), shared_direction(result)
    if not sign or span.last - span.first < 2 * span.width:
        return 0
    shorter = (
        replace(span, first=span.first + span.width),
        replace(span, last=span.last - span.width),
    )
    parts = (overall_change(result, one) for one in shorter)
    return sign * all(sign * one.log_ratio > PROBABLE_Z * one.sd for one in parts)


def too_quiet(result: DatasetFitRecord) -> Bools:
    """The areas with so few events that the Gaussian model can mistake one for a change."""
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


def by_size(result: DatasetFitRecord, directions: Ints, sign: int) -> list[int]:
    """The areas with this direction, the largest change first."""
    areas = np.flatnonzero(directions == sign)
    changes = chosen_change(result).log_ratio[areas]
    return list(areas[np.argsort(-sign * changes, kind="stable")].tolist())


@memoised
def reversals(result: DatasetFitRecord) -> Ints:
    """An area's direction, where it clearly went the other way before the span; otherwise 0."""
    now, start = classify(result).direction, span_of(result).first
    before = replace(whole_span(result), last=start)
    if before.last - before.first < before.width:
        return np.zeros_like(now)
    earlier = clear_sign(area_changes(result, before, result.change_choice.relative))
    return np.asarray(now * (now == -earlier))


def late_span(result: DatasetFitRecord) -> Span:
    """The chosen span's last step or, where its ends are whole years, its last half year."""
    span = span_of(result)
    return Span(span.last - max(1, span.width // 2), span.last, 1)


@memoised
def late_turns(result: DatasetFitRecord) -> Ints:
    """An area's direction in `late_span`, where that is against its class; otherwise 0."""
    late = _apart(result, late_span(result))
    return np.asarray(late * (late == -classify(result).direction))
