"""An area's level and course in plain words, and what to bear in mind about it."""

import numpy as np

from partopt.analysis.estimates.classes import FEW_EVENTS
from partopt.analysis.estimates.posterior import Estimate, estimate
from partopt.analysis.estimates.trends import current_trend, trend_at
from partopt.analysis.estimates.units import PROBABLE_Z, Z_95, percent_a_year
from partopt.analysis.monitoring.departures import departures
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.formatting import counted, format_pace
from partopt.model.lines import MIN_PERIODS

# Upper ends, as the share of areas with a lower level.
_LEVEL_WORDS = ((0.1, "Very low"), (0.3, "Low"), (0.7, "Middling"), (0.9, "High"), (1, "Very high"))


def area_reading(result: DatasetFitRecord, particle: int | None, area: int) -> str:
    level = _level_words(estimate(result.fit, particle, "level"), area)
    level += " for its covariates" * bool(result.scope.covariates)
    return f"{level}; {course_words(result, particle, area)}."


def area_note(result: DatasetFitRecord, area: int) -> str:
    notes = (note(result, area) for note in (_departure_note, _missing_note, _rarity_note))
    return " ".join(filter(None, notes))


def course_words(result: DatasetFitRecord, particle: int | None, area: int) -> str:
    now, times = current_trend(result, particle), result.fit.times
    words = _trend_words(now, area, float(percent_a_year(now.mean[area], times)))
    if result.fit.settings.degree == 1:
        return words
    start = trend_at(result, particle, float(times[0]))
    (first, first_z), (last, last_z) = (
        (end.mean[area], abs(end.mean[area]) / end.sd[area]) for end in (start, now)
    )
    if first_z < Z_95 or (first * last > 0 and last_z >= PROBABLE_Z):
        return f"now {words}".replace("now no clear trend", "no clear trend now")
    before = "rose" if first > 0 else "fell"
    if last_z < PROBABLE_Z:
        return f"{before} at first, with no clear trend now"
    turn = times[0] + (times[-1] - times[0]) * first / (first - last)
    period = result.periods[int(np.argmin(np.abs(times - turn)))]
    after = f"{'probably ' * bool(last_z < Z_95)}{'rising' if last > 0 else 'falling'}"
    return f"{before} until about {period}, {after} since"


def _level_words(alpha: Estimate, area: int) -> str:
    gaps = alpha.mean[np.isfinite(alpha.mean)] - alpha.mean[area]
    # Areas that the data cannot tell from this one count as ties.
    share_below = np.mean(0.5 - np.sign(gaps) * (np.abs(gaps) > alpha.sd[area]) / 2)
    return f"{next(words for end, words in _LEVEL_WORDS if share_below <= end)} level"


def _trend_words(beta: Estimate, area: int, percent: float) -> str:
    mean, sd = beta.mean[area], beta.sd[area]
    typical = np.nanmedian(beta.mean)
    stands_out = abs(mean - typical) > PROBABLE_Z * sd
    direction = "rising" if typical > 0 else "falling"
    if abs(mean) < PROBABLE_Z * sd:
        return "no clear trend" + (f", while most areas are {direction}" if stands_out else "")
    words = f"{'rising' if mean > 0 else 'falling'} {format_pace(percent)}"
    if abs(mean) < Z_95 * sd:
        words = f"probably {words}"
    if not stands_out:
        return f"{words}, much like the typical area"
    if mean * typical < 0:
        return f"{words}, while most areas are {direction}"
    return f"{words}, {'faster' if abs(mean) > abs(typical) else 'slower'} than the typical area"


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
    if result.counts is None or result.fit.left_out[area]:
        return ""
    events = float(np.nansum(result.counts[area]))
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
