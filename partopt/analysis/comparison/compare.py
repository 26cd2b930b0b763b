"""Two fits side by side: what was changed, and what that did to the best particle."""

from dataclasses import asdict, dataclass

import numpy as np

from partopt.analysis.estimates.classes import classify
from partopt.analysis.estimates.posterior import SIDES, labels_of
from partopt.analysis.places import area_noun, area_titles, subject, where
from partopt.errors import InputError
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.formatting import counted
from partopt.model.borders import borders
from partopt.model.partitions import adjusted_rand
from partopt.numerics.arrays import Bools, Ints
from partopt.text.answers import answer, wording
from partopt.text.findings import overall_sentence
from partopt.text.wording import described_settings

NONE, KEPT, GAINED, LOST = range(4)
_ONE_KIND = ("other fit", "this fit")
_LIKENESS = ((0.9, "nearly the same"), (0.6, "similar"), (0.3, "partly alike"))


@dataclass(frozen=True)
class Change:
    setting: str
    first: str
    second: str


@dataclass(frozen=True)
class SideComparison:
    """Borders are counted as pairs of areas that share an edge; gains are the second fit's."""

    n_first: int
    n_second: int
    adjusted_rand: float
    kept: int
    gained: int
    lost: int


@dataclass(frozen=True)
class Comparison:
    changes: tuple[Change, ...]
    level: SideComparison | None  # None where the fits have no areas in common
    trend: SideComparison | None
    sentence: str
    names: tuple[str, str]  # of the first fit and the second
    # For two kinds of data: the areas that probably rise in one and fall in the other.
    parting_header: tuple[str, ...] = ()
    parting: tuple[tuple[str, ...], ...] = ()


def compare(first: DatasetFitRecord, second: DatasetFitRecord) -> Comparison:
    changed, names = changes(first, second), fit_names(first, second)
    common = ~first.fit.left_out & (_aligned(first, second, "level") >= 0)
    if not common.any():
        sentence = "These fits have no areas in common, so no borders to compare."
        return Comparison(changed, None, None, sentence, names)
    level, trend = (_compare_side(first, second, side) for side in SIDES)
    sentences = [_sentence("level", level), _sentence("trend", trend)]
    if (common != ~first.fit.left_out).any() or common.sum() != (~second.fit.left_out).sum():
        sentences.append(f"Only the {counted(int(common.sum()), 'area')} in both are compared.")
    if names == _ONE_KIND:
        return Comparison(changed, level, trend, " ".join(sentences), names)
    fits, parting = (first, second), _parting(first, second)
    trends = [overall_sentence(fit, name) for fit, name in zip(fits, names, strict=True)]
    sentence = " ".join(filter(None, [*trends, _parting_sentence(first, parting), *sentences]))
    titles = [f"{name[:1].upper()}{name[1:]}" for name in names]
    header = [f"{t}{wording(fit).trend_when}, a year" for t, fit in zip(titles, fits, strict=True)]
    texts = [answer(fit, "trend").texts() for fit in fits]
    rows = tuple((area_titles(first.dataset)[i], texts[0][i], texts[1][j]) for i, j in parting)
    return Comparison(changed, level, trend, sentence, names, ("Area", *header), rows)


def fit_names(first: DatasetFitRecord, second: DatasetFitRecord) -> tuple[str, str]:
    """What each counts, or else its dataset's title; but fits of one dataset have no names."""
    one, other = first.dataset, second.dataset
    if one.fingerprint != other.fingerprint:
        for names in ((subject(one), subject(other)), (one.title, other.title)):
            if names[0] != names[1] and not {"events", "incidents", "the rate"} & set(names):
                return names
    return _ONE_KIND


