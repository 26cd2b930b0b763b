"""What a fit found, and what a new run changed, in a sentence or two."""

import numpy as np

from partopt.analysis.estimates.classes import classify, fastest
from partopt.analysis.estimates.overall import overall_trend
from partopt.analysis.estimates.posterior import SIDES, labels_of
from partopt.analysis.estimates.summaries import leading_summary
from partopt.analysis.memo import memoised
from partopt.analysis.places import (
    area_noun,
    area_titles,
    compass_side,
    in_words,
    place_of,
    subject,
)
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.formatting import counted, format_pace
from partopt.model.borders import borders
from partopt.text.answers import wording

_MOST_NAMES = 3
_FEWEST_FOR_A_SIDE = 5  # areas
_FEWEST_FOR_A_TURN = 8  # periods


def lead(result: DatasetFitRecord) -> str:
    rising = _rising_sentence(result)
    if _may_be_shared_swings(result):
        rising = f"{rising[:-1]}, though ups and downs that all areas share could explain that."
    return " ".join(filter(None, (overall_sentence(result), rising)))


def _may_be_shared_swings(result: DatasetFitRecord) -> bool:
    """Whether most areas move one way and yet the total does not clearly do so.

    The model takes a few bad years at one end for a trend in every area.
    """
    found = classify(result)
    total = overall_trend(result, now=leading_summary(result, None).name == "current")
    most = max(found.rising.sum(), found.falling.sum()) > np.sum(result.fit.fitted) / 2
    return bool(total and not total.sign and most)


def overall_sentence(result: DatasetFitRecord, name: str = "") -> str:
    """Empty where the totals have no trend in percent, as with negative values."""
    average = overall_trend(result)
    if average is None:
        return ""
    measure, (first, last) = result.dataset.measure, result.scope.periods
    what = name or subject(result.dataset)
    what += {"per_100k": " per resident", "rate": " in the average area"}.get(measure.kind, "")
    curved = result.fit.settings.degree > 1 or bool(_overall_turn(result))
    if average.sign:
        course = f"{'rose' if average.sign > 0 else 'fell'} {format_pace(average.percent)}"
        course += " on average" * curved
    else:
        course = "showed no clear overall trend"
    sentence = f"{what[:1].upper()}{what[1:]} {course} from {first} to {last}"
    if turn := _overall_turn(result):
        sentence += f", but by {last} the total was {'rising' if turn > 0 else 'falling'}"
    return f"{sentence}."


def _overall_turn(result: DatasetFitRecord) -> int:
    """The total's direction at the end, where that is clear and is not its average direction."""
    average, now = overall_trend(result), overall_trend(result, now=True)
    if not (average and now) or len(result.periods) < _FEWEST_FOR_A_TURN:
        return 0
    return now.sign * (now.sign != average.sign)


def _rising_sentence(result: DatasetFitRecord) -> str:
    dataset, found = result.dataset, classify(result)
    rising, n_falling, noun = fastest(result, 1), int(found.falling.sum()), area_noun(dataset)
    start = wording(result).opening
    if not start and _overall_turn(result):
        start = "Over the whole period, "
    if not rising:
        falling = f"{n_falling:,} {_verb(n_falling)} probably" if n_falling else "none is clearly"
        return f"{start}{'no' if start else 'No'} {noun} is clearly rising, and {falling} falling."
    n_fitted = int(np.sum(result.fit.fitted))
    claim = (
        f"{start}{len(rising):,} of {counted(n_fitted, noun)} {_verb(len(rising))} probably rising"
    )
    if len(rising) == 1:
        return f"{claim}: {area_titles(dataset)[rising[0]]}."
    names = _rising_places(result)
    if len(names) <= _MOST_NAMES:
        return f"{claim}{', in' if dataset.places else ':'} {in_words(names)}."
    # Beside the names of places, "the south-west" would be taken for a district.
    by_compass = len(rising) >= _FEWEST_FOR_A_SIDE and not dataset.places
    side = compass_side(dataset, rising) if by_compass else ""
    mostly = f"mostly towards the {side}, and " * bool(side)
    return f"{claim}, {mostly}fastest in {in_words(names[:_MOST_NAMES])}."


@memoised
def _rising_places(result: DatasetFitRecord) -> list[str]:
    return list(dict.fromkeys(place_of(result.dataset, area) for area in fastest(result, 1)))


def named_places(result: DatasetFitRecord) -> tuple[str, ...]:
    """The places that the lead names, which a map should therefore label."""
    return tuple(_rising_places(result)[:_MOST_NAMES])


def _verb(count: int) -> str:
    return "is" if count == 1 else "are"


def what_changed(before: DatasetFitRecord, after: DatasetFitRecord) -> str:
    if before.dataset.ids != after.dataset.ids:
        return "This fit is of other areas than the last one."
    noun, clusters, moved = area_noun(after.dataset), [], []
    # An area that only one of the fits could use has no border that might have moved.
    pairs = after.dataset.rook
    pairs = pairs[(before.fit.fitted & after.fit.fitted)[pairs].all(axis=1)]
    for side in SIDES:
        old, new = (labels_of(result.fit, 0, side) for result in (before, after))
        if old.max() != new.max():
            clusters.append(f"{side} clusters went from {old.max() + 1:,} to {new.max() + 1:,}")
        elif (borders(old, pairs) != borders(new, pairs)).any():
            moved.append(side)
    if moved:
        clusters.append(f"some {in_words(moved)} borders moved")
    was, now = classify(before).rising, classify(after).rising
    if (was == now).all() and now.any():
        rising = f"the same {counted(int(now.sum()), noun)} {_verb(int(now.sum()))} probably rising"
    elif now.any():
        rising = (
            f"{counted(int(now.sum()), noun)} {_verb(int(now.sum()))} probably rising"
            f"{wording(after).trend_when} (before: {was.sum():,}{wording(before).trend_when}"
            f"{f', with {np.sum(was & now):,} in common' * bool(was.any())})"
        )
    else:
        rising = f"no {noun} is clearly rising (before: {was.sum() or 'none'})"
    sentence = f"{in_words(clusters) or 'the clusters are the same'}; {rising}."
    return sentence[0].upper() + sentence[1:]
