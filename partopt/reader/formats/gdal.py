"""Shapefiles and File Geodatabases.

GDAL picks a driver by content, and some drivers open other files or addresses. So it sees only
copies, under names of our own, of files that are known to be of the format that we mean.
"""

import re
import shutil
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import geopandas as gpd
import pyogrio

from partopt.errors import InputError
from partopt.reader.formats.layer import CheckCount, Layer, Shapes, roles_of
from partopt.reader.formats.source import SHAPEFILE_PARTS, Scratch, Source
from partopt.reader.parsing.column_kinds import is_row_number
from partopt.storage.archive import check_unzipped_size

SHAPEFILE_MAGIC = b"\x00\x00\x27\x0a"
# A geodatabase's tables and their offsets. Its indexes are not needed to read it whole.
GEODATABASE_PART = re.compile(r"a[0-9a-f]{8}\.gdbtabl[ex]")
_GEODATABASE = "a File Geodatabase"
_GEODATABASE_VERSIONS = (b"\x03\x00\x00\x00", b"\x04\x00\x00\x00")
# Values of a DBF's language driver byte: not set, and "whatever Windows uses here".
_NO_CODE_PAGE = (0, 0x57)
# By the last digit of the shape type; the tens add heights and measures.
_SHAPE_TYPES = {1: "point", 8: "point", 3: "linestring", 5: "polygon"}

# GDAL warns of unclosed rings and the like, which are repaired and reported in our own words.
warnings.filterwarnings("ignore", category=RuntimeWarning, module="pyogrio")


def read_with_gdal(path: Path, check_count: CheckCount, **options: Any) -> Shapes:
    about = pyogrio.read_info(path, force_feature_count=True, **options)
    check_count(about["features"])
    # Times stay as they are written: in UTC, an evening's incident could fall in the next month.
    frame = pyogrio.read_dataframe(
        path, force_2d=True, on_invalid="fix", datetime_as_string=True, fid_as_index=True, **options
    )
    # The primary key may be the areas' id. In a table, a mere row number would hide repeated rows.
    key, kind = about["fid_column"], about["geometry_type"]
    holds_areas = bool(kind) and "areas" in roles_of([kind])
    if key and key not in frame and (holds_areas or not is_row_number(key)):
        frame[key] = frame.index
    frame = gpd.GeoDataFrame(frame.reset_index(drop=True))
    return Shapes(frame, frame.crs if kind else None)


def typed_layer(name: str, kind: str | None, read: Callable[[str], Shapes]) -> Layer:
    """A layer of a database, by its geometry type. One that has none is a plain table."""
    return Layer(name, roles_of([kind]) if kind else {"table"}, partial(read, name), bool(kind))


def shapefile_layer(source: Source, start: bytes, check_count: CheckCount) -> Layer:
    kind = _SHAPE_TYPES.get(int.from_bytes(start[32:33]) % 10, "unknown")
    return Layer("", roles_of([kind]), partial(_read_shapefile, source, check_count))


def _read_shapefile(source: Source, check_count: CheckCount) -> Shapes:
    parts = {
        path.suffix.lower(): path
        for path in source.path.parent.iterdir()
        if path.stem.lower() == source.path.stem.lower()
        and path.suffix.lower() in SHAPEFILE_PARTS
        and path.is_file()
    } | {".shp": source.path}
    check_unzipped_size(source.shown, sum(path.stat().st_size for path in parts.values()))
    lacking = [suffix for suffix in SHAPEFILE_PARTS[:3] if suffix not in parts]
    if lacking:
        raise InputError(
            f"A shapefile is several files, and {source.shown} came without its "
            f"{' and '.join(lacking)}. Give the .shp, .shx, .dbf and .prj together, or in one zip."
        )
    with source.parsing("a shapefile"):
        scratch = Scratch()
        for suffix, part in parts.items():
            shutil.copyfile(part, scratch.path / f"layer{suffix}")
        path = scratch.path / "layer.shp"
        if ".cpg" in parts and parts[".cpg"].read_bytes().strip():
            return read_with_gdal(path, check_count)
        path.with_suffix(".cpg").unlink(missing_ok=True)
        try:  # text that is valid UTF-8 hardly ever is anything else, whatever the header says
            return read_with_gdal(path, check_count, encoding="utf-8")
        except UnicodeError:
            return read_with_gdal(path, check_count, encoding=_code_page(parts[".dbf"]))


def _code_page(dbf: Path) -> str | None:
    """None where the header names a code page, which GDAL then applies."""
    with dbf.open("rb") as file:
        return "cp1252" if file.read(32)[29] in _NO_CODE_PAGE else None


def geodatabase_layers(source: Source, check_count: CheckCount) -> list[Layer]:
    with source.parsing(_GEODATABASE):
        parts = [p for p in source.path.iterdir() if GEODATABASE_PART.fullmatch(p.name.lower())]
        check_unzipped_size(source.shown, sum(path.stat().st_size for path in parts))
        scratch = Scratch()
        (scratch.path / "layers.gdb").mkdir()
        for part in parts:
            with part.open("rb") as file:
                if file.read(4) not in _GEODATABASE_VERSIONS:
                    raise source.damaged(_GEODATABASE)
            shutil.copyfile(part, scratch.path / "layers.gdb" / part.name.lower())
        listing = pyogrio.list_layers(scratch.path / "layers.gdb")

    def read(name: str) -> Shapes:
        with source.parsing(_GEODATABASE):
            return read_with_gdal(scratch.path / "layers.gdb", check_count, layer=name)

    return [typed_layer(name, kind, read) for name, kind in listing]
