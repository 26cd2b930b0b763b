"""Two fits side by side: what was changed, and what that did to the best particle."""

from dataclasses import asdict, dataclass

import numpy as np

from partopt.analysis.differences import borders
from partopt.analysis.posterior import SIDES, labels_of
from partopt.analysis.wording import described_settings
from partopt.errors import InputError
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.formatting import counted
from partopt.model.partitions import adjusted_rand
from partopt.model.types import Ints

NONE, KEPT, GAINED, LOST = range(4)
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


def compare(first: DatasetFitRecord, second: DatasetFitRecord) -> Comparison:
    changes = _changes(first, second)
    common = ~first.fit.left_out & (_aligned(first, second, "level") >= 0)
    if not common.any():
        return Comparison(
            changes, None, None, "These fits have no areas in common, so no borders to compare."
        )
    level, trend = (_compare_side(first, second, side) for side in SIDES)
    sentences = [_sentence("level", level), _sentence("trend", trend)]
    if (common != ~first.fit.left_out).any() or common.sum() != (~second.fit.left_out).sum():
        sentences.append(f"Only the {counted(int(common.sum()), 'area')} in both are compared.")
    return Comparison(changes, level, trend, " ".join(sentences))


def border_changes(
    first: DatasetFitRecord, second: DatasetFitRecord, side: str, pairs: Ints
) -> Ints:
    """NONE, KEPT, GAINED or LOST for each pair of the first fit's areas."""
    before, after = _common_labels(first, second, side)
    if not (before >= 0).any():
        raise InputError("These fits have no areas in common. Choose two fits of the same map.")
    had, has = borders(before, pairs), borders(after, pairs)
    return np.select([had & has, has, had], [KEPT, GAINED, LOST], NONE)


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


def _changes(first: DatasetFitRecord, second: DatasetFitRecord) -> tuple[Change, ...]:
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
