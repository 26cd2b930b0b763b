"""Two real datasets that come with libpysal, and so need no download."""

from dataclasses import replace
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd

from partopt.datasets.dataset import Dataset
from partopt.datasets.download import DatasetUnavailable
from partopt.datasets.reader.frames import read_frames
from partopt.datasets.titles import BUILTIN_TITLES, ST_LOUIS_KEY

_ST_LOUIS_PERIODS = {"HR7984": (1979, 1984), "HR8488": (1984, 1988), "HR8893": (1988, 1993)}


@cache
def example(key: str) -> Dataset:
    dataset = _st_louis() if key == ST_LOUIS_KEY else _state_incomes()
    return replace(dataset, key=key, title=BUILTIN_TITLES[key])


def _st_louis() -> Dataset:
    counties = gpd.read_file(_bundled("stl/stl_hom.shp"))
    counties["NAME"] += ", " + counties["STATE_NAME"]
    # The three periods differ in length, so their rates compare and their counts do not.
    first_years = {column: str(years[0]) for column, years in _ST_LOUIS_PERIODS.items()}
    reading = read_frames(
        counties[["FIPS", "NAME", *first_years, "geometry"]].rename(columns=first_years),
        None,
        id="FIPS",
        name_column="NAME",
        measure="rate",
        unit="homicides / 100,000 residents / year",
    )
    periods = tuple(f"{first}-{last % 100}" for first, last in _ST_LOUIS_PERIODS.values())
    return replace(
        reading.dataset,
        description="Homicide rates in the counties around St. Louis, in three spans of years.",
        credit="Messner, Anselin, Hawkins, Deane, Tolnay and Baller (2000), National Consortium "
        "on Violence Research, through libpysal",
        measure=replace(reading.dataset.measure, period="period"),
        periods=periods,
        times=np.mean(list(_ST_LOUIS_PERIODS.values()), axis=1),
        default_periods=(periods[0], periods[-1]),
    )


def _state_incomes() -> Dataset:
    reading = read_frames(
        gpd.read_file(_bundled("us_income/us48.shp")),
        pd.read_csv(_bundled("us_income/usjoin.csv")),
        id="STATE_FIPS",
        table_id="STATE_FIPS",
        name_column="STATE_NAME",
        measure="rate",
        unit="dollars per person",
    )
    return replace(
        reading.dataset,
        description="Income per person in the lower 48 states, not adjusted for inflation.",
        credit="US Bureau of Economic Analysis, through libpysal",
        # Eighty years are no straight line, even in logarithms.
        default_periods=("1990", "2008"),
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
