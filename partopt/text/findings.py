"""What a fit found, and what a new run changed, in a sentence or two."""

import numpy as np

from partopt.analysis.estimates.changes import (
    all_events,
    clear_sign,
    overall_change,
    percents,
    too_thin,
)
from partopt.analysis.estimates.classes import by_size, classify, shared_direction
from partopt.analysis.estimates.posterior import SIDES, labels_of
from partopt.analysis.estimates.spans import Span, matching, span_of, whole_span
from partopt.analysis.estimates.units import units_of
from partopt.analysis.forecasting.forecast import map_forecast
from partopt.analysis.forecasting.outlook import outlook
from partopt.analysis.places import (
    area_noun,
    area_titles,
    compass_side,
    in_words,
    place_of,
    subject,
)
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.formatting import counted, format_events
from partopt.model.borders import borders
from partopt.text.changes import VERBS, against, capitalised, moved, when

_MOST_NAMES = 3
_FEWEST_FOR_A_SIDE = 5  # areas


def lead(result: DatasetFitRecord) -> str:
    """The whole map over all the periods and in the chosen span, and the areas that stood out."""
    return f"{_finding(result)} {_break_sentence(result)}".strip()


def _break_sentence(result: DatasetFitRecord) -> str:
    """The first break in recording that was left in the data and bends the fitted trend."""
    fitted = result.dataset.intervals[result.scope.columns(result.dataset)]
    for one in result.dataset.breaks:
        inside = [period.start <= one.end and one.start <= period.end for period in fitted]
        # Within one system there is no break, and a dip in the middle hardly tilts a line.
        harmless = {
            "new_system": fitted and one.start <= fitted[0].start and fitted[-1].end <= one.end,
            "fall": not any(inside[:1] + inside[-1:]),
        }
        if any(inside) and not (one.mended or harmless.get(one.kind)):
            return f"Caution: {one.summary}."
    return ""


def _finding(result: DatasetFitRecord) -> str:
    if too_thin(result):
        return _thin_sentence(result)
    span, whole = span_of(result), whole_span(result)
    if not _has_percents(result):
        return _areas_sentence(result, f"{when(result, span)}, {subject(result.dataset)}")
    sentences = [overall_sentence(result)]
    if span != whole:
        sentences = [
            f"{_subject(result)} {_course(result, whole, interval=False)} {when(result, whole)}.",
            f"{capitalised(when(result, span))} the rate {_course(result, span)}.",
        ]
    return " ".join([*sentences, _areas_sentence(result)])


def overall_sentence(result: DatasetFitRecord, name: str = "") -> str:
    """The whole map in the chosen span. Empty where there is no change in percent."""
    if too_thin(result) or not _has_percents(result):
        return ""
    span = span_of(result)
    return f"{_subject(result, name)} {_course(result, span)} {when(result, span)}."


def forecast_sentence(result: DatasetFitRecord) -> str:
    """What comes next for the whole map. Only a model of counts forecasts their total."""
    if too_thin(result) or not units_of(result).is_log:
        return ""
    found, period = map_forecast(result.fit, 1, result.counts), outlook(result).period
    ends = (found.mean, found.lower, found.upper)
    mean, lower, upper = (format_events(float(f"{one[0]:.3g}")) for one in ends)
    return f"The whole map's expected total for {period} is about {mean} ({lower} to {upper})."


def _thin_sentence(result: DatasetFitRecord) -> str:
    events, (first, last) = round(all_events(result)), result.scope.periods
    if not events:
        return f"Every value from {first} to {last} is zero, so there is no change to report."
    return (
        f"With only {counted(events, 'event')} from {first} to {last}, there are too few to say "
        "what changed, or where."
    )


def _has_percents(result: DatasetFitRecord) -> bool:
    return not (result.dataset.values < 0).any()


def _subject(result: DatasetFitRecord, name: str = "") -> str:
    what = capitalised(name or subject(result.dataset))
    what += " per resident" * (result.dataset.measure.kind == "per_100k")
    return what + f" in the typical {area_noun(result.dataset)}" * (not units_of(result).is_log)