def _parting(first: DatasetFitRecord, second: DatasetFitRecord) -> list[tuple[int, int]]:
    """Each such area's place in both fits, the widest gap first."""
    one, other = classify(first), classify(second)
    trends = [answer(fit, "trend").values for fit in (first, second)]
    place = {area: j for j, area in enumerate(second.dataset.ids)}
    pairs = [(i, place[area]) for i, area in enumerate(first.dataset.ids) if area in place]
    opposed = [
        (i, j)
        for i, j in pairs
        if (one.rising[i] and other.falling[j]) or (one.falling[i] and other.rising[j])
    ]
    return sorted(opposed, key=lambda pair: -abs(trends[0][pair[0]] - trends[1][pair[1]]))


def _parting_sentence(first: DatasetFitRecord, parting: list[tuple[int, int]]) -> str:
    noun = area_noun(first.dataset)
    if not parting:
        return f"In no {noun} is one clearly rising while the other falls."
    return (
        f"They part ways in {counted(len(parting), noun)}, where one is probably rising and the "
        f"other falling: {where(first.dataset, [area for area, _ in parting])}."
    )


def border_changes(
    first: DatasetFitRecord, second: DatasetFitRecord, side: str, pairs: Ints
) -> Ints:
    """NONE, KEPT, GAINED or LOST for each pair of the first fit's areas."""
    before, after = _common_labels(first, second, side)
    if not (before >= 0).any():
        raise InputError("These fits have no areas in common. Choose two fits of the same map.")
    had, has = borders(before, pairs), borders(after, pairs)
    return np.select([had & has, has, had], [KEPT, GAINED, LOST], NONE)


def changes_from(
    other: DatasetFitRecord, shown: DatasetFitRecord, side: str, pairs: Ints
) -> dict[str, Bools]:
    """Which pairs of the shown fit's areas are borders that it has kept, gained and lost."""
    # The pairs are numbered on the shown map, so the comparison runs the other way round.
    found = border_changes(shown, other, side, pairs)
    return {"kept": found == KEPT, "gained": found == LOST, "lost": found == GAINED}


def _aligned(first: DatasetFitRecord, second: DatasetFitRecord, side: str) -> Ints:
    """The second fit's labels in the order of the first's areas; −1 for those it lacks."""
    labels = dict(zip(second.dataset.ids, labels_of(second.fit, 0, side).tolist(), strict=True))
    return np.array([labels.get(area, -1) for area in first.dataset.ids])


def _common_labels(
    first: DatasetFitRecord, second: DatasetFitRecord, side: str
) -> tuple[Ints, Ints]:
    before, after = labels_of(first.fit, 0, side), _aligned(first, second, side)
    common = (before >= 0) & (after >= 0)
    return np.where(common, before, -1), np.where(common, after, -1)


def _compare_side(first: DatasetFitRecord, second: DatasetFitRecord, side: str) -> SideComparison:
    before, after = _common_labels(first, second, side)
    counts = np.bincount(border_changes(first, second, side, first.dataset.rook), minlength=4)
    return SideComparison(
        n_first=int(labels_of(first.fit, 0, side).max()) + 1,
        n_second=int(labels_of(second.fit, 0, side).max()) + 1,
        adjusted_rand=float(adjusted_rand(before[before >= 0], after[after >= 0])),
        kept=int(counts[KEPT]),
        gained=int(counts[GAINED]),
        lost=int(counts[LOST]),
    )


def _sentence(side: str, found: SideComparison) -> str:
    if found.gained == found.lost == 0:
        return f"The {side} borders are the same."
    likeness = next((words for low, words in _LIKENESS if found.adjusted_rand >= low), "different")
    return (
        f"The {side} clusters are {likeness}: {counted(found.gained, 'border')} gained, "
        f"{found.lost:,} lost and {found.kept:,} kept."
    )


def changes(first: DatasetFitRecord, second: DatasetFitRecord) -> tuple[Change, ...]:
    before, after = (
        {"Dataset": result.dataset.title, **described_settings(result)}
        | (asdict(result.fit.hyper) if result.fit.settings.hyper else {})
        for result in (first, second)
    )
    return tuple(
        Change(name, _text(before.get(name)), _text(after.get(name)))
        for name in before | after
        if before.get(name) != after.get(name) and (name in before) == (name in after)
    )


def _text(value: object) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)
