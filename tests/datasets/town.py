"""A town of twelve square areas whose right answers are known, and ways to write it to files."""

import io
import zipfile

import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import shapely

from partopt.reader.choices import Choices
from partopt.reader.formats.source import Source
from partopt.reader.reading import read_files

WEST, SOUTH, SIDE = -75.25, 39.875, 1 / 64
IDS = [f"{1001 + area:05}" for area in range(12)]
NAMES = [f"Côte {area}" for area in range(12)]
YEARS = [2019, 2020, 2021, 2023]
COUNTS = np.arange(48).reshape(12, 4) * 37 % 101 * 13
POPULATION = np.arange(12) * 500 + 1500
CELLS = [(area % 4, area // 4) for area in range(12)]


def pairs_where(touch):
    return [
        [i, j]
        for i, (x, y) in enumerate(CELLS)
        for j, (u, v) in enumerate(CELLS)
        if i < j and touch(abs(x - u), abs(y - v))
    ]


QUEEN = pairs_where(lambda dx, dy: max(dx, dy) == 1)
ROOK = pairs_where(lambda dx, dy: dx + dy == 1)


def place(x, y):
    return WEST + x * SIDE, SOUTH + y * SIDE


def box(x, y, width=1, height=1):
    return shapely.box(*place(x, y), *place(x + width, y + height))


def areas():
    columns = {"OBJECTID": range(1, 13), "GEOID": IDS, "NAME": NAMES, "POP": POPULATION}
    return gpd.GeoDataFrame(columns, geometry=[box(*cell) for cell in CELLS], crs=4326)


def long():
    rows = [(IDS[i], year, COUNTS[i, t]) for i in range(12) for t, year in enumerate(YEARS)]
    return pd.DataFrame(rows, columns=["tract", "year", "count"])


def wide():
    return pd.DataFrame(COUNTS, pd.Index(IDS, name="tract"), YEARS).reset_index()


def incidents(first="2020-01-01", last="2022-12-31"):
    """One event a day, in each area in turn."""
    days = pd.date_range(first, last)
    area = np.arange(len(days)) % 12
    lon, lat = place(area % 4 + 0.5, area // 4 + 0.5)
    offence = np.where(np.arange(len(days)) % 5, "Theft", "Arson")
    columns = {"date": days, "lat": lat, "lon": lon, "tract": np.array(IDS)[area]}
    return pd.DataFrame(columns | {"offence": offence})


def tallied(events, freq="Y"):
    return pd.crosstab(events["tract"], events["date"].dt.to_period(freq)).to_numpy()


def xlsx(**sheets):
    buffer = io.BytesIO()
    book = openpyxl.Workbook(write_only=True)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


def zipped(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def shapefile_parts(frame, folder, **options):
    frame.to_file(folder / "parts.shp", **options)
    return {path.suffix: path.read_bytes() for path in folder.glob("parts.*")}


def read(boundaries, table=None, **choices):
    files = [path and Source(path, path.name) for path in (boundaries, table)]
    return read_files(*files, Choices(**choices))


def assert_is_the_town(dataset):
    assert list(dataset.ids) == IDS
    assert list(dataset.names) == NAMES
    assert list(dataset.periods) == list(map(str, YEARS))
    assert dataset.values.tolist() == COUNTS.tolist()
    assert dataset.queen.tolist() == QUEEN
    assert dataset.rook.tolist() == ROOK
    # A degree of latitude is 68.99 miles here, and one of longitude 53.14.
    np.testing.assert_allclose(dataset.exposure, 68.99 * 53.14 * SIDE**2, rtol=1e-3)


def points(events, crs=4326):
    shapes = gpd.points_from_xy(events["lon"], events["lat"], crs=4326)
    return gpd.GeoDataFrame(events[["date", "offence"]], geometry=shapes).to_crs(crs)
