"""An area's level and course in plain words, and what to bear in mind about it."""

from contextlib import suppress

import numpy as np

from partopt.analysis.estimates.classes import FEW_EVENTS, classify, first_direction
from partopt.analysis.estimates.summaries import leading_summary
from partopt.analysis.estimates.trends import trend_at
from partopt.analysis.estimates.units import PROBABLE_Z, Z_95
from partopt.analysis.monitoring.departures import departures
from partopt.errors import InputError
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.fitting.exclusion import excluded_by
from partopt.formatting import counted, format_pace
from partopt.model.lines import MIN_PERIODS
from partopt.text.answers import answer

_HEIGHTS = {1: "High", 0: "Middling", -1: "Low"}
_DIRECTIONS = {1: "rising", -1: "falling"}


def area_reading(result: DatasetFitRecord, area: int) -> str:
    """The area's class in the Areas table, spelt out."""
    if result.fit.excluded[area]:
        return "Excluded from the fit."
    if result.fit.left_out[area]:
        return "Too few values to fit a line."
    height = _HEIGHTS[int(classify(result).height[area])]
    return f"{height} level; {_course_words(result, area)}."


def area_note(result: DatasetFitRecord, area: int) -> str:
    if result.fit.excluded[area]:
        return _exclusion_note(result, area)
    notes = (note(result, area) for note in (_departure_note, _missing_note, _rarity_note))
    return " ".join(filter(None, notes))


def _course_words(result: DatasetFitRecord, area: int) -> str:
    if result.fit.settings.degree == 1:
        return _trend_words(result, area)
    first, now = first_direction(result)[area], classify(result).direction[area]
    if first in (0, now):
        return f"now {_trend_words(result, area)}".replace(
            "now no clear trend", "no clear trend now"
        )
    before = "rose" if first > 0 else "fell"
    if not now:
        return f"{before} at first, with no clear trend now"
    times = result.fit.times
    start, end = (trend_at(result, None, float(time)).mean[area] for time in times[[0, -1]])
    turn = times[0] + (times[-1] - times[0]) * start / (start - end)
    period = result.periods[int(np.argmin(np.abs(times - turn)))]
    return f"{before} until about {period}, {_direction_words(result, area)} since"


def _direction_words(result: DatasetFitRecord, area: int) -> str:
    """For an area that is classed as rising or falling. Its interval may yet hold zero."""
    _, lower, upper = leading_summary(result, None).trend[:, area]
    return "probably " * bool(lower < 0 < upper) + _DIRECTIONS[classify(result).direction[area]]


def _trend_words(result: DatasetFitRecord, area: int) -> str:
    trends = leading_summary(result, None).trend
    (trend, lower, upper), typical = trends[:, area], np.nanmedian(trends[0])
    sd = (upper - lower) / (2 * Z_95)
    stands_out = abs(trend - typical) > PROBABLE_Z * sd
    others = f", while most areas are {_DIRECTIONS[1 if typical > 0 else -1]}"
    if not classify(result).direction[area]:
        lags = stands_out and (typical - trend) * typical > 0
        return "no clear trend" + others * bool(lags)
    words = f"{_direction_words(result, area)} {format_pace(trend)}"
    if not stands_out:
        return f"{words}, much like the typical area"
    if trend * typical < 0:
        return words + others
    return f"{words}, {'faster' if abs(trend) > abs(typical) else 'slower'} than the typical area"


def _exclusion_note(result: DatasetFitRecord, area: int) -> str:
    scope, causes = result.scope, []
    with suppress(InputError):  # the dataset's places may have changed since the fit
        marks = excluded_by(result.dataset, (), scope.exclude_where, scope.min_population)
        causes = [cause for cause, areas in marks.items() if areas[area]]
    because = f" It is excluded because {' and '.join(causes)}." * bool(causes)
    return f"It counts in no total, trend or border.{because}"


def _missing_note(result: DatasetFitRecord, area: int) -> str:
    missing = int(np.isnan(result.fit.y[area]).sum())
    if result.fit.left_out[area]:
        known = counted(len(result.periods) - missing, "value")
        return f"Left out of the fit: it has {known}, and a line needs {MIN_PERIODS}."
    if missing:
        return (
            f"{missing} of {len(result.periods)} periods {'is' if missing == 1 else 'are'} missing."
        )
    return ""


def _rarity_note(result: DatasetFitRecord, area: int) -> str:
    if result.counts is None or not result.fit.fitted[area]:
        return ""
    events = float(answer(result, "events").values[area])
    if events >= FEW_EVENTS:
        return ""
    seen = f"only {counted(round(events), 'event')}" if events else "no events"
    return f"With {seen} in the fitted periods, this area's own data say little about its trend."


def _departure_note(result: DatasetFitRecord, area: int) -> str:
    found = departures(result)
    if not found.direction[area]:
        return ""
    side = "above" if found.direction[area] > 0 else "below"
    return (
        f"The last {found.n_periods} periods lie about {abs(found.percent[area]):.0f}% {side} "
        "the fitted line, far more than is usual: it may be out of date here."
    )
