"""The shapes that maps draw: a simplified coverage, and the edges that its areas share."""

import threading
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from partopt.datasets.dataset import Dataset
from partopt.maps.view import Bounds
from partopt.numerics.arrays import Floats, Ints

OUTSIDE = -1

_SLIVER = 0.02  # gaps narrower than this share of an area's width are closed
_DETAIL = 0.03  # and detail finer than this share is dropped
_FINEST_DETAIL_PER_MAP = 1500  # a map of a few large areas keeps this much detail
_FINEST_DEGREES = 1e-8
_KEPT_DATASETS = 8
_MOST_LOOSE = 0.25  # with a larger share of segments unshared, nearly every area needs cleaning


@dataclass(frozen=True, eq=False)
class MapGeometry:
    """Borders are drawn from `edges`, since dissolving clusters leaves specks on real files."""

    shapes: NDArray[Any]  # (N,) polygons with clockwise outer rings
    edges: tuple[Floats, ...]  # K polylines, each (n, 2)
    edge_areas: Ints  # (K, 2) the areas on either side; the second may be OUTSIDE
    bounds: Bounds


def map_geometry(dataset: Dataset) -> MapGeometry:
    """A large map takes seconds, so a second thread waits for the first to finish it."""
    slot = _slot(dataset.fingerprint)
    with slot.lock:
        slot.geometry = slot.geometry or coverage_geometry(dataset.geometry)
        return slot.geometry


@dataclass
class _Slot:
    lock: threading.Lock = field(default_factory=threading.Lock)
    geometry: MapGeometry | None = None


@lru_cache(maxsize=_KEPT_DATASETS)
def _slot(_fingerprint: str) -> _Slot:
    return _Slot()


def coverage_geometry(shapes: NDArray[Any], *, simplify: bool = True) -> MapGeometry:
    """Close the slivers between polygons and find the edges that they share."""
    shapes = shapely.force_2d(shapes) if shapely.has_z(shapes).any() else shapes
    west, south, east, north = (float(edge) for edge in shapely.total_bounds(shapes))
    tiny_width, small_width = np.quantile(np.sqrt(shapely.area(shapes)), [0.02, 0.25]).tolist()
    width = min(small_width, 5 * tiny_width)
    if simplify:
        extent = max(east - west, north - south)
        tolerance = max(min(_DETAIL * width, extent / _FINEST_DETAIL_PER_MAP), _FINEST_DEGREES)
        # Neighbours' corners often differ in their last digits, and would all need cleaning.
        snapped = _rounded(shapes, _decimals(tolerance / 100))
        coverage = _simplified(_cleaned(snapped, _SLIVER * width), tolerance)
    else:
        coverage = _cleaned(shapes, _SLIVER * width)
    edges, edge_areas = _edges(coverage)
    # An area that lies wholly under others has no place in a coverage, but is still drawn.
    drawn = np.where(shapely.is_missing(coverage) | shapely.is_empty(coverage), shapes, coverage)
    clockwise = shapely.orient_polygons(drawn, exterior_cw=True)
    return MapGeometry(clockwise, edges, edge_areas, (west, south, east, north))


def east_west_scale(bounds: Bounds) -> float:
    """The length of a degree of longitude in degrees of latitude, at the middle of the map."""
    return max(float(np.cos(np.radians((bounds[1] + bounds[3]) / 2))), 0.05)


