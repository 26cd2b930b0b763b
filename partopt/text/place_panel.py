"""What the panel shows for a place as a whole: the same as for an area, of its areas' total."""

import numpy as np

from partopt.analysis.estimates.changes import FEW_EVENTS, clear_sign, percents, too_thin
from partopt.analysis.estimates.classes import classify
from partopt.analysis.estimates.spans import span_of
from partopt.analysis.estimates.totals import Total, place_total
from partopt.analysis.forecasting.outlook import outlook
from partopt.analysis.places import area_noun, place_members
from partopt.errors import InputError
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.formatting import counted, format_number
from partopt.text.answers import answer
from partopt.text.area_panel import AreaDetail, AreaForecast, in_all_periods, scaled_map_path
from partopt.text.changes import against, capitalised, moved, when


def place_detail(result: DatasetFitRecord, place: str) -> AreaDetail:
    dataset = result.dataset
    if place not in place_members(dataset):
        raise InputError(f"This dataset has no place called {place[:60]!r} with several areas.")
    total = place_total(result, place)
    if total is None:
        raise InputError(f"No part of {place} was fitted: its areas are excluded or lack data.")
    path, ahead = in_all_periods(result, total.path), outlook(result)
    complete = np.isfinite(dataset.values[total.areas]).all(axis=0)
    counts = np.where(complete, dataset.values[total.areas].sum(axis=0), np.nan)
    mean, lower, upper = total.forecast.tolist()
    return AreaDetail(
        id=counted(len(place_members(dataset)[place]), area_noun(dataset)),
        name=place,
        periods=dataset.periods,
        times=dataset.times,
        fitted=np.isfinite(path[0]),
        counts=counts if dataset.measure.has_counts else None,
        exposure=total.exposure,
        rates=total.observed,
        line=np.full(len(dataset.times), np.nan),
        path=path[0],
        lower=path[1],
        upper=path[2],
        map_path=scaled_map_path(result, path[0]),
        forecast=AreaForecast(
            ahead.period, ahead.time, mean, lower, upper, total.forecast_exposure
        ),
        facts=_facts(result, total),
        reading=_reading(result, total),
        note=_note(result, total, len(place_members(dataset)[place])),
    )


def _has_change(result: DatasetFitRecord, total: Total) -> bool:
    return not too_thin(result) and bool((total.rate > 0).all())


def _reading(result: DatasetFitRecord, total: Total) -> str:
    if too_thin(result):
        return "There are too few events on the map to say what changed."
    if not _has_change(result, total):
        return "No change in percent can be given for these values."
    span = span_of(result)
    found = total.change(span, result.change_choice.relative)
    course = moved(percents(found)) if clear_sign(found) else "no clear change"
    return capitalised(f"{course}{against(result)} {when(result, span)}.")


def _facts(result: DatasetFitRecord, total: Total) -> dict[str, str]:
    """Under the titles, and in the form, that the table of answers has for an area."""
    figures = {}
    if _has_change(result, total):
        found = total.change(span_of(result), result.change_choice.relative)
        figures = {"change": percents(found), "rose": np.atleast_1d(found.chance_up)}
    figures["forecast"] = total.forecast * (1 if result.counts is None else total.forecast_exposure)
    facts = {}
    for key, values in figures.items():
        row = answer(result, key)
        facts[row.title] = row.written(values.tolist(), row.unit)
    if too_thin(result):
        return facts
    rate = format_number(float(total.rate[-1]))
    facts[f"Rate in {result.periods[-1]}"] = f"{rate} {result.dataset.measure.unit}"
    direction = classify(result).direction[total.areas]
    facts[f"Its {area_noun(result.dataset)}s"] = (
        f"{np.sum(direction > 0):,} probably rose, {np.sum(direction < 0):,} fell"
    )
    return facts


def _note(result: DatasetFitRecord, total: Total, n_areas: int) -> str:
    noun, notes = area_noun(result.dataset), []
    if n_unfitted := n_areas - int(total.areas.sum()):
        notes.append(f"Without {counted(n_unfitted, noun)} that the fit left out.")
    if n_missing := int(np.isnan(result.fit.y[total.areas]).sum()):
        notes.append(f"Estimates stand in for {counted(n_missing, 'missing value')}.")
    if result.counts is None:
        notes.append(f"This is the plain mean of its {noun}s, whatever their sizes.")
    elif np.nansum(result.counts[total.areas]) < FEW_EVENTS:
        notes.append(f"With fewer than {FEW_EVENTS} events, its own data say little of any change.")
    return " ".join(notes)
