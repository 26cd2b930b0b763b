"""A simulated map the size of a country, and the time and memory that `partopt fit` takes on it."""

import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree

import partopt
from benchmarks.trees import Row, print_rows, trees
from partopt.datasets.dataset import Dataset
from partopt.model.lines import scaled
from partopt.numerics.arrays import Floats, Ints

N_AREAS = 85_000  # about as many as there are US census tracts
YEARS = tuple(range(2012, 2024))
_CRS = 5070  # equal-area metres, for the United States
_CENTRE = np.array([0.0, 1.8e6])
_METRES_PER_AREA = 7_000
_PIECES_PER_BORDER = 8
# Beside the mainland: the centre and radius, in the mainland's radii, and the share of the areas.
_ISLANDS = ((1.3, 0.6, 0.17, 0.03), (-1.3, -0.5, 0.1, 0.01), (1.2, -0.7, 0.04, 0.002))


@dataclass(frozen=True)
class Country:
    areas: gpd.GeoDataFrame  # tract, name, population and the shape, in the order of the ids
    counts: Ints  # (N, 12)
    level_regions: Ints
    trend_regions: Ints

    def wide(self) -> pd.DataFrame:
        years = pd.DataFrame(self.counts, columns=[f"crimes_{year}" for year in YEARS])
        return pd.concat([self.areas[["tract", "population"]], years], axis=1)

    def long(self) -> pd.DataFrame:
        table = pd.wide_to_long(self.wide(), "crimes", "tract", "year", sep="_")
        return table.sort_index().reset_index()

    def dataset(self) -> Dataset:
        """Crimes per 100,000 residents; `.y` and `.queen` are the arrays that a fit takes."""
        return partopt.read_table(self.areas, self.wide(), size_column="population").dataset