def _cleaned(shapes: NDArray[Any], gap: float) -> NDArray[Any]:
    """Without overlaps or narrow gaps. Cleaning is slow, and most areas of a map need none."""

    def clean(some: NDArray[Any]) -> NDArray[Any]:
        return np.asarray(shapely.coverage_clean(some, gap_width=gap, merge_strategy="min_area"))

    points, start, area, other = _segments(shapes)
    ends = points[np.column_stack([start, start + 1])]
    loose = ends[(other == OUTSIDE) | (other == area)]
    if len(loose) > _MOST_LOOSE * len(ends):
        return clean(shapes)
    # Gaps lie along unshared segments. So do overlaps, unless one layer of areas covers another.
    tree = shapely.STRtree(shapes)
    reach = shapely.box(*(loose.min(axis=1) - gap).T, *(loose.max(axis=1) + gap).T)
    suspect = np.isin(np.arange(len(shapes)), tree.query(reach)[1])
    owner, cover = tree.query(shapely.point_on_surface(shapes), predicate="intersects")
    suspect[owner[owner != cover]] = suspect[cover[owner != cover]] = True
    mended = shapes.copy()
    mended[suspect] = clean(shapes[suspect])

    # The mended areas must still meet the others exactly.
    before = ends[suspect[area] & (other != OUTSIDE) & ~suspect[other]]
    points, start, _, other = _segments(mended[suspect])
    after = points[np.column_stack([start, start + 1])][other == OUTSIDE]
    return mended if _undirected(before) <= _undirected(after) else clean(shapes)


def _undirected(segments: Floats) -> set[tuple[complex, ...]]:
    return set(map(tuple, np.sort(segments @ [1, 1j], axis=1).tolist()))


def _decimals(step: float) -> int:
    return int(np.ceil(-np.log10(step)))


def _rounded(shapes: NDArray[Any], decimals: int) -> NDArray[Any]:
    return np.asarray(shapely.transform(shapes, lambda points: points.round(decimals)))


def _simplified(coverage: NDArray[Any], tolerance: float) -> NDArray[Any]:
    """Fewer points with fewer digits; None for an area that has nothing left."""
    present = np.flatnonzero(~shapely.is_empty(coverage))
    decimals = _decimals(tolerance / 20)
    simple = shapely.coverage_simplify(coverage[present], tolerance)
    rounded = _rounded(simple, decimals)
    parts, owner = shapely.get_parts(rounded, return_index=True)
    # A ring that has collapsed has no direction, which tells a shape from a hole.
    solid = shapely.area(parts) > shapely.length(parts) * 10.0**-decimals / 2
    shapes = np.full(len(coverage), None)
    shapely.multipolygons(parts[solid], indices=present[owner[solid]], out=shapes)
    return np.where(
        shapely.get_num_geometries(shapes) == 1, shapely.get_geometry(shapes, 0), shapes
    )


def _segments(shapes: NDArray[Any]) -> tuple[Floats, Ints, Ints, Ints]:
    """All rings' points; then for each segment its first point and the areas on its two sides."""
    parts, part_area = shapely.get_parts(shapes, return_index=True)
    rings, ring_part = shapely.get_rings(parts, return_index=True)
    points, point_ring = shapely.get_coordinates(rings, return_index=True)
    vertex = np.unique(points[:, 0] + 1j * points[:, 1], return_inverse=True)[1]
    distinct = np.append(True, (np.diff(vertex) != 0) | (np.diff(point_ring) != 0))
    points, point_ring, vertex = points[distinct], point_ring[distinct], vertex[distinct]

    start = np.flatnonzero(point_ring[1:] == point_ring[:-1])
    area = part_area[ring_part[point_ring[start]]]
    ends = np.sort(np.column_stack([vertex[start], vertex[start + 1]]), axis=1)
    code = ends[:, 0] * len(points) + ends[:, 1]
    order = np.argsort(code, kind="stable")
    twin = np.flatnonzero(code[order][1:] == code[order][:-1])
    other = np.full(len(start), OUTSIDE)
    other[order[twin]] = area[order[twin + 1]]
    other[order[twin + 1]] = area[order[twin]]
    return points, start, area, other


def _edges(coverage: NDArray[Any]) -> tuple[tuple[Floats, ...], Ints]:
    """Each run of segments between the same two areas, as a line."""
    points, start, area, other = _segments(coverage)
    once = (other == OUTSIDE) | (area < other)
    start, area, other = start[once], area[once], other[once]
    first = np.flatnonzero(np.append(True, (np.diff(start) != 1) | (np.diff(other) != 0)))
    last = np.append(first[1:], len(start)) - 1
    lines = tuple(points[a : b + 2] for a, b in zip(start[first], start[last], strict=True))
    return lines, np.column_stack([area[first], other[first]]).astype(np.int64)
