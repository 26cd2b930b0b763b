"""How often the reader finds a gap in simulated records that have none, and in some that do."""

from collections.abc import Callable
from itertools import product

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from partopt.datasets.periods import MONTHS_IN, Period
from partopt.numerics.arrays import Floats
from partopt.reader.aggregation.grid import Grid
from partopt.reader.choices import Choices
from partopt.reader.formats.layer import Shapes
from partopt.reader.geometry.areas import Areas, make_areas
from partopt.reader.geometry.rows import Rows
from partopt.reader.opening import open_inputs
from partopt.reader.quality.coverage import check_coverage
from partopt.reader.report import Report
from partopt.reader.tables.table import table_of_frame

SIDE, N_YEARS, N_SEEDS = 10, 6, 10
MEANS = (1, 10, 100, 1000)  # events a year in the median area
_ROW, _COLUMN = np.divmod(np.arange(SIDE**2), SIDE)
_TOUCH = np.maximum(abs(_ROW - _ROW[:, None]), abs(_COLUMN - _COLUMN[:, None])) == 1
_NEIGHBOURS = np.argwhere(np.triu(_TOUCH))
_FORCE = ((_ROW < 4) & (_COLUMN < 5))[:, None]

# What multiplies each area's mean, from the times in years and a generator.
Shape = Callable[[Floats, np.random.Generator], Floats]


def _noise(k: float) -> Shape:
    return lambda t, random: random.gamma(k, 1 / k, (SIDE**2, len(t)))


NO_GAP: dict[str, Shape] = {
    "Poisson": lambda t, _: np.ones_like(t),
    "Overdispersed, k = 5": _noise(5),
    "Overdispersed, k = 1": _noise(1),
    "A twentyfold season": lambda t, _: np.exp(1.5 * np.cos(2 * np.pi * t)),
    "Each area shut for its own three months a year": lambda t, random: (
        (t + random.integers(0, 12, (SIDE**2, 1)) / 12 + 0.01) % 1 > 0.25 * (len(t) > N_YEARS)
    ).astype(float),
    "Halving each year": lambda t, _: 4 * 0.5**t,
    "Area trends with an SD of 40% a year": lambda t, random: np.exp(
        random.normal(0, 0.4, (SIDE**2, 1)) * (t - t.mean())
    ),
    "A real fall of 60% in the last two years": lambda t, _: np.where(t >= 4, 0.4, 1),
}
GAP: dict[str, Shape] = {
    "Half a year with no rows": lambda t, _: 1.0 * ((t < 3) | (t >= 3.5)),
    "A fifth of the areas stop for the last two years": lambda t, _: 1.0 - _FORCE * (t >= 4),
    "The same, but for 2% of their rows": lambda t, _: 1 - 0.98 * _FORCE * (t >= 4),
}


def _areas() -> Areas:
    shapes = gpd.GeoSeries(shapely.box(_COLUMN, _ROW, _COLUMN + 1, _ROW + 1), crs=4326)
    frame = gpd.GeoDataFrame({"id": np.arange(SIDE**2)}, geometry=shapes)
    opened = open_inputs(Shapes(frame, frame.crs, name="the grid"), None, Choices())
    return make_areas(opened.boundaries, opened.features, Choices(id="id"), Report())


def _trial(
    areas: Areas, shape: Shape, mean: int, grain: str, seed: int
) -> tuple[Grid, Floats, bool]:
    random = np.random.default_rng([seed, mean])
    first = Period.of_months(2015, 1, MONTHS_IN[grain])
    periods = [first.shifted(step) for step in range(N_YEARS * 12 // MONTHS_IN[grain])]
    factor = shape(np.arange(len(periods)) * MONTHS_IN[grain] / 12, random)
    levels = mean * MONTHS_IN[grain] / 12 * random.lognormal(0, 1, (SIDE**2, 1))
    grid = Grid(periods, random.poisson(levels * factor).astype(float))
    rows = Rows(table_of_frame(pd.DataFrame({"a": [1]}), ""), areas, Choices(), Report())
    check_coverage(grid, rows, _NEIGHBOURS)
    return grid, np.broadcast_to(factor, grid.values.shape), bool(rows.report.warnings)


def main() -> None:
    areas = _areas()
    print("| No gap | Tables | With cells made missing | With only a warning |\n|---|---|---|---|")
    for name, shape in NO_GAP.items():
        cases = product(MEANS, ("year", "month"), range(N_SEEDS))
        trials = [_trial(areas, shape, *case) for case in cases]
        n_marked = sum(grid.dropped.any() for grid, _, _ in trials)
        n_warned = sum(warned for _, _, warned in trials)
        print(f"| {name} | {len(trials)} | {n_marked} | {n_warned - n_marked} |", flush=True)
    print(f"\n| Cells found, by month, k = 5 | {' | '.join(f'{mean} a year' for mean in MEANS)} |")
    print("|---" * (len(MEANS) + 1) + "|")
    for name, gap in GAP.items():
        shares = []
        for mean in MEANS:

            def noisy(t: Floats, random: np.random.Generator, gap: Shape = gap) -> Floats:
                return gap(t, random) * _noise(5)(t, random)

            grids = [_trial(areas, noisy, mean, "month", seed)[0] for seed in range(N_SEEDS)]
            factor = gap(np.arange(12 * N_YEARS) / 12, np.random.default_rng(0))
            cells = np.broadcast_to(factor < 0.1, grids[0].gaps.shape)
            shares.append(f"{np.mean([grid.dropped[cells].mean() for grid in grids]):.0%}")
        print(f"| {name} | {' | '.join(shares)} |", flush=True)


if __name__ == "__main__":
    main()
