"""An area's level and course in plain words, and what to bear in mind about it."""

from contextlib import suppress

import numpy as np

from partopt.analysis.estimates.changes import (
    FEW_EVENTS,
    area_changes,
    chosen_change,
    clear_sign,
    percents,
    too_thin,
)
from partopt.analysis.estimates.classes import (
    classify,
    late_span,
    late_turns,
    reversals,
    shared_direction,
    too_quiet,
)
from partopt.analysis.estimates.spans import span_of
from partopt.analysis.monitoring.departures import departures
from partopt.errors import InputError
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.fitting.exclusion import excluded_by
from partopt.formatting import counted
from partopt.model.lines import MIN_PERIODS
from partopt.text.answers import answer
from partopt.text.changes import VERBS, against, capitalised, moved, when

_HEIGHTS = {1: "High", 0: "Middling", -1: "Low"}


def area_reading(result: DatasetFitRecord, area: int) -> str:
    """The area's class in the Areas table, spelt out."""
    if result.fit.excluded[area]:
        return "Excluded from the fit."
    if result.fit.left_out[area]:
        return "Too few values to fit a line."
    if too_thin(result):
        return "There are too few events on the map to say what changed."
    height = _HEIGHTS[int(classify(result).height[area])]
    return f"{height} level. {capitalised(_course_words(result, area))}."


def area_note(result: DatasetFitRecord, area: int) -> str:
    if result.fit.excluded[area]:
        return _exclusion_note(result, area)
    notes = (note(result, area) for note in (_departure_note, _missing_note, _rarity_note))
    return " ".join(filter(None, notes))


def _course_words(result: DatasetFitRecord, area: int) -> str:
    span, found, shared = span_of(result), chosen_change(result), shared_direction(result)
    classes, during = classify(result), f"{against(result)} {when(result, span)}"
    direction, sign = int(classes.direction[area]), int(clear_sign(found)[area])
    beside = int(clear_sign(area_changes(result, span, True))[area])
    while_map = f", while the whole map {VERBS.get(shared)}"
    if not direction and (not sign or too_quiet(result)[area]):
        return f"no clear change{during}" + while_map * (beside * shared < 0)
    words = moved(percents(found)[:, area]) + during
    if not direction and sign == shared:
        return f"{words}, in a swing that the whole map shared"
    if not direction:
        return f"may have changed, but among so many areas this could be chance: it {words}"
    if direction == -shared:
        words += while_map
    elif classes.apart[area] and shared:
        words += ", more than the whole map"
    elif shared:
        words += ", less than the whole map" if beside == -shared else ", as the whole map did"
    if reversals(result)[area]:
        words += f", after a {'fall' if direction > 0 else 'rise'}"
    return "probably " * (not sign) + words + _late_turn(result, area)


def _late_turn(result: DatasetFitRecord, area: int) -> str:
    if not late_turns(result)[area]:
        return ""
    span = late_span(result)
    late = percents(area_changes(result, span, result.change_choice.relative))[:, area]
    return f". But it {moved(late)} {when(result, span)}"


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
    return f"With {seen} in the fitted periods, this area's own data say little of any change."


def _departure_note(result: DatasetFitRecord, area: int) -> str:
    found = departures(result)
    if not found.direction[area]:
        return ""
    side = "above" if found.direction[area] > 0 else "below"
    return (
        f"The last {found.n_periods} periods lie about {abs(found.percent[area]):.0f}% {side} "
        "the fitted line, far more than is usual: it may be out of date here."
    )
