"""What is said about the sure borders and the outliers: the maps' key, a summary, each stretch."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from partopt.analysis.estimates.borders import Stretch, outliers, side_values, stretches
from partopt.analysis.estimates.posterior import SIDES
from partopt.analysis.memo import memoised
from partopt.analysis.places import area_noun, area_titles, in_words, place_of, subject, where
from partopt.datasets.dataset import Dataset
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.fitting.sample import Sample
from partopt.formatting import counted, format_chance, format_number
from partopt.sampling.regions import SURE
from partopt.text.changes import period_span

_UNCHECKED = "The borders have not been checked yet, so treat each as one possibility."
_GIVEN_SETTINGS = (
    "The chances are given these settings: this check is an earlier PartOpt's, which can take "
    "ordinary differences for borders. A new check asks the data alone."
)
_FROM_THE_DATA = "Sure borders come from the data: smoothing, detail and prior do not move them."
_MOST_OUTLIERS_NAMED = 3


@dataclass(frozen=True)
class StretchText:
    higher: str  # the places on each side
    lower: str
    contrast: str
    n_borders: int
    chance: str

    @property
    def sentence(self) -> str:
        return f"{self.higher} against {self.lower}: {self.contrast[0].lower()}{self.contrast[1:]}."

    @property
    def line(self) -> str:
        return f"{self.sentence} Chance of a border here: {self.chance}."


def border_key(result: DatasetFitRecord, plain: str) -> str:
    """What the lines on a map mean. `plain` says what the thin ones are."""
    sample, thin = result.fit.posterior, f"Thin lines are {plain}."
    if sample is None:
        return f"{thin} {_UNCHECKED}"
    bold = borders_finding(result)
    if stretches(result):
        bold = f"Bold lines are sure borders{', given these settings' * sample.given_settings}."
    has_outliers = any(outliers(result.fit, side) for side in SIDES)
    return f"{bold} {thin}" + " Dashed outlines mark outliers." * has_outliers


def plain_lines(particle: int | None) -> str:
    if particle is None:
        return "possible cluster borders, fainter where less likely"
    return "the borders of this map's clusters"


def chances_note(sample: Sample) -> str:
    """What the sure borders and their chances depend on."""
    return _GIVEN_SETTINGS if sample.given_settings else _FROM_THE_DATA


def borders_finding(result: DatasetFitRecord) -> str:
    """One sentence: how many borders are sure, or that there are none."""
    sample, found = result.fit.posterior, stretches(result)
    if sample is None:
        return _UNCHECKED
    borders = counted(sum(len(stretch.pairs) for stretch in found), "sure border")
    borders += f", in {len(found):,} stretch{'es' * (len(found) != 1)}"
    if not sample.given_settings:
        what = subject(result.dataset)
        rate = "The rate" if what == "the rate" else f"The rate of {what}"
        gradual = f"{rate} changes gradually here: the data demand no border between regions."
        return f"The data demand {borders}." if found else gradual
    if not sample.settled:
        return "No border is sure: independent checks of them disagree."
    return f"The check found {borders if found else 'no sure border'}, given these settings."


def borders_summary(result: DatasetFitRecord) -> str:
    """The finding, how far to trust it, and the outliers."""
    sample = result.fit.posterior
    if sample is None:
        return _UNCHECKED
    note = chances_note(sample)
    if not (sample.given_settings or stretches(result)):
        note = "There may be steps that are too small for these data to show."
    return " ".join([borders_finding(result), note, *_outlier_sentences(result)])


def sure_border_lines(result: DatasetFitRecord, most: int) -> list[str]:
    """Up to `most` short lines for the brief: a summary, and then the first stretches."""
    sample, texts = result.fit.posterior, stretch_texts(result)
    if not (sample and texts) or sample.given_settings:
        return [borders_summary(result), *(one.line for one in texts)][:most]
    summary = f"{borders_finding(result)} Each has a chance of {SURE:.0%} or more."
    if odd := sorted({area for side in SIDES for area in outliers(result.fit, side)}):
        summary += f" Outliers (dashed): {where(result.dataset, odd)}."
    return [summary, *(one.sentence for one in texts)][:most]


@memoised
def stretch_texts(result: DatasetFitRecord) -> list[StretchText]:
    """In the order of `stretches`. No two have the same pair of names."""
    texts, taken = [], set()
    for one in stretches(result):
        higher, lower = next(
            names
            for names in _names(result, one)
            if len(both := frozenset(names)) == 2 and both not in taken
        )
        taken.add(frozenset((higher, lower)))
        contrast, chance = _contrast(result, one), format_chance(one.chance)
        texts.append(StretchText(higher, lower, contrast, len(one.pairs), chance))
    return texts


def _names(result: DatasetFitRecord, stretch: Stretch) -> Iterator[tuple[str, str]]:
    """Names for the higher and lower sides, from the plainest to one that only it can have."""
    dataset, values = result.dataset, side_values(result, stretch.side)
    steepest_first = stretch.pairs[
        np.argsort(-np.subtract(*values[stretch.pairs.T]), kind="stable")
    ]
    high, low = (list(dict.fromkeys(areas)) for areas in steepest_first.T.tolist())
    if {place_of(dataset, k) for k in high} != {place_of(dataset, k) for k in low}:
        yield where(dataset, high), where(dataset, low)
    higher, lower = _by_first_area(dataset, high), _by_first_area(dataset, low)
    yield higher, lower
    yield higher, f"{lower} ({stretch.side})"
    yield (
        f"{higher} (id {dataset.ids[high[0]]})",
        f"{lower} (id {dataset.ids[low[0]]}, {stretch.side})",
    )


def _by_first_area(dataset: Dataset, areas: list[int]) -> str:
    others = counted(len(areas) - 1, f"other {area_noun(dataset)}")
    return area_titles(dataset)[areas[0]] + f" and {others}" * (len(areas) > 1)


def _contrast(result: DatasetFitRecord, stretch: Stretch) -> str:
    """The median step across the stretch's borders."""
    higher, lower = side_values(result, stretch.side)[stretch.pairs.T]
    if stretch.side != "level":
        step = f"{np.median(higher - lower):.1f} points a year higher"
    elif (lower > 0).all():
        ratio = float(np.median(higher / lower))
        step = f"{format_number(round(ratio, 1 if ratio >= 1.5 else 2))} times as high"
    else:
        step = f"{format_number(float(np.median(higher - lower)))} higher"
    return f"{stretch.side.capitalize()} {step} over {period_span(result.scope.periods)}"


def _outlier_sentences(result: DatasetFitRecord) -> list[str]:
    sentences = []
    for side in SIDES:
        names = [area_titles(result.dataset)[area] for area in outliers(result.fit, side)]
        title = (
            f"Outliers in {side}, unlike their"
            if len(names) > 1
            else f"An outlier in {side}, unlike its"
        )
        if len(names) > _MOST_OUTLIERS_NAMED + 1:
            names[_MOST_OUTLIERS_NAMED:] = [f"{len(names) - _MOST_OUTLIERS_NAMED:,} more"]
        if names:
            sentences.append(f"{title} surroundings: {in_words(names)}.")
    return sentences
