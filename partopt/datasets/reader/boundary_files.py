"""Opening boundary files.

GDAL picks a driver by content, and some drivers open other files or addresses. So it sees only
copies, under names of our own, of files that are known to be shapefiles or GeoPackages.
"""

import shutil
import sqlite3
import tempfile
import warnings
import zipfile
from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import IO, Any

import geopandas as gpd
import pyarrow.parquet
import pyogrio

from partopt.datasets.limits import check_features
from partopt.datasets.reader.cells import named
from partopt.datasets.reader.choices import NeedsChoice, choose, listed
from partopt.datasets.reader.geojson import read_geojson
from partopt.datasets.reader.source import (
    BOUNDARY_FORMATS,
    BOUNDARY_SUFFIXES,
    SHAPEFILE_PARTS,
    ZIP_MAGIC,
    Source,
)
from partopt.errors import InputError
from partopt.storage.archive import check_unzipped_size

_SHAPEFILE_MAGIC = b"\x00\x00\x27\x0a"

# GDAL warns of unclosed rings and the like, which are repaired and reported in our own words.
warnings.filterwarnings("ignore", category=RuntimeWarning, module="pyogrio")


@dataclass(frozen=True, eq=False)
class Boundaries:
    name: str  # as it reads in a sentence
    frame: gpd.GeoDataFrame
    crs: Any  # as recorded: a pyproj CRS, a name, or None
    layers: list[str] = field(default_factory=list)


def open_boundaries(source: Source, layer: str | None) -> Boundaries:
    if source.path.suffix.lower() in SHAPEFILE_PARTS[1:]:
        raise InputError(f"{source.shown} is one part of a shapefile. Give the .shp, or a zip.")
    start = source.checked_start(BOUNDARY_SUFFIXES, BOUNDARY_FORMATS)
    if start.startswith(ZIP_MAGIC):
        return _zipped_shapefile(source, layer)
    if start.startswith(_SHAPEFILE_MAGIC):
        beside = {
            path.suffix.lower(): str(path)
            for path in source.path.parent.iterdir()
            if path.stem.lower() == source.path.stem.lower() and path.is_file()
        }
        check_unzipped_size(source.shown, sum(Path(p).stat().st_size for p in beside.values()))
        frame = _shapefile(source, beside, lambda name: Path(name).open("rb"))  # noqa: SIM115
    elif start.startswith(b"SQLite format 3\x00"):
        return _geopackage(source, layer)
    elif start.startswith(b"PAR1"):
        frame = _geoparquet(source)
    elif source.path.suffix.lower() in (".geojson", ".json"):
        return Boundaries(source.shown, *read_geojson(source, start))
    else:
        raise source.damaged(BOUNDARY_FORMATS)
    return Boundaries(source.shown, frame, frame.crs)


def _chosen_layer(source: Source, layers: list[str], wanted: str | None) -> str:
    if len(layers) == 1 and not wanted:
        return layers[0]
    if wanted:
        return named(wanted, layers, "areas_layer", source.shown, "layer")
    raise NeedsChoice(
        f"{source.shown} holds several layers: {listed(layers, 20)}.",
        *choose("areas_layer", "Name the one with the areas", layers),
    )


def _zipped_shapefile(source: Source, wanted: str | None) -> Boundaries:
    with source.parsing("a zip"), zipfile.ZipFile(source.path) as archive:
        source.check_zip(archive)
        paths = {name: PurePosixPath(name.replace("\\", "/")) for name in archive.namelist()}
        # macOS adds a hidden twin of every file.
        paths = {name: path for name, path in paths.items() if not path.name.startswith("._")}
        layers = [str(p.with_suffix("")) for p in paths.values() if p.suffix.lower() == ".shp"]
        if not layers:
            raise InputError(
                f"There is no .shp file in {source.shown}. Zip the .shp, .shx, .dbf and .prj "
                "together; other formats are read without a zip."
            )
        layer = _chosen_layer(source, layers, wanted)
        parts = {
            path.suffix.lower(): name
            for name, path in paths.items()
            if path.suffix and str(path.with_suffix("")).lower() == layer.lower()
        }
        frame = _shapefile(source, parts, archive.open)
    return Boundaries(source.shown, frame, frame.crs, layers)


