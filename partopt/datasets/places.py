"""Which named place each area lies in, and which area each point lies in."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from partopt.numerics.arrays import Floats, Ints

_LEAST_SHARE = 0.2  # of an area that must lie in places for it to be named after one
# Rounding can leave a point on a border just outside both areas. It still counts if it is within
# this share of a typical area's width.
_REACH = 5e-4


def places_of(areas: NDArray[Any], shapes: NDArray[Any], names: Sequence[str]) -> tuple[str, ...]:
    """The name that covers most of each area, or "". All shapes are valid, and in degrees."""
    distinct, name_of = np.unique(np.array(names, object), return_inverse=True)
    area, shape = shapely.STRtree(shapes).query(areas, predicate="intersects")
    overlap = shapely.area(shapely.intersection(areas[area], shapes[shape]))
    codes, pair = np.unique(area * len(distinct) + name_of[shape], return_inverse=True)
    enough = np.bincount(area, overlap, len(areas)) >= _LEAST_SHARE * shapely.area(areas)
    found = [""] * len(areas)
    for code in codes[np.argsort(np.bincount(pair, overlap), kind="stable")].tolist():
        index, name = divmod(code, len(distinct))
        found[index] = distinct[name] if enough[index] else ""
    return tuple(found)


class Locator:
    """Finds the area of each point. A point on a border goes to the first area that has it."""

    def __init__(self, shapes: NDArray[Any]) -> None:
        # A private copy, since a prepared shape must not be shared between threads.
        self._shapes = shapely.from_wkb(shapely.to_wkb(shapes))
        shapely.prepare(self._shapes)
        self._tree = shapely.STRtree(self._shapes)
        self._reach = _REACH * float(np.median(np.sqrt(shapely.area(shapes))))

    def locate(self, x: Floats, y: Floats) -> Ints:
        """Each point's area, or −1."""
        nowhere = len(self._shapes)
        found = np.full(len(x), nowhere)
        known = np.flatnonzero(np.isfinite(x) & np.isfinite(y))
        which, area = self._tree.query(shapely.points(x[known], y[known]))
        point = known[which]
        inside = shapely.intersects_xy(self._shapes[area], x[point], y[point])
        np.minimum.at(found, point[inside], area[inside])

        lost, reach = known[found[known] == nowhere], self._reach
        boxes = shapely.box(x[lost] - reach, y[lost] - reach, x[lost] + reach, y[lost] + reach)
        which, area = self._tree.query(boxes)
        near = shapely.intersects(self._shapes[area], boxes[which])
        np.minimum.at(found, lost[which[near]], area[near])
        return np.where(found == nowhere, -1, found)
