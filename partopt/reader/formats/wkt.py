"""Boundaries in delimited text, as portals and databases export them: a column of outlines."""

import re
from functools import partial

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from partopt.errors import InputError
from partopt.reader.formats.layer import CheckCount, Layer, Shapes
from partopt.reader.formats.source import BOUNDARY_FORMATS, Source
from partopt.reader.formats.text import open_text
from partopt.reader.parsing.cells import matching, replaced
from partopt.reader.tables.headers import Row
from partopt.reader.tables.table import Table

# Well-known text, or well-known binary in hexadecimal as PostGIS writes it.
OUTLINE = r"(?i:(MULTI)?POLYGON ?[ZM]* ?\(\(|010[36]0000[0-9A-F]{100})"
_SRID = r"(?i:SRID=(\d+);)"


def wkt_layer(source: Source, start: bytes, check_count: CheckCount) -> Layer:
    table = open_text(source, start)
    cells = table.first_rows(20)
    found = [c for c in table.columns if matching(cells[c], f"{_SRID}?{OUTLINE}.*").any()]
    if not found:
        raise InputError(
            f"{source.shown} is a table with no column of outlines, such as POLYGON ((…)). "
            f"For boundaries, use {BOUNDARY_FORMATS}."
        )
    return Layer("", {"areas"}, partial(_read_shapes, table, found, check_count))


def _read_shapes(table: Table, outline_columns: list[str], check_count: CheckCount) -> Shapes:
    def refuse(number: int, fault: str) -> InputError:
        return InputError(f"Row {table.row_name(number)} {fault}. Export the boundaries again.")

    def on_ragged(row: Row, _: bool) -> None:
        raise refuse(row[0], "does not have one cell for each column name")

    chunks: list[pd.DataFrame] = []
    for chunk in table.read(table.columns, table.rows_at_once, on_ragged):
        chunks.append(chunk)
        check_count(sum(map(len, chunks)))
    rows = pd.concat(chunks)
    outlines = rows[outline_columns[0]]
    texts = replaced(outlines, f"^{_SRID}", "").to_numpy(object)
    binary = matching(outlines, "[0-9A-Fa-f]+")
    shapes = np.empty(len(texts), object)
    shapes[binary] = shapely.from_wkb(texts[binary], on_invalid="ignore")
    shapes[~binary] = shapely.from_wkt(texts[~binary], on_invalid="fix")
    broken = shapely.is_missing(shapes) & matching(outlines, f"{_SRID}?{OUTLINE}.*")
    if broken.any():
        raise refuse(
            rows.index[broken][0],
            "has an outline that is damaged or cut short, as Excel cuts cells at 32,767 characters",
        )
    stated = next(filter(None, map(re.compile(_SRID).match, outlines)), None)
    code = int(stated[1]) if stated else shapely.get_srid(shapes).max()
    plain = rows.drop(columns=outline_columns).reset_index(drop=True)
    frame = gpd.GeoDataFrame(plain, geometry=gpd.GeoSeries(shapes))
    return Shapes(frame, f"EPSG:{code}" if code > 0 else None, notes=table.notes)