def _shapefile(
    source: Source, parts: Mapping[str, str], open_part: Callable[[str], IO[bytes]]
) -> gpd.GeoDataFrame:
    lacking = [suffix for suffix in SHAPEFILE_PARTS[:3] if suffix not in parts]
    if lacking:
        raise InputError(
            f"A shapefile is several files, and {source.shown} came without its "
            f"{' and '.join(lacking)}. Give the .shp, .shx, .dbf and .prj together, or in one zip."
        )
    with source.parsing("a shapefile"), tempfile.TemporaryDirectory(prefix="partopt-") as folder:
        path = Path(folder, "areas.shp")
        for suffix in parts.keys() & SHAPEFILE_PARTS:
            with open_part(parts[suffix]) as part, path.with_suffix(suffix).open("wb") as copy:
                shutil.copyfileobj(part, copy)
        with path.open("rb") as file:
            if file.read(4) != _SHAPEFILE_MAGIC:
                raise source.damaged("a shapefile")
        if ".cpg" in parts:
            return _read_with_gdal(path)
        try:
            return _read_with_gdal(path, encoding="utf-8")
        except UnicodeError:
            return _read_with_gdal(path, encoding="cp1252")


def _geopackage(source: Source, wanted: str | None) -> Boundaries:
    with source.parsing("a GeoPackage"), tempfile.TemporaryDirectory(prefix="partopt-") as folder:
        path = Path(shutil.copyfile(source.path, Path(folder, "areas.gpkg")))
        with closing(sqlite3.connect(path)) as database:
            _keep_plain_tables(database)
            listing = database.execute(
                "SELECT table_name, geometry_type_name FROM gpkg_geometry_columns "
                "JOIN sqlite_master ON name = table_name AND type = 'table'"
            ).fetchall()
        layers = [name for name, kind in listing if not kind.endswith(("POINT", "STRING", "CURVE"))]
        if not layers:
            raise InputError(f"{source.shown} holds no table of polygons. Export the areas again.")
        frame = _read_with_gdal(path, layer=_chosen_layer(source, layers, wanted))
    return Boundaries(source.shown, frame, frame.crs, layers)


def _keep_plain_tables(database: sqlite3.Connection) -> None:
    """Views, triggers and virtual tables are programs, which may name other files."""
    database.executescript(
        "PRAGMA writable_schema = ON;"
        "DELETE FROM sqlite_master WHERE type NOT IN ('table', 'index') OR rootpage = 0"
        " OR (type = 'table' AND sql NOT LIKE 'CREATE TABLE%');"
        "PRAGMA writable_schema = RESET;"
        "DROP TABLE IF EXISTS gpkg_extensions;"
        "DROP TABLE IF EXISTS gpkg_ogr_contents;"
    )


def _read_with_gdal(path: Path, **options: Any) -> gpd.GeoDataFrame:
    check_features(pyogrio.read_info(path, force_feature_count=True, **options)["features"])
    return pyogrio.read_dataframe(path, force_2d=True, on_invalid="fix", **options)


def _geoparquet(source: Source) -> gpd.GeoDataFrame:
    with source.parsing("GeoParquet"), source.path.open("rb") as file:
        about = pyarrow.parquet.read_metadata(file)
        if b"geo" not in (about.metadata or {}):
            raise InputError(f"{source.shown} is Parquet without shapes. Export it as GeoParquet.")
        check_features(about.num_rows)
        sizes = (about.row_group(index).total_byte_size for index in range(about.num_row_groups))
        check_unzipped_size(source.shown, sum(sizes))
        return gpd.read_parquet(file)
