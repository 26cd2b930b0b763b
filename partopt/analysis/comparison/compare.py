"""How two fits differ: in their best particles' borders, and in the areas' changes."""

from dataclasses import dataclass

import numpy as np

from partopt.analysis.estimates.changes import chosen_change
from partopt.analysis.estimates.classes import classify
from partopt.analysis.estimates.posterior import labels_of
from partopt.errors import InputError
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.model.borders import borders
from partopt.model.partitions import adjusted_rand
from partopt.numerics.arrays import Bools, Ints


@dataclass(frozen=True)
class SideComparison:
    """Borders are counted as pairs of areas that share an edge."""

    n_clusters: tuple[int, int]  # in the other fit, and in the one shown
    adjusted_rand: float
    n_borders: dict[str, int]  # by the keys of `border_changes`


def compare_side(other: DatasetFitRecord, shown: DatasetFitRecord, side: str) -> SideComparison:
    before, after = _common_labels(other, shown, side)
    changes = border_changes(other, shown, side, shown.dataset.rook)
    n_other, n_shown = (int(labels_of(one.fit, 0, side).max()) + 1 for one in (other, shown))
    return SideComparison(
        (n_other, n_shown),
        float(adjusted_rand(before[before >= 0], after[after >= 0])),
        {kind: int(found.sum()) for kind, found in changes.items()},
    )


def border_changes(
    other: DatasetFitRecord, shown: DatasetFitRecord, side: str, pairs: Ints
) -> dict[str, Bools]:
    """Which pairs of the shown fit's areas are a border in it alone, the other alone, or both."""
    if not n_common_areas(other, shown):
        raise InputError("These fits have no areas in common. Choose two fits of the same map.")
    had, has = (borders(labels, pairs) for labels in _common_labels(other, shown, side))
    return {"gained": has & ~had, "lost": had & ~has, "kept": had & has}


def n_common_areas(other: DatasetFitRecord, shown: DatasetFitRecord) -> int:
    return int(np.sum(_common_labels(other, shown, "level")[0] >= 0))


def opposite_changes(first: DatasetFitRecord, second: DatasetFitRecord) -> list[tuple[int, int]]:
    """The areas that probably rose in one fit and fell in the other.

    Each is given by its position in both fits. The widest gap between the changes comes first.
    """
    one, other = classify(first).direction, classify(second).direction
    changes = [chosen_change(fit).log_ratio for fit in (first, second)]
    place = {area: j for j, area in enumerate(second.dataset.ids)}
    pairs = [(i, place[area]) for i, area in enumerate(first.dataset.ids) if area in place]
    opposed = [(i, j) for i, j in pairs if one[i] * other[j] < 0]
    return sorted(opposed, key=lambda pair: -abs(changes[0][pair[0]] - changes[1][pair[1]]))


def _common_labels(
    other: DatasetFitRecord, shown: DatasetFitRecord, side: str
) -> tuple[Ints, Ints]:
    """Both fits' labels for the shown fit's areas; −1 for an area that either did not fit."""
    by_id = dict(zip(other.dataset.ids, labels_of(other.fit, 0, side).tolist(), strict=True))
    before = np.array([by_id.get(area, -1) for area in shown.dataset.ids])
    after = labels_of(shown.fit, 0, side)
    common = (before >= 0) & (after >= 0)
    return np.where(common, before, -1), np.where(common, after, -1)
