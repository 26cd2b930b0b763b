"""GeoPackages, with any edits that still wait in their -wal file.

Views, triggers and virtual tables are programs, which may name other files. So GDAL is given a new
database, which holds only the values of the plain tables that it needs.
"""

import re
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from partopt.datasets.limits import check_file_size
from partopt.errors import InputError
from partopt.reader.formats.gdal import read_with_gdal, typed_layer
from partopt.reader.formats.layer import CheckCount, Layer, Shapes
from partopt.reader.formats.source import Scratch, Source, first_bytes
from partopt.storage import archive

GEOPACKAGE_MAGIC = b"SQLite format 3\x00"
_KIND = "a GeoPackage"
_WAL_MAGIC = (b"\x37\x7f\x06\x82", b"\x37\x7f\x06\x83")
_WRITES_AHEAD = b"\x02\x02"
_JOURNAL_MAGIC = b"\xd9\xd5\x05\xf9"
_CATALOGUE = ("gpkg_spatial_ref_sys", "gpkg_contents", "gpkg_geometry_columns")
# The tables of the format itself, of its indexes, and of QGIS.
_NOT_DATA = re.compile(r"(?i)(gpkg\w*?|rtree|sqlite|qgis)_.*|layer_styles")
_PAGE_BYTES = 4096
_CLOSE_IT = "Close it in the program that has it open, then give it again"


def geopackage_layers(source: Source, start: bytes, check_count: CheckCount) -> list[Layer]:
    with source.parsing(_KIND):
        scratch = Scratch()
        notes = _copy_whole(source, start, scratch.path / "given.gpkg")
        with closing(_connect(scratch.path / "given.gpkg")) as database:
            plain = _plain_tables(database)
            if not plain.issuperset(_CATALOGUE[:2]):
                raise source.damaged(_KIND)
            kinds = _geometry_types(database, plain)

        def read(name: str) -> Shapes:
            with source.parsing(_KIND):
                clean = Scratch()
                path = clean.path / "layer.gpkg"
                _copy_layer(source, scratch.path / "given.gpkg", name, path, check_count)
                return replace(read_with_gdal(path, check_count, layer=name), notes=list(notes))

        return [typed_layer(name, kind, read) for name, kind in kinds.items()]


def _geometry_types(database: sqlite3.Connection, plain: set[str]) -> dict[str, str | None]:
    """By table, with None for a table of attributes, which need not be listed in the contents."""
    query = "SELECT table_name, geometry_type_name FROM gpkg_geometry_columns"
    drawn = dict(database.execute(query)) if _CATALOGUE[2] in plain else {}
    query = "SELECT table_name FROM gpkg_contents WHERE data_type NOT IN ('attributes', 'aspatial')"
    others = plain - drawn.keys() - {name for (name,) in database.execute(query)}
    attributes = sorted(name for name in others if not _NOT_DATA.fullmatch(name))
    return {name: kind for name, kind in drawn.items() if name in plain} | dict.fromkeys(attributes)


def _copy_whole(source: Source, start: bytes, copy: Path) -> list[str]:
    """Copy the file with its -wal, whose edits SQLite then applies. Returns notes to report."""
    path = source.path.resolve()
    log, journal = (path.with_name(f"{path.name}-{end}") for end in ("wal", "journal"))
    if first_bytes(journal) == _JOURNAL_MAGIC:
        raise InputError(
            f"{source.shown} is half way through being saved: its -journal file is in use. "
            "Open it in your GIS, close it, and give it again."
        )
    if first_bytes(log) not in (b"", *_WAL_MAGIC):
        raise InputError(
            f"The -wal file beside {source.shown}, which holds its latest edits, is damaged. "
            "Export the layer again."
        )
    files = {path: copy, log: copy.with_name(f"{copy.name}-wal")}
    before = _states(*files)
    for given in before:
        check_file_size(source.shown, given.stat().st_size)
        shutil.copyfile(given, files[given])
    if _states(*files) != before:
        raise InputError(f"{source.shown} was being changed while it was read. {_CLOSE_IT}.")
    # A file stays in this mode after it is closed, so a clean one looks the same.
    if start[18:20] == _WRITES_AHEAD and log not in before:
        return [
            f"{source.shown} has no -wal file beside it. If it was copied while a GIS had it open, "
            "its latest edits are missing: close it there, and give it again."
        ]
    return []


def _states(*paths: Path) -> dict[Path, tuple[int, int]]:
    return {p: (p.stat().st_size, p.stat().st_mtime_ns) for p in paths if p.is_file()}


def _connect(path: Path) -> sqlite3.Connection:
    database = sqlite3.connect(path, isolation_level=None)
    database.execute("PRAGMA trusted_schema = OFF")
    return database


def _plain_tables(database: sqlite3.Connection) -> set[str]:
    query = (
        "SELECT name FROM sqlite_master "
        "WHERE type = 'table' AND rootpage > 0 AND sql LIKE 'CREATE TABLE%'"
    )
    return {name for (name,) in database.execute(query)}


def _copy_layer(
    source: Source, given: Path, layer: str, path: Path, check_count: CheckCount
) -> None:
    with closing(_connect(given)) as database:
        check_count(database.execute(f"SELECT count(*) FROM {_quoted(layer)}").fetchone()[0])
        database.execute("ATTACH ? AS clean", [str(path)])
        # A column's default is stored once, and would be copied into every row.
        most_pages = archive.MAX_UNZIPPED_BYTES // _PAGE_BYTES
        database.executescript(
            f"PRAGMA clean.page_size = {_PAGE_BYTES}; PRAGMA clean.max_page_count = {most_pages};"
            "PRAGMA clean.synchronous = OFF; PRAGMA clean.user_version = 10200;"
            f"PRAGMA clean.application_id = {int.from_bytes(b'GPKG')};"
        )
        catalogue = [table for table in _CATALOGUE if table in _plain_tables(database)]
        try:
            for table in (*catalogue, layer):
                _copy_table(database, _quoted(table))
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_FULL:
                raise
            raise InputError(
                f"{source.shown} unpacks to more than the disk holds, or than the limit of "
                f"{archive.MAX_UNZIPPED_BYTES // 10**6:,} MB. Keep only what you need."
            ) from None
        for table in catalogue[1:]:
            database.execute(f"DELETE FROM clean.{table} WHERE table_name != ?", [layer])


def _copy_table(database: sqlite3.Connection, table: str) -> None:
    """Copy the stored columns only: `table_info` leaves out computed ones."""
    columns = database.execute(f"PRAGMA main.table_info({table})").fetchall()
    has_one_key = sum(bool(key) for *_, key in columns) == 1
    names, declared = [], []
    for _, name, kind, *_, key in columns:
        names.append(_quoted(name))
        known = re.fullmatch(r"[A-Za-z]+(?: ?\(\d+\))?", kind)
        declared.append(f"{names[-1]} {kind if known else 'TEXT'}")
        declared[-1] += " PRIMARY KEY" if key and has_one_key else ""
    database.execute(f"CREATE TABLE clean.{table} ({', '.join(declared)})")
    database.execute(f"INSERT INTO clean.{table} SELECT {', '.join(names)} FROM main.{table}")


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
