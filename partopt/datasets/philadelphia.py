"""The paper's Philadelphia data, converted from the R files in its authors' archives."""

import tempfile
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyogrio
import rdata
import shapely

from partopt.datasets.dataset import Dataset, Measure
from partopt.datasets.download import SourceFile, fetch
from partopt.datasets.neighbours import find_neighbours
from partopt.datasets.titles import BUILTIN_TITLES

_ARCHIVES = "https://raw.githubusercontent.com/cecilia-balocchi/"
_TRACT_DATA = (
    f"{_ARCHIVES}particle-optimization/fcfad230f99350ec30d467685863b6d494280bf0/"
    "two_partitions/data/"
)
_BLOCK_GROUP_DATA = (
    f"{_ARCHIVES}multiresolution_clustering/fdd59c5b516a3cbb8b92200d52b0f432d989874b/data/"
)
TRACT_FILES = [
    SourceFile(
        "crime_tract2019.rdata",
        _TRACT_DATA,
        "67351fd777a4240e99dfaf453a87a891a3d2764909d30ec71ff9c9cfd03fe4f2",
    ),
    SourceFile(
        "phillytracts",
        f"{_TRACT_DATA}shapefile/",
        "97a53a60ce9348e4f8b231cb7bbf0b633d6d7184d0a923bf8986d4523fe6a4db",
    ),
]
BLOCK_GROUP_FILES = [
    SourceFile(
        "crime_agr2019.rdata",
        f"{_BLOCK_GROUP_DATA}crime/",
        "dd24f41fa4c365d1e6e139ad1931d32ac9321d84ddd34fa796162dbf490062d7",
    ),
    SourceFile(
        "phillyblockgroup",
        f"{_BLOCK_GROUP_DATA}shapefile/",
        "9bca8bfad4c90f42e1fa452697c7a20ab36601bc12b0821682075f677e3d224c",
    ),
    SourceFile(
        "Census_Block_Groups_2010.dbf",
        f"{_BLOCK_GROUP_DATA}shapefile/Census_Block_Groups_2010/",
        "02fdf5f644011c15fe3a3e99ecc2b684db902d95ccbb87e0cdcd4d64f5cf62b1",
    ),
]

# The paper's rounding, which its published scores depend on.
_SQUARE_MILE = 2_590_000
_CREDIT = (
    "Philadelphia Police Department through OpenDataPhilly, as prepared by Balocchi et al.; "
    "boundaries from the 2010 US Census"
)


@dataclass(frozen=True)
class Crime:
    suffix: str  # of the dataset's key
    column: str
    description: str


VIOLENT = Crime(
    "",
    "violent",
    "Reported homicide, rape, robbery and aggravated assault, plus other assaults and other sex "
    "offences (UCR 100–400, 800 and 1700).",
)
THEFT = Crime("-theft", "nonviolent", "Reported burglary and theft (UCR 500 and 600).")


def build(key: str) -> list[Dataset]:
    """The dataset with this key, and its twin for the other kind of crime."""
    base = key.removesuffix(THEFT.suffix)
    tracts = base == "philadelphia"
    files = TRACT_FILES if tracts else BLOCK_GROUP_FILES
    with tempfile.TemporaryDirectory(prefix="partopt-") as name:
        folder = Path(name)
        fetch(files, folder)
        counts, shapes = (_read_r(folder / file.name) for file in files[:2])
        census = shapes.data if tracts else pyogrio.read_dataframe(folder / files[2].name)

    counts["GEOID10"] = counts["GEOID10"].astype(str)
    ids = list(counts["GEOID10"].unique())
    land = pd.Series(census["ALAND10"].to_numpy(float), census["GEOID10"].astype(str))
    polygons = dict(zip(shapes.data["GEOID10"].astype(str), shapes.polygons, strict=True))
    geometry = np.array([_polygon(polygons[area]) for area in ids])
    queen, rook = find_neighbours(geometry)
    years = sorted(counts["year"].unique())
    return [
        Dataset(
            key=base + crime.suffix,
            title=BUILTIN_TITLES[base + crime.suffix],
            description=crime.description,
            credit=_CREDIT,
            ids=tuple(ids),
            names=tuple(map(_name, ids)),
            geometry=geometry,
            periods=tuple(map(str, years)),
            times=np.array(years, dtype=float),
            values=counts.pivot(index="GEOID10", columns="year", values=crime.column)
            .loc[ids, years]
            .to_numpy(float),
            exposure=land[ids].to_numpy() / _SQUARE_MILE,
            measure=Measure(),
            queen=queen,
            rook=rook,
            default_periods=("2006", "2017"),
            paper_scale=True,
        )
        for crime in (VIOLENT, THEFT)
    ]


def _read_r(path: Path) -> Any:
    with warnings.catch_warnings():
        # rdata warns of each S4 object that it hands over as a plain namespace.
        warnings.simplefilter("ignore")
        (content,) = rdata.read_rda(path).values()
    return content


def _polygon(feature: Any) -> Any:
    rings = [(shapely.Polygon(np.asarray(r.coords)), bool(r.hole[0])) for r in feature.Polygons]
    shells = [shapely.make_valid(ring, method="structure") for ring, hole in rings if not hole]
    holes = [ring for ring, hole in rings if hole]
    shape = shapely.union_all(shells)
    return shape.difference(shapely.union_all(holes)) if holes else shape


def _name(geoid: str) -> str:
    tract = f"Tract {int(geoid[5:9])}.{geoid[9:11]}".removesuffix(".00")
    return f"{tract}, block group {geoid[11:]}" if geoid[11:] else tract
