"""Whether the model fits, in words."""

from collections import Counter

from partopt.analysis.estimates.changes import too_thin
from partopt.analysis.estimates.fit_check import USUAL_SHARE, FitCheck, fit_check
from partopt.analysis.places import area_noun, where
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.formatting import counted


def misfit(result: DatasetFitRecord) -> str:
    """The model's most serious fault on these data, or "" if it has none."""
    faults = _faults(result)
    return f"The model fits poorly: {faults[0]}" if faults else ""


def fit_sentences(result: DatasetFitRecord) -> list[str]:
    """Every fault or, if there is none, how well the model does."""
    if too_thin(result):
        return []
    if faults := _faults(result):
        return [misfit(result), *(f"Also, {fault}" for fault in faults[1:])]
    return [
        f"No sign of a poor fit: {fit_check(result).outside:.1%} of values lay outside the range "
        f"expected from earlier periods, where up to about {USUAL_SHARE:.0%} should."
    ]


def _faults(result: DatasetFitRecord) -> list[str]:
    if too_thin(result):
        return []
    check, noun, faults = fit_check(result), area_noun(result.dataset), []
    if len(check.bad_periods):
        faults.append(_bad_periods(result, check))
    if len(check.extreme_areas):
        areas = [area for area, _ in Counter(check.extreme_areas.tolist()).most_common()]
        faults.append(
            f"{counted(len(check.extreme_areas), 'value')} lie extremely far from what was "
            f"expected, in {where(result.dataset, areas)}. Check for errors or one-off events."
        )
    if check.wandering:
        faults.append(
            f"{noun}s wander about their lines, so trends and their clusters look surer than "
            "they are. The Drift setting allows for that."
        )
    if check.persistence:
        faults.append(
            f"{noun}s stay above or below what was expected for several periods running, so "
            "forecasts lag behind the data."
        )
    if check.likeness:
        faults.append(
            f"neighbours swing together more than it allows, so one swing may show as a change in "
            f"many {noun}s."
        )
    return faults


def _bad_periods(result: DatasetFitRecord, check: FitCheck) -> str:
    worst, *others = check.bad_periods.tolist()
    also = f" The same goes for {counted(len(others), 'other period')}." * bool(others)
    return (
        f"in {result.periods[worst]}, {check.above[worst] + check.below[worst]:.0%} of "
        f"{area_noun(result.dataset)}s lay outside their expected range, where {USUAL_SHARE:.0%} "
        f"should.{also} Check whether the records changed."
    )
