"""Alerts and shifts, in words."""

import numpy as np

from partopt.analysis.monitoring.alerts import (
    FEWEST_EARLIER,
    Alert,
    WholeMap,
    alerts,
    in_dataset_unit,
)
from partopt.analysis.monitoring.shifts import Shift, dataset_shifts
from partopt.analysis.monitoring.step_dates import possible_dates
from partopt.analysis.monitoring.watch import dataset_watch
from partopt.analysis.places import area_noun, where
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.formatting import counted, format_events, format_number, format_percent
from partopt.numerics.arrays import Floats, Ints
from partopt.text.changes import period_span

WHOLE_MAP = "The whole map"
_RAREST = 0.01  # smaller p-values rest on the far tail of a fitted curve
_RECORDING = {
    "size": "So large a step looks like a change in recording.",
    "moved": "Its neighbours moved the other way by about as many events, which looks like a "
    "change in recording or in boundaries.",
    "everywhere": "So sudden a step of the whole map looks like a change in recording, unless "
    "something is known to have happened.",
    "known": "The source shows a change in recording there at that time.",
}


def labels_at(result: DatasetFitRecord, times: Floats | float) -> tuple[str, ...]:
    return tuple(result.periods[t] for t in np.searchsorted(result.fit.times, np.ravel(times)))


def during(labels: tuple[str, ...]) -> str:
    return labels[0] if len(labels) == 1 else period_span((labels[0], labels[-1]))


def period_noun(result: DatasetFitRecord) -> str:
    return result.dataset.measure.period


def group_name(result: DatasetFitRecord, areas: Ints | None) -> str:
    """Such as "5 tracts in Kensington and Harrowgate". The busiest areas are named first."""
    if areas is None:
        return WHOLE_MAP
    dataset = result.dataset
    names = where(dataset, areas[np.argsort(-np.nansum(dataset.values[areas], axis=1))].tolist())
    if len(areas) == 1 or not dataset.places:
        return names
    return f"{counted(len(areas), area_noun(dataset))} in {names}"


def too_thin_sentence(result: DatasetFitRecord) -> str:
    """Empty unless the data cannot say what is usual."""
    watch = dataset_watch(result)
    why = "There are too few events" if watch.model.takes_counts else "The values vary too little"
    return f"{why} to say what is usual." * watch.too_thin


def against_expected(result: DatasetFitRecord, found: Alert | WholeMap) -> str:
    """Such as "96 burglaries in 2025-02, against 41 expected (2.3 times as many)"."""
    observed, expected = in_dataset_unit(result, found)
    when, measure = during(labels_at(result, found.periods)), result.dataset.measure
    if not measure.has_counts:
        rates = f"{format_number(observed)} in {when}, against {format_number(expected)} expected"
        return f"an average of {rates}"
    size = ""
    if expected >= 1 and observed >= 1.95 * expected:
        size = f" ({format_events(observed / expected)} times as many)"
    elif expected >= 1:
        size = f" ({format_percent(abs(observed / expected - 1) * 100)} "
        size += "more)" if observed > expected else "fewer)"
    return f"{format_events(observed)} in {when}, against {format_events(expected)} expected{size}"


def alert_text(result: DatasetFitRecord, alert: Alert) -> str:
    return f"{against_expected(result, alert)}. {_rarity(result, alert.p_value)}"


def _rarity(result: DatasetFitRecord, p_value: float) -> str:
    """The p-value as how often the map would show such a thing by chance."""
    every = counted(int(float(f"{1 / max(p_value, _RAREST):.1g}")), period_noun(result))
    about = "less than" if p_value < _RAREST else "about"
    return f"By chance, the map would show that {about} once in {every}."


def unusually(found: WholeMap) -> str:
    return f"unusually {'high' if found.observed > found.expected else 'low'}"


def whole_map_text(result: DatasetFitRecord, found: WholeMap) -> str:
    return (
        f"{unusually(found)}, with {against_expected(result, found)}. Each "
        f"{area_noun(result.dataset)} is judged against the rest, so this raises no alerts."
    )


def alerts_summary(result: DatasetFitRecord) -> str:
    found, last = alerts(dataset_watch(result)), result.periods[-1]
    if found.whole_map is None:
        return too_thin_sentence(result) or f"{last} has no values, so it has no alerts."
    number = counted(len(found), "alert") if found else "No alerts"
    return f"{number} in {last}. {rough_sentence(result)}".strip()


def rough_sentence(result: DatasetFitRecord) -> str:
    few = alerts(dataset_watch(result)).n_earlier < FEWEST_EARLIER
    return "With so few periods to say what is usual, that is rough." * few


def shift_text(result: DatasetFitRecord, shift: Shift) -> str:
    """Such as "stepped up 55% (34% to 80%) from 2016"."""
    sign = 1 if shift.ratio > 1 else -1
    ratios = np.array([shift.ratio, shift.lower, shift.upper])
    if shift.ratio >= 2:
        size, lower, upper = map(format_events, ratios)
        step = f"up to {size} times its level ({lower} to {upper})"
    else:
        size, lower, upper = map(format_percent, (100 * sign * (ratios - 1))[[0, sign, -sign]])
        step = f"{'up' if sign > 0 else 'down'} {size} ({lower} to {upper})"
    if (result.dataset.values < 0).any():  # a ratio then means nothing
        step = "up" if sign > 0 else "down"
    relative = ", relative to the rest of the map" * (shift.areas is not None)
    text = f"a lasting step {step} from {labels_at(result, shift.time)[0]}{relative}."
    return f"{text} {recording_text(shift)}".strip()


def recording_text(shift: Shift) -> str:
    return _RECORDING.get(shift.recording, "")


def shifts_summary(result: DatasetFitRecord) -> str:
    if not possible_dates(result.fit.times):
        return f"{counted(len(result.periods), 'period')} are too few to show a lasting step."
    found, span = dataset_shifts(result), period_span(result.scope.periods)
    return too_thin_sentence(result) or (
        f"{counted(len(found), 'lasting step') if found else 'No lasting step'} in {span}, "
        "beyond ordinary drift."
    )