def irregular(n_areas: int, seed: int = 0) -> Country:
    """Cities and countryside, with islands, and about 50 vertices an area.

    There is a level region for each 60 areas and a trend region for each 250.
    """
    random = np.random.default_rng(seed)
    shapes = _shapes(n_areas, random)
    centres = shapely.get_coordinates(shapely.centroid(shapes))
    nearest = KDTree(centres).query(centres, 7)[1]

    def field(areas_per_region: int, between: float, within: float) -> tuple[Floats, Ints]:
        seats = random.choice(n_areas, max(2, n_areas // areas_per_region), replace=False)
        regions = KDTree(centres[seats]).query(centres)[1]
        smooth = random.normal(size=n_areas)[nearest].mean(axis=1)
        means = random.normal(0, between, len(seats))
        return means[regions] + within * smooth / smooth.std(), regions

    (level, level_regions), (trend, trend_regions) = field(60, 0.8, 0.15), field(250, 0.2, 0.04)
    population = random.lognormal(np.log(3800), 0.35, n_areas).astype(int)
    rate = 0.012 * np.exp(level[:, None] + trend[:, None] * scaled(np.array(YEARS, float)))
    counts = random.poisson(population[:, None] * rate * random.gamma(40, 1 / 40, rate.shape))
    numbers = range(1, n_areas + 1)
    columns = {
        "tract": [f"T{number:06}" for number in numbers],
        "name": [f"Tract {number}" for number in numbers],
        "population": population,
    }
    areas = gpd.GeoDataFrame(columns, geometry=shapes, crs=_CRS)
    return Country(areas, counts, level_regions, trend_regions)


def _shapes(n_areas: int, random: np.random.Generator) -> NDArray[Any]:
    n_alone = 1 + n_areas // 2000
    turns = np.linspace(1.3, 1.9, n_alone)
    lands = [(x, y, size, max(3, int(share * n_areas))) for x, y, size, share in _ISLANDS]
    lands += [(1.4 * np.cos(turn), 1.4 * np.sin(turn), 0.005, 1) for turn in turns]
    lands.insert(0, (0, 0, 1, n_areas - sum(land[3] for land in lands)))
    radius = _METRES_PER_AREA * np.sqrt(n_areas / np.pi)
    cells = [_cells(n, random) for *_, n in lands]
    placed = [
        shapely.transform(one, lambda xy, at=(x, y), by=size: _CENTRE + radius * (at + by * xy))
        for one, (x, y, size, _) in zip(cells, lands, strict=True)
    ]
    return _winding(np.concatenate(placed))


def _cells(n_areas: int, random: np.random.Generator) -> NDArray[Any]:
    """Voronoi cells of the unit disc. Two thirds are in cities, whose sizes follow Zipf's law."""

    def in_disc(n: int) -> NDArray[np.complex128]:
        return np.asarray(0.97 * np.sqrt(random.random(n)) * np.exp(2j * np.pi * random.random(n)))

    shares = 1 / np.arange(3, 4 + n_areas // 200)
    shares /= shares.sum()
    city = random.choice(len(shares), n_areas, p=shares)
    offsets = random.normal(size=n_areas) + 1j * random.normal(size=n_areas)
    urban = in_disc(len(shares))[city] + 0.08 * np.sqrt(shares[city]) * offsets
    is_urban = (random.random(n_areas) < 2 / 3) & (abs(urban) < 0.97)
    sites = np.where(is_urban, urban, in_disc(n_areas))
    coast = shapely.Point(0, 0).buffer(1)
    if n_areas == 1:
        return np.array([coast])
    points = shapely.multipoints(np.column_stack([sites.real, sites.imag]))
    cells = shapely.get_parts(shapely.voronoi_polygons(points, extend_to=coast))
    coastal = ~shapely.contains(coast, cells)
    cells[coastal] = shapely.intersection(cells[coastal], coast)
    return np.asarray(cells)


def _winding(shapes: NDArray[Any]) -> NDArray[Any]:
    """Each straight border becomes a winding one, the same from both of its sides."""
    corners, owner = shapely.get_coordinates(shapes, return_index=True)
    points = corners.round(2) @ [1, 1j]
    is_side = owner[1:] == owner[:-1]
    start, end = points[:-1][is_side, None], points[1:][is_side, None]
    along = np.arange(_PIECES_PER_BORDER) / _PIECES_PER_BORDER
    # From the other side both the direction and this odd wave change sign.
    wave = np.sin(2 * np.pi * along) + 0.5 * np.sin(6 * np.pi * along)
    outline = start + (end - start) * (along + 0.02j * wave * np.cos((start + end).real))
    coordinates = np.column_stack([outline.real.ravel(), outline.imag.ravel()]).round(3)
    rings = shapely.linearrings(coordinates, indices=owner[1:][is_side].repeat(len(along)))
    return np.asarray(shapely.polygons(rings))


def write_files(folder: Path, n_areas: int = N_AREAS) -> tuple[Path, Path]:
    """The boundaries as GeoJSON, and the counts with a row for each area and year."""
    country, areas, table = irregular(n_areas), folder / "tracts.geojson", folder / "crimes.csv"
    country.areas[["tract", "name", "geometry"]].to_crs(4326).to_file(areas, COORDINATE_PRECISION=7)
    country.long().to_csv(table, index=False)
    return areas, table


def fit_command(folder: Path, n_areas: int = N_AREAS) -> tuple[str | Path, ...]:
    """`partopt fit` on a country's files, which this writes."""
    areas, table = write_files(folder, n_areas)
    return "fit", "--areas", areas, "--table", table, "--size-column", "population"


def rows(n_areas: int = N_AREAS) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        command = fit_command(Path(folder), n_areas)
        cells = [tree.run(*command, "--out", Path(folder) / "results.csv") for tree in trees()]
    yield f"`partopt fit` on {n_areas:,} irregular areas, from the files", *cells


if __name__ == "__main__":
    print_rows(rows(*map(int, sys.argv[1:])))
