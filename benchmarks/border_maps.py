"""Simulated crime on real maps, with no border in it or with planted regions."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy.sparse.csgraph import dijkstra, laplacian

from benchmarks.real import real_dataset
from partopt.analysis.places import area_centres
from partopt.numerics.arrays import Bools, Floats, Ints
from partopt.numerics.graph import adjacency_from_pairs

N_PERIODS = 12
_MEAN_COUNT, _DISPERSION = 70, 100
_LEVEL_SD, _TREND_SD = 0.8, 0.05  # across the map, on the log scale
_INSIDE_SD = 0.2  # of the levels inside planted regions
_GRID_SIDE = 14


@dataclass(frozen=True, eq=False)
class Map:
    pairs: Ints
    centres: Floats

    @property
    def n_areas(self) -> int:
        return len(self.centres)

    @property
    def adjacency(self) -> Any:
        return adjacency_from_pairs(self.pairs, self.n_areas)


@cache
def map_of(name: str) -> Map:
    """A real dataset's areas, or "Grid", whose cells have four neighbours."""
    if name != "Grid":
        dataset = real_dataset(name)
        return Map(dataset.queen, area_centres(dataset))
    cells = np.argwhere(np.ones((_GRID_SIDE, _GRID_SIDE)))
    apart = np.abs(cells[:, None] - cells).sum(axis=2)
    return Map(np.argwhere(np.triu(apart == 1)), cells.astype(float))


@cache
def _spectrum(city: Map) -> tuple[Floats, Floats]:
    values, vectors = np.linalg.eigh(laplacian(city.adjacency).toarray())
    return 0.9 * values + 0.1, vectors


def _field(city: Map, random: np.random.Generator, power: int) -> Floats:
    """With covariance Ω to minus this power, standardised. Power 1 is the model's own prior."""
    values, vectors = _spectrum(city)
    field = vectors @ (random.normal(size=city.n_areas) * values ** (-power / 2))
    return np.asarray((field - field.mean()) / field.std())


def _smooth_in_space(city: Map, random: np.random.Generator) -> Floats:
    """Smooth by distance, so that large areas differ more from their neighbours than small ones."""
    places = (city.centres - city.centres.mean(axis=0)) / city.centres.std(axis=0).mean()
    waves = np.cos(places @ random.normal(0, 1.5, (2, 40)) + random.uniform(0, 2 * np.pi, 40))
    field = waves.sum(axis=1)
    return np.asarray((field - field.mean()) / field.std())


def _with_wild_areas(city: Map, random: np.random.Generator) -> Floats:
    field, wild = _field(city, random, 3), random.choice(city.n_areas, 5, replace=False)
    field[wild] += random.choice([-1, 1], 5) * random.uniform(2, 4, 5)
    return field


_DRIFT = "Rates that drift"
NO_BORDERS: dict[str, Callable[[Map, np.random.Generator], Floats]] = {
    "The model's prior for one cluster": lambda city, random: _field(city, random, 1),
    "Smooth over neighbours": lambda city, random: _field(city, random, 3),
    "Smooth over distance": _smooth_in_space,
    "Smooth, with noise": lambda city, random: (
        _field(city, random, 3) + 0.375 * _field(city, random, 0)
    ),
    "Independent levels": lambda city, random: _field(city, random, 0),
    "Smooth, with five wild areas": _with_wild_areas,
    _DRIFT: lambda city, random: _field(city, random, 1),
}


def without_borders(city: Map, kind: str, random: np.random.Generator) -> Floats:
    """(N, T) counts. Levels and trends are both fields of this kind."""
    levels, trends = (sd * NO_BORDERS[kind](city, random) for sd in (_LEVEL_SD, _TREND_SD))
    if kind != _DRIFT:
        return _counts(levels, trends, 0.0, random)
    # A random walk that neighbours partly share, and an autoregression of each area's own.
    steps = np.array([_field(city, random, 1) for _ in range(N_PERIODS)]).T
    own = random.normal(0, 0.13, (city.n_areas, N_PERIODS))
    for period in range(1, N_PERIODS):
        own[:, period] = 0.8 * own[:, period - 1] + 0.6 * own[:, period]
    return _counts(levels, 0 * trends, 0.06 * steps.cumsum(axis=1) + own, random)


def planted(city: Map, step: float, random: np.random.Generator) -> tuple[Floats, Bools]:
    """Counts in 6 to 10 regions, and which pairs are borders.

    The log rates of regions that touch are at least `step` apart.
    """
    n_regions = int(random.integers(6, 11))
    hops = dijkstra(city.adjacency, unweighted=True).clip(max=city.n_areas)
    seeds = [int(random.integers(city.n_areas))]
    while len(seeds) < n_regions:
        room = hops[seeds].min(axis=0) % city.n_areas  # an island gets no region
        seeds.append(random.choice(city.n_areas, p=room**4 / np.sum(room**4)))
    regions = hops[seeds].argmin(axis=0)
    touching = adjacency_from_pairs(regions[city.pairs], n_regions).toarray() > 0
    heights = np.full(n_regions, -1)
    for region in range(n_regions):
        heights[region] = min(set(range(n_regions)) - set(heights[touching[region]]))
    levels = step * heights[regions] + _INSIDE_SD * _field(city, random, 1)
    counts = _counts(levels - levels.mean(), _TREND_SD * _field(city, random, 1), 0.0, random)
    return counts, np.not_equal(*regions[city.pairs.T])


def _counts(
    levels: Floats, trends: Floats, drift: Floats | float, random: np.random.Generator
) -> Floats:
    x = np.arange(N_PERIODS) - (N_PERIODS - 1) / 2
    means = np.exp(levels[:, None] + np.outer(trends, x / x.std(ddof=1)) + drift)
    means *= _MEAN_COUNT / means.mean()
    return np.asarray(random.poisson(random.gamma(_DISPERSION, means / _DISPERSION)), float)
