"""How two fits differ: in their borders, and in the areas' changes.

The particle on show is compared with the other fit's best. Its best stands in for the average.
"""

from dataclasses import dataclass

import numpy as np
import shapely

from partopt.analysis.estimates.changes import chosen_change
from partopt.analysis.estimates.classes import classify
from partopt.analysis.estimates.posterior import labels_of
from partopt.datasets.dataset import Dataset
from partopt.errors import InputError
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.model.borders import borders
from partopt.model.partitions import adjusted_rand
from partopt.numerics.arrays import Bools, Ints

_LEAST_OVERLAP = 0.5  # the Jaccard index of the boxes around two shapes of the same area


@dataclass(frozen=True)
class SideComparison:
    """Borders are counted as pairs of areas that share an edge."""

    n_clusters: tuple[int, int]  # in the other fit, and in the one shown
    adjusted_rand: float
    n_borders: dict[str, int]  # by the keys of `border_changes`


def compare_side(
    other: DatasetFitRecord, shown: DatasetFitRecord, side: str, particle: int | None = 0
) -> SideComparison:
    before, after = _common_labels(other, shown, side, particle)
    changes = border_changes(other, shown, side, shown.dataset.rook, particle)
    return SideComparison(
        (n_clusters(other, 0, side), n_clusters(shown, particle, side)),
        float(adjusted_rand(before[before >= 0], after[after >= 0])),
        {kind: int(found.sum()) for kind, found in changes.items()},
    )


def n_clusters(result: DatasetFitRecord, particle: int | None, side: str) -> int:
    return int(labels_of(result.fit, particle, side).max()) + 1


def border_changes(
    other: DatasetFitRecord,
    shown: DatasetFitRecord,
    side: str,
    pairs: Ints,
    particle: int | None = 0,
) -> dict[str, Bools]:
    """Which pairs of the shown fit's areas are a border in it alone, the other alone, or both."""
    if not n_common_areas(other, shown):
        raise InputError("These fits have no areas in common. Choose two fits of the same map.")
    had, has = (borders(labels, pairs) for labels in _common_labels(other, shown, side, particle))
    return {"gained": has & ~had, "lost": had & ~has, "kept": had & has}


def n_common_areas(other: DatasetFitRecord, shown: DatasetFitRecord) -> int:
    return int(np.sum(_common_labels(other, shown, "level", 0)[0] >= 0))


def counterpart_rows(other: Dataset, shown: Dataset) -> Ints:
    """For each area shown, the row of the same area in the other dataset, or −1.

    Two maps may both number their areas from 1, so an id counts only if the shapes agree too.
    """
    if other.fingerprint == shown.fingerprint:
        return np.arange(len(shown.ids))
    row_of = {area: row for row, area in enumerate(other.ids)}
    rows = np.array([row_of.get(area, -1) for area in shown.ids])
    ours, theirs = shapely.envelope(shown.geometry), shapely.envelope(other.geometry[rows])
    both = shapely.area(shapely.intersection(ours, theirs))
    either = shapely.area(ours) + shapely.area(theirs) - both
    return np.where(both >= _LEAST_OVERLAP * either, rows, -1)


def on_same_areas(other: Dataset, shown: Dataset) -> bool:
    """Whether most areas of the smaller map are in both, so that they can be matched one to one."""
    n_common = np.sum(counterpart_rows(other, shown) >= 0)
    return bool(2 * n_common > min(len(other.ids), len(shown.ids)))


def cover_common_ground(other: Dataset, shown: Dataset) -> bool:
    """Whether the middle of any area of either map lies in the other map."""
    return on_same_areas(other, shown) or any(
        shapely.STRtree(shapely.point_on_surface(one.geometry))
        .query(around.geometry, "intersects")
        .size
        for one, around in ((other, shown), (shown, other))
    )


def opposite_changes(first: DatasetFitRecord, second: DatasetFitRecord) -> list[tuple[int, int]]:
    """The areas that probably rose in one fit and fell in the other.

    Each is given by its position in both fits. The widest gap between the changes comes first.
    """
    one, other = classify(first).direction, classify(second).direction
    changes = [chosen_change(fit).log_ratio for fit in (first, second)]
    pairs = enumerate(counterpart_rows(second.dataset, first.dataset).tolist())
    opposed = [(i, j) for i, j in pairs if j >= 0 and one[i] * other[j] < 0]
    return sorted(opposed, key=lambda pair: -abs(changes[0][pair[0]] - changes[1][pair[1]]))


def _common_labels(
    other: DatasetFitRecord, shown: DatasetFitRecord, side: str, particle: int | None
) -> tuple[Ints, Ints]:
    """Both fits' labels for the shown fit's areas; −1 for an area that either did not fit."""
    rows = counterpart_rows(other.dataset, shown.dataset)
    before, after = labels_of(other.fit, 0, side)[rows], labels_of(shown.fit, particle, side)
    common = (rows >= 0) & (before >= 0) & (after >= 0)
    return np.where(common, before, -1), np.where(common, after, -1)