def _course(result: DatasetFitRecord, span: Span, interval: bool = True) -> str:
    found = overall_change(result, span)
    return moved(percents(found), interval) if clear_sign(found) else "showed no clear change"


def _areas_sentence(result: DatasetFitRecord, what: str = "it") -> str:
    dataset, apart, noun = result.dataset, classify(result).apart, area_noun(result.dataset)
    rose, fell = (_verb_beside_the_map(result, sign) for sign in (1, -1))
    if result.change_choice.relative:
        what = f"{against(result).strip()}, {what}"
    risen, n_fallen = by_size(result, apart, 1), int(np.sum(apart < 0))
    if not risen:
        falls = f"probably {fell} in {n_fallen:,}" if n_fallen else f"clearly {fell} in none"
        return capitalised(f"{what} clearly {rose} in no {noun}, and {falls}.")
    share = f"{len(risen):,} of {counted(int(result.fit.fitted.sum()), noun)}"
    claim = capitalised(f"{what} probably {rose} in {share}")
    if len(risen) == 1:
        return f"{claim}: {area_titles(dataset)[risen[0]]}."
    names = _risen_places(result)
    if len(names) <= _MOST_NAMES:
        return f"{claim}{', in' if dataset.places else ':'} {in_words(names)}."
    # Beside the names of places, "the south-west" would be taken for a district.
    by_compass = len(risen) >= _FEWEST_FOR_A_SIDE and not dataset.places
    side = compass_side(dataset, risen) if by_compass else ""
    mostly = f"mainly towards the {side}, and " * bool(side)
    return f"{claim}, {mostly}most in {in_words(names[:_MOST_NAMES])}."


def _verb_beside_the_map(result: DatasetFitRecord, sign: int) -> str:
    """Where the whole map went the same way, only the areas that outdid it are counted."""
    return VERBS[sign] + " more than the whole map" * (shared_direction(result) == sign)


def _risen_places(result: DatasetFitRecord) -> list[str]:
    risen = by_size(result, classify(result).apart, 1)
    return list(dict.fromkeys(place_of(result.dataset, area) for area in risen))


def named_places(result: DatasetFitRecord) -> tuple[str, ...]:
    """The places that the lead names, which a map should therefore label."""
    return tuple(_risen_places(result)[:_MOST_NAMES])


def what_changed(before: DatasetFitRecord, after: DatasetFitRecord) -> str:
    if before.dataset.ids != after.dataset.ids:
        return "This fit is of other areas than the last one."
    noun, clusters, shifted = area_noun(after.dataset), [], []
    # An area that only one of the fits could use has no border that might have moved.
    pairs = after.dataset.rook
    pairs = pairs[(before.fit.fitted & after.fit.fitted)[pairs].all(axis=1)]
    for side in SIDES:
        old, new = (labels_of(result.fit, 0, side) for result in (before, after))
        if old.max() != new.max():
            clusters.append(f"{side} clusters went from {old.max() + 1:,} to {new.max() + 1:,}")
        elif (borders(old, pairs) != borders(new, pairs)).any():
            shifted.append(side)
    if shifted:
        clusters.append(f"some {in_words(shifted)} borders moved")
    risen = _risen_against(matching(before, after), after, noun)
    return capitalised(f"{in_words(clusters) or 'the clusters are the same'}; {risen}.")


def _risen_against(before: DatasetFitRecord, after: DatasetFitRecord, noun: str) -> str:
    was, now = (classify(one).apart > 0 for one in (before, after))
    then, during = (when(one, span_of(one)) for one in (before, after))
    rose = f"{_verb_beside_the_map(after, 1)}{against(after)} {during}"
    earlier = f"before: {f'{was.sum():,}' if was.any() else 'none'}" + f" {then}" * (then != during)
    if not now.any():
        return f"no {noun} clearly {rose} ({earlier})"
    claim = f"{counted(int(now.sum()), noun)} probably {rose}"
    if (was == now).all():
        return f"the same {claim}"
    return f"{claim} ({earlier}{f', with {np.sum(was & now):,} in common' * bool(was.any())})"
