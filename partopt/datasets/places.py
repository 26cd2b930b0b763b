"""Which named place each area lies in."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

_LEAST_SHARE = 0.2  # of an area that must lie in places for it to be named after one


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
