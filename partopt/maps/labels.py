"""Which names of places and numbers of clusters fit on a map without touching each other."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import KDTree

from partopt.analysis.places import place_labels
from partopt.datasets.dataset import Dataset
from partopt.maps.geometry import OUTSIDE, MapGeometry
from partopt.maps.view import Bounds
from partopt.numerics.arrays import Floats, Ints

_LETTER = 0.6  # a letter's mean width, in ems
_LONGEST_LINE = 13  # letters
_SQUARE_EMS_EACH = 120  # the map area that each name needs, so that the colours stay in view
_HIDDEN = 0.1  # a label hides an area if it covers this share of its box
_DIRECTIONS = ((0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1))
_NO_BOXES = np.empty((0, 4))


@dataclass(frozen=True)
class Label:
    """x and y are its middle, from the map's bottom left corner."""

    lines: tuple[str, ...]
    x: float
    y: float
    half_width: float
    half_height: float
    points_to: tuple[float, float] | None = None  # its place, if it stands beside that

    def touches(self, other: "Label", gap: float) -> bool:
        return (
            abs(self.x - other.x) <= self.half_width + other.half_width + gap
            and abs(self.y - other.y) <= self.half_height + other.half_height + gap
        )

    def hides(self, boxes: Floats) -> bool:
        middle, reach = np.array([[self.x, self.y], [self.half_width, self.half_height]])
        low, high = middle - reach, middle + reach
        shared = (np.minimum(boxes[:, 2:], high) - np.maximum(boxes[:, :2], low)).clip(0)
        return bool((shared.prod(1) > _HIDDEN * (boxes[:, 2:] - boxes[:, :2]).prod(1)).any())


def placed_labels(
    dataset: Dataset,
    bounds: Bounds,
    width: float,
    height: float,
    size: float,
    first: tuple[str, ...] = (),
    keep_clear: Floats = _NO_BOXES,
    taken: Sequence[Label] = (),
) -> list[Label]:
    """For a map and a type size in any one unit. The names in `first` come before the others.

    No name hides one of the boxes in `keep_clear`, which are in degrees, or touches one `taken`.
    """
    boxes = _on_map(keep_clear.reshape(-1, 2), bounds, width, height).reshape(-1, 4)
    placed: list[Label] = []
    for place in sorted(place_labels(dataset), key=lambda one: one.name not in first):
        x, y = _on_map(np.array([place.longitude, place.latitude]), bounds, width, height).tolist()
        lines = _lines(place.name)
        across, up = size * max(map(_ems, lines)) / 2, 0.6 * size * len(lines)
        if not (0 <= x <= width and 0 <= y <= height and 2 * across < width):
            continue
        # A name that the finding gives stands beside its place, so that its areas stay in sight.
        gaps = (0.5, 1.5, 2.5, 4) if place.name in first else ()
        moves = [
            (east * (across + gap * size), north * (up + gap * size))
            for gap in gaps
            for east, north in _DIRECTIONS
        ]
        for east, north in moves or [(0, 0)]:
            at = min(max(x + east, across), width - across), min(max(y + north, up), height - up)
            label = Label(lines, *at, across, up, (x, y) if moves else None)
            near = (label.touches(other, size / 2) for other in (*taken, *placed))
            if not any(near) and not label.hides(boxes):
                placed.append(label)
                break
        if len(placed) * _SQUARE_EMS_EACH * size**2 >= width * height:
            break
    return placed


def placed_numbers(
    geometry: MapGeometry, clusters: Ints, bounds: Bounds, width: float, height: float, size: float
) -> list[Label]:
    """Each cluster's number, in its area furthest from a border. Larger clusters come first."""
    inside = shapely.get_coordinates(shapely.point_on_surface(geometry.shapes))
    points = _on_map(inside, bounds, width, height)
    one, other = geometry.edge_areas.T
    rims = np.flatnonzero((other == OUTSIDE) | (clusters[one] != clusters[other]))
    corners = _on_map(np.concatenate([geometry.edges[k] for k in rims]), bounds, width, height)
    depth = np.asarray(KDTree(corners).query(points)[0])
    in_view = ((points >= 0) & (points <= (width, height))).all(axis=1) & (clusters >= 0)
    order = np.lexsort((-depth, clusters))
    order = order[in_view[order]]
    placed: list[Label] = []
    for area in order[np.unique(clusters[order], return_index=True)[1]]:
        number, (x, y) = str(clusters[area] + 1), points[area].tolist()
        label = Label((number,), x, y, 0.35 * size * len(number), 0.45 * size)
        if not any(label.touches(other, size / 5) for other in placed):
            placed.append(label)
    return placed


def _on_map(degrees: Floats, bounds: Bounds, width: float, height: float) -> Floats:
    west, south, east, north = bounds
    return np.asarray((degrees - (west, south)) / (east - west, north - south) * (width, height))


def _ems(line: str) -> float:
    """Chinese and Japanese letters are square."""
    letter = _LETTER * (1.15 if line.isupper() else 1)
    return sum(1 if "\u2e80" <= one <= "\ud7ff" else letter for one in line)


def _lines(name: str) -> tuple[str, ...]:
    """A long name breaks at the space or hyphen nearest to its middle."""
    breaks = [k + 1 for k, letter in enumerate(name[:-1]) if letter in " -/"]
    if len(name) <= _LONGEST_LINE or not breaks:
        return (name,)
    at = min(breaks, key=lambda k: abs(2 * k - len(name)))
    return name[:at].strip(), name[at:].strip()
