"""Other cities' files, from the folder that `PARTOPT_REAL_DATA` names. None is shipped."""

import os
from functools import cache
from pathlib import Path
from typing import Any

from partopt.datasets.catalogue import load_dataset
from partopt.datasets.dataset import Dataset
from partopt.reader.choices import Choices
from partopt.reader.formats.source import Source
from partopt.reader.reading import read_files

REAL_FOLDER = Path(
    os.environ.get("PARTOPT_REAL_DATA", Path(__file__).parents[2] / "shared" / "real")
)
_RIO = ("rio/geojs-33-mun.json", "rio/BaseMunicipioMensal.csv")
_BOROUGHS = (
    "london/London_Borough_Excluding_MHW.zip",
    "london/MPS Borough Level Crime (Historical).csv",
)
_BY_MONTH = {"layout": "long", "period_column": "mes_ano", "subperiod_column": ""}
_OF_BOROUGHS = {"category_column": "MajorText", "duplicates": "sum"}
FILES: dict[str, tuple[str, str | None, dict[str, Any]]] = {
    "Rio, homicide": (*_RIO, _BY_MONTH | {"value_column": "hom_doloso"}),
    "Rio, robbery": (*_RIO, _BY_MONTH | {"value_column": "total_roubos"}),
    "Rio, theft": (*_RIO, _BY_MONTH | {"value_column": "total_furtos"}),
    "London boroughs, burglary": (*_BOROUGHS, _OF_BOROUGHS | {"categories": "Burglary"}),
    "London boroughs, violence": (
        *_BOROUGHS,
        _OF_BOROUGHS | {"categories": "Violence Against the Person"},
    ),
    "Chicago, homicide": (
        "chicago/Boundaries - Community Areas (current).geojson",
        "chicago/homicides.csv",
        {},
    ),
    "Toronto, assault": (
        "toronto/Neighbourhood_Crime_Rates.geojson",
        None,
        {"value_column": "assault_*"},
    ),
    "US states, homicide": (
        "us-states/us-states.json",
        "us-states/estimated_crimes_1979_2019.csv",
        {"value_column": "homicide", "size_column": "population"},
    ),
    "Ohio, lung cancer": (
        "ohio/fe_2007_39_county.shp",
        "ohio/dataohiocomplete.csv",
        {"value_column": "y", "size_column": "n", "duplicates": "sum"},
    ),
    "Glasgow, admissions": (
        "glasgow/iz.gpkg",
        "glasgow/pollutionhealthdata.csv",
        {"value_column": "observed", "size_column": "expected"},
    ),
}
# Apart, so that the studies that fit each of FILES many times stay short.
LARGE: dict[str, tuple[str, str | None, dict[str, Any]]] = {
    "London LSOAs, violence": (
        "london/LSOA_2011_London_gen_MHW.shp",
        "london/london-2011-2021-major-violence.csv",
        {},
    ),
    "US counties, unemployment": (
        "us-counties/geojson-counties-fips.json",
        "us-counties/Unemployment.xlsx",
        {"value_column": "Unemployed_*", "size_column": "Civilian_labor_force_*"},
    ),
}
BUILT_IN = {"Philadelphia, violent": "philadelphia", "Philadelphia, theft": "philadelphia-theft"}


@cache
def real_dataset(name: str) -> Dataset:
    if name in BUILT_IN:
        return load_dataset(BUILT_IN[name])
    areas, table, choices = (FILES | LARGE)[name]
    of_table = Source(REAL_FOLDER / table, table) if table else None
    return read_files(Source(REAL_FOLDER / areas, areas), of_table, Choices(**choices)).dataset
