"""Two real datasets that come with libpysal, and so need no download."""

from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from partopt.datasets.dataset import Dataset, Measure
from partopt.datasets.neighbours import find_neighbours
from partopt.datasets.sources.download import DatasetUnavailable
from partopt.datasets.titles import BUILTIN_TITLES, ST_LOUIS_KEY

_ST_LOUIS_PERIODS = {"HR7984": (1979, 1984), "HR8488": (1984, 1988), "HR8893": (1988, 1993)}


@cache
def example(key: str) -> Dataset:
    return _st_louis(key) if key == ST_LOUIS_KEY else _state_incomes(key)


def _st_louis(key: str) -> Dataset:
    counties = gpd.read_file(_bundled("stl/stl_hom.shp")).set_index("FIPS").sort_index()
    periods = tuple(f"{first}-{last % 100}" for first, last in _ST_LOUIS_PERIODS.values())
    return _of_rates(
        key,
        counties.geometry,
        names=tuple(counties["NAME"] + ", " + counties["STATE_NAME"]),
        description="Homicide rates in the counties around St. Louis, in three spans of years.",
        credit="Messner, Anselin, Hawkins, Deane, Tolnay and Baller (2000), National Consortium "
        "on Violence Research, through libpysal",
        periods=periods,
        times=np.mean(list(_ST_LOUIS_PERIODS.values()), axis=1),
        # The three periods differ in length, so their rates compare and their counts do not.
        values=counties[list(_ST_LOUIS_PERIODS)].to_numpy(float),
        measure=Measure("rate", "homicides / 100,000 residents / year", "period"),
        default_periods=(periods[0], periods[-1]),
    )


def _state_incomes(key: str) -> Dataset:
    states = gpd.read_file(_bundled("us_income/us48.shp")).set_index("STATE_FIPS").sort_index()
    incomes = pd.read_csv(_bundled("us_income/usjoin.csv"), index_col="STATE_FIPS")
    incomes = incomes.drop(columns="Name").loc[states.index.astype(int)]
    return _of_rates(
        key,
        states.geometry,
        names=tuple(states["STATE_NAME"]),
        description="Income per person in the lower 48 states, not adjusted for inflation.",
        credit="US Bureau of Economic Analysis, through libpysal",
        periods=tuple(incomes.columns),
        times=incomes.columns.to_numpy(float),
        values=incomes.to_numpy(float),
        measure=Measure("rate", "dollars per person", "year"),
        # Eighty years do not follow a straight line, even in logarithms.
        default_periods=("1990", "2008"),
    )


def _of_rates(key: str, shapes: gpd.GeoSeries, **fields: Any) -> Dataset:
    """A dataset of rates on these shapes, which are in degrees and indexed by area id."""
    geometry = shapes.normalize().to_numpy()
    queen, rook = find_neighbours(geometry)
    return Dataset(
        key=key,
        title=BUILTIN_TITLES[key],
        ids=tuple(shapes.index),
        geometry=geometry,
        exposure=np.ones(len(shapes)),
        queen=queen,
        rook=rook,
        **fields,
    )


def _bundled(name: str) -> Path:
    # Importing libpysal is slow, and its loader of examples may go online.
    package = find_spec("libpysal")
    path = Path(package.origin).parent / "examples" / name if package and package.origin else None
    if path is None or not path.exists():
        raise DatasetUnavailable(
            f"libpysal's example file {name} is not installed.",
            "Run `pip install --force-reinstall libpysal`.",
        )
    return path
