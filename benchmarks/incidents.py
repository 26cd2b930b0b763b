"""Time and memory to read three million incidents, and a long table of a large map."""

import multiprocessing
import resource
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from partopt.reader.choices import Choices
from partopt.reader.drafts import make_draft
from partopt.reader.formats.source import Source
from partopt.reader.reading import read_files

N_INCIDENTS = 3_000_000
N_MANY_AREAS = 20_000
_BATCH = 250_000
_BOUNDS = (-75.3, 39.85, -74.95, 40.15)
_CASES = {
    "3,000,000 incidents by coordinates, 1,500 areas": ("city.gpkg", "incidents.csv", Choices()),
    "3,000,000 incidents by area id, 1,500 areas": (
        "city.gpkg",
        "incidents.csv",
        Choices(table_id="district_id"),
    ),
    "20,000 areas × 120 months, a row for each": ("largest.gpkg", "counts.csv", Choices()),
}
# In this order: the second finds what the first has parsed.
_ON_PAGE = {
    "The first case on the page": ("city.gpkg", "incidents.csv", Choices()),
    "The same after a change to the form": ("city.gpkg", "incidents.csv", Choices(unit="calls")),
}


def _write_areas(path: Path, n_areas: int) -> None:
    """Voronoi cells with about a hundred vertices each, in state plane feet."""
    sites = np.random.default_rng(0).uniform(_BOUNDS[:2], _BOUNDS[2:], (n_areas, 2))
    outline = shapely.box(*_BOUNDS)
    diagram = shapely.voronoi_polygons(shapely.multipoints(sites), extend_to=outline)
    cells = shapely.intersection(shapely.get_parts(diagram), outline)
    cells = shapely.segmentize(cells, np.sqrt(outline.area / n_areas) / 25)
    areas = gpd.GeoDataFrame({"district_id": np.arange(n_areas) + 1}, geometry=cells, crs=4326)
    areas.to_crs(2272).to_file(path)


def _write_files(folder: Path) -> None:
    _write_areas(folder / "city.gpkg", 1500)
    _write_areas(folder / "largest.gpkg", N_MANY_AREAS)
    random = np.random.default_rng(1)
    for start in range(0, N_INCIDENTS, _BATCH):
        seconds = random.integers(0, 3652 * 86400, _BATCH).astype("timedelta64[s]")
        batch = {
            "objectid": np.arange(start, start + _BATCH),
            "dispatch_date_time": np.datetime64("2014-01-01") + seconds,
            "district_id": random.integers(1, 1501, _BATCH),
            "location_block": "1200 BLOCK N BROAD ST",
            "category": random.choice(["Thefts", "Burglary, Residential", "Fraud"], _BATCH),
            "lng": random.uniform(_BOUNDS[0], _BOUNDS[2], _BATCH).round(8),
            "lat": random.uniform(_BOUNDS[1], _BOUNDS[3], _BATCH).round(8),
        }
        pd.DataFrame(batch).to_csv(
            folder / "incidents.csv", mode="a", header=not start, index=False
        )
    months = pd.period_range("2014-01", periods=120, freq="M").astype(str)
    grid = pd.MultiIndex.from_product([range(1, N_MANY_AREAS + 1), months], names=["id", "month"])
    pd.DataFrame({"count": random.poisson(9, len(grid))}, grid).to_csv(folder / "counts.csv")


def _measure(
    areas: Path, table: Path, choices: Choices, on_page: bool
) -> tuple[float, float, float, float]:
    started, cpu_started = time.perf_counter(), time.process_time()
    sources = Source(areas, areas.name), [Source(table, table.name)]
    reading = (
        make_draft(*sources, vars(choices)).reading if on_page else read_files(*sources, choices)
    )
    assert reading is not None
    seconds, cpu_seconds = time.perf_counter() - started, time.process_time() - cpu_started
    peak_megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
    return seconds, cpu_seconds, peak_megabytes, reading.dataset.values.sum()


def main() -> None:
    # A process for each step, so that each peak of memory is its own.
    pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1)
    with tempfile.TemporaryDirectory() as name, pool:
        folder = Path(name)
        pool.submit(_write_files, folder).result()
        print("| Case | Table | Time | CPU time | Peak memory | Events counted |")
        print("|---|---|---|---|---|---|")
        for case, (areas, table, choices) in (_CASES | _ON_PAGE).items():
            measuring = pool.submit(
                _measure, folder / areas, folder / table, choices, case in _ON_PAGE
            )
            seconds, cpu_seconds, peak, total = measuring.result()
            size = (folder / table).stat().st_size / 1e6
            print(
                f"| {case} | {size:.0f} MB | {seconds:.1f} s | {cpu_seconds:.1f} s "
                f"| {peak:.0f} MB | {total:,.0f} |"
            )


if __name__ == "__main__":
    main()
