"""An invented city with known clusters, which needs no download."""

from functools import cache
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy import sparse

from partopt.datasets.dataset import Dataset, Measure
from partopt.datasets.neighbours import find_neighbours
from partopt.datasets.titles import BUILTIN_TITLES
from partopt.numerics.arrays import Floats, Ints
from partopt.numerics.graph import adjacency_from_pairs

_N_CELLS = 412
_YEARS = np.arange(2010, 2024)
# The plan is in miles from the centre, which is at 0°, 0° so that nobody takes it for a real place.
_MILES_PER_DEGREE = 69.0
_PARKS = ((-2.6, 2.4, 0.75), (3.4, -2.3, 0.7), (-3.9, -1.6, 0.45))  # x, y, radius
_BRIDGES = (-2.8, -0.4, 0.7, 3.0)  # y
# Discs as (x, y, radius, value), later ones on top: crimes a square mile, and change a year.
_LEVELS = (
    (0, 0, 99, 90),
    (-0.6, 0.0, 3.1, 330),
    (-1.0, -0.3, 1.2, 1100),
    (4.0, 2.6, 1.5, 420),
    (-5.6, 2.6, 2.2, 28),
    (0.7, -4.7, 1.8, 25),
)
_TRENDS = ((0, 0, 99, -0.02), (-1.4, 1.0, 1.9, -0.11), (3.4, 0.6, 2.1, 0.07))


@cache
def simulated_city() -> Dataset:
    tracts, queen, rook = _plan()
    random = np.random.default_rng(2)
    level = np.log(_painted(tracts, _LEVELS)) + _smooth_noise(queen, len(tracts), 0.1, random)
    trend = _painted(tracts, _TRENDS) + _smooth_noise(queen, len(tracts), 0.004, random)
    log_rates = level[:, None] + trend[:, None] * (_YEARS - _YEARS[:-1].mean())
    land = shapely.area(tracts)
    expected = land[:, None] * np.exp(log_rates + random.normal(0, 0.06, log_rates.shape))
    numbers = range(1, len(tracts) + 1)
    return Dataset(
        key="simulated-city",
        title=BUILTIN_TITLES["simulated-city"],
        description="Simulated counts for an invented city, drawn from known clusters.",
        credit="Simulated by PartOpt; not real data",
        ids=tuple(f"S{number:03}" for number in numbers),
        names=tuple(f"Tract {number}" for number in numbers),
        geometry=shapely.transform(tracts, lambda miles: miles / _MILES_PER_DEGREE),
        periods=tuple(map(str, _YEARS)),
        times=_YEARS.astype(float),
        values=random.poisson(expected).astype(float),
        exposure=land,
        measure=Measure(),
        queen=queen,
        rook=rook,
        default_periods=(str(_YEARS[0]), str(_YEARS[-2])),
        paper_scale=True,
    )


@cache
def _plan() -> tuple[NDArray[Any], Ints, Ints]:
    angles = np.linspace(0, 2 * np.pi, 90, endpoint=False)
    radii = 1 + 0.1 * np.sin(3 * angles + 1) + 0.06 * np.sin(5 * angles) + 0.03 * np.sin(9 * angles)
    outline = shapely.Polygon(np.c_[6.4 * radii * np.cos(angles), 5.2 * radii * np.sin(angles)])
    cells = _cells(outline)
    centres = shapely.centroid(cells)
    for x, y, radius in _PARKS:
        built_up = shapely.distance(centres, shapely.Point(x, y)) > radius
        cells, centres = cells[built_up], centres[built_up]

    tracts = np.array(
        [max(shapely.get_parts(cell), key=shapely.area) for cell in cells - _river()], dtype=object
    )
    tracts = tracts[shapely.area(tracts) > 0.03]
    x, y = shapely.get_coordinates(shapely.centroid(tracts)).T
    tracts = shapely.set_precision(tracts[np.lexsort((x, -np.round(y)))], 1e-6)
    return tracts, *find_neighbours(tracts)


def _cells(outline: Any) -> NDArray[Any]:
    """Voronoi cells that are smaller towards the centre, evened out a little."""
    random = np.random.default_rng(1)
    points = random.uniform(-8, 8, (20 * _N_CELLS, 2))
    likely = random.random(len(points)) < 0.3 + 0.7 * np.exp(-(points**2).sum(axis=1) / 14)
    sites = shapely.points(points[likely & shapely.contains_xy(outline, *points.T)][:_N_CELLS])
    for _ in range(3):
        diagram = shapely.voronoi_polygons(shapely.multipoints(sites), extend_to=outline)
        cells = shapely.intersection(shapely.get_parts(diagram), outline)
        sites = shapely.centroid(cells)
    return np.asarray(cells)


def _river() -> Any:
    y = np.linspace(-7, 7, 80)
    course = shapely.LineString(np.c_[1.5 + 0.8 * np.sin(0.8 * y + 0.6) - 0.12 * y, y])
    bridges = shapely.union_all([shapely.box(-9, at - 0.03, 9, at + 0.03) for at in _BRIDGES])
    return course.buffer(0.1, quad_segs=2) - bridges


def _painted(tracts: NDArray[Any], discs: tuple[tuple[float, ...], ...]) -> Floats:
    values = np.zeros(len(tracts))
    for x, y, radius, value in discs:
        values[shapely.distance(shapely.centroid(tracts), shapely.Point(x, y)) < radius] = value
    return values


def _smooth_noise(pairs: Ints, n_areas: int, spread: float, random: np.random.Generator) -> Floats:
    mixing = adjacency_from_pairs(pairs, n_areas) + sparse.eye_array(n_areas)
    noise = mixing @ random.normal(size=n_areas) / np.sqrt(mixing.sum(axis=1))
    return np.asarray(spread * noise)
