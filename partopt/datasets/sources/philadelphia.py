"""The paper's Philadelphia data, converted from the R files in its authors' archives."""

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
from partopt.datasets.neighbours import find_neighbours
from partopt.datasets.titles import BUILTIN_TITLES, TRACT_KEYS

# The paper's rounding, which its published scores depend on.
_SQUARE_MILE = 2_590_000
_COVARIATES = ("income", "poverty", "education")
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


def build(key: str, files: list[Path]) -> list[Dataset]:
    """The dataset with this key and its twin for the other kind of crime, from its source files."""
    base = key.removesuffix(THEFT.suffix)
    counts, shapes = map(_read_r, files[:2])
    census = shapes.data if base == "philadelphia" else pyogrio.read_dataframe(files[2])

    counts["GEOID10"] = counts["GEOID10"].astype(str)
    ids = list(counts["GEOID10"].unique())
    land = pd.Series(census["ALAND10"].to_numpy(float), census["GEOID10"].astype(str))
    polygons = dict(zip(shapes.data["GEOID10"].astype(str), shapes.polygons, strict=True))
    geometry = np.array([_polygon(polygons[area]) for area in ids])
    queen, rook = find_neighbours(geometry)
    figures = census.set_index(census["GEOID10"].astype(str)).loc[ids]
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
            covariates={
                name: figures[name].to_numpy(float) for name in _COVARIATES if key in TRACT_KEYS
            },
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
