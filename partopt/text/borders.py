"""What is said about the sure borders: the maps' key, the summary, and each stretch."""

from dataclasses import dataclass

import numpy as np

from partopt.analysis.estimates.borders import Stretch, side_values, stretches
from partopt.analysis.memo import memoised
from partopt.analysis.places import where
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.fitting.records import FitRecord
from partopt.formatting import counted, format_chance, format_number
from partopt.text.answers import period_span

UNCHECKED = "The borders have not been checked yet, so treat each as one possibility."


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


def border_key(fit: FitRecord) -> str:
    """What the drawn lines mean."""
    if fit.posterior is None:
        return f"Lines are cluster borders. {UNCHECKED}"
    if not fit.posterior.settled:
        return "Lines are cluster borders, darker where more likely. None is sure."
    return "Cluster borders are bold where sure and faint where doubtful, given the settings."


def borders_summary(result: DatasetFitRecord) -> str:
    sample = result.fit.posterior
    if sample is None or not sample.settled:
        return "None is sure: independent checks of them disagree." if sample else UNCHECKED
    found = stretches(result)
    if not found:
        return "No border is sure."
    n_pairs = sum(len(stretch.pairs) for stretch in found)
    plural = "stretch" if len(found) == 1 else "stretches"
    return (
        f"Given these settings, {counted(n_pairs, 'border')} between neighbours, in "
        f"{len(found):,} {plural}, can be relied on: at most 1 in 20 is expected to be wrong."
    )


def sure_border_lines(result: DatasetFitRecord, most: int) -> list[str]:
    """Up to `most` lines, in the order of `stretches`; the summary if no border is sure."""
    lines = [
        f"{one.sentence} Chance of a border here: {one.chance}."
        for one in stretch_texts(result)[:most]
    ]
    return lines or [borders_summary(result)]


@memoised
def stretch_texts(result: DatasetFitRecord) -> list[StretchText]:
    """In the order of `stretches`."""
    texts = []
    for one in stretches(result):
        higher, lower = (where(result.dataset, dict.fromkeys(row)) for row in one.pairs.T.tolist())
        contrast, chance = _contrast(result, one), format_chance(one.chance)
        texts.append(StretchText(higher, lower, contrast, len(one.pairs), chance))
    return texts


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
