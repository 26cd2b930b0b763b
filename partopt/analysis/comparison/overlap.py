"""How much of one map's borders another map has, where the two divide a city into other areas.

A point of a border is shared if a border of the other map passes within a tolerance of it. The
tolerance absorbs outlines that were drawn slightly apart. Lengths are summed over evenly spaced
points, which are found once for all the particles.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import shapely
from numpy.typing import NDArray

from partopt.analysis.memo import memoised
from partopt.numerics.arrays import Bools, Floats, Ints

TOLERANCE_SHARE = 0.1  # of the width of the median area, on the map with the smaller areas
_POINTS_PER_TOLERANCE = 4
_MOST_POINTS = 200_000


class Outlines(Protocol):
    """A map in degrees: its areas, and the lines between them."""

    @property
    def shapes(self) -> NDArray[Any]: ...
    @property
    def edges(self) -> Sequence[Floats]: ...


@dataclass(frozen=True, eq=False)
class Proximity:
    """Points along one map's edges, and the edges of another map that pass near each."""

    tolerance: float  # metres
    edge: Ints  # (P,) the edge that each point lies on
    length: Floats  # (P,) the metres that it stands for
    near: Ints  # (2, K) pairs of a point and an edge of the other map

    def metres(self, edges: Bools) -> float:
        return float(self.length[edges[self.edge]].sum())

    def share(self, edges: Bools, other_edges: Bools) -> float | None:
        """Of the length of these edges, the share near those of the other map. None if no edges."""
        shared = np.zeros(len(self.edge), bool)
        shared[self.near[0, other_edges[self.near[1]]]] = True
        total = self.metres(edges)
        return float(self.length[shared & edges[self.edge]].sum()) / total if total else None


@memoised
def proximity(own: Outlines, other: Outlines) -> Proximity:
    from pyproj import Proj  # slow to load, and only this comparison needs it

    west, south, east, north = shapely.total_bounds(own.shapes)
    projection = Proj(proj="aeqd", lon_0=(west + east) / 2, lat_0=(south + north) / 2)

    def in_metres(shapes: NDArray[Any]) -> NDArray[Any]:
        return np.asarray(shapely.transform(shapes, projection, interleaved=False))

    areas = min(np.median(shapely.area(in_metres(one.shapes))) for one in (own, other))
    tolerance = float(f"{TOLERANCE_SHARE * np.sqrt(areas):.1g}")
    lines, other_lines = (in_metres(_lines(one.edges)) for one in (own, other))
    lengths = shapely.length(lines)
    step = max(tolerance / _POINTS_PER_TOLERANCE, lengths.sum() / _MOST_POINTS)
    counts = np.ceil(lengths / step).astype(np.int64)
    edge = np.repeat(np.arange(len(lines)), counts)
    place = np.arange(len(edge)) - (np.cumsum(counts) - counts)[edge]
    length = lengths[edge] / counts[edge]
    points = shapely.line_interpolate_point(lines[edge], (place + 0.5) * length)
    near = shapely.STRtree(other_lines).query(points, "dwithin", tolerance)
    return Proximity(tolerance, edge, length, near)


def _lines(edges: Sequence[Floats]) -> NDArray[Any]:
    owners = np.repeat(np.arange(len(edges)), [len(edge) for edge in edges])
    return np.asarray(shapely.linestrings(np.concatenate(edges), indices=owners))


@dataclass(frozen=True, eq=False)
class MapBorders:
    outlines: Outlines
    drawn: Bools  # by edge: the borders
    possible: Bools  # by edge: between two fitted areas


@dataclass(frozen=True)
class BorderShare:
    """Shares of one map's border length. Each is None where there is no length to share."""

    metres: float
    shared: float | None  # that the other map has as a border too
    at_random: float | None  # that it would have, if these borders lay on random edges
    at_most: float | None  # that runs along any edge of its areas, where it could have a border
    tolerance: float  # metres


def border_share(own: MapBorders, other: MapBorders) -> BorderShare:
    found = proximity(own.outlines, other.outlines)
    return BorderShare(
        found.metres(own.drawn),
        found.share(own.drawn, other.drawn),
        found.share(own.possible, other.drawn),
        found.share(own.drawn, other.possible),
        found.tolerance,
    )
