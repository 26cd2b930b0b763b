"""Telling boundaries from a table where the suffix fits both, without parsing the whole file."""

import re

from partopt.datasets.limits import check_points
from partopt.reader.formats.archives import (
    GZIP_MAGIC,
    gunzipped,
    is_zip,
    members_of,
    unzipped,
)
from partopt.reader.formats.layer import Role
from partopt.reader.formats.layers import is_geodatabase, layers_of
from partopt.reader.formats.parquet import PARQUET_MAGIC, has_shapes
from partopt.reader.formats.source import (
    JSON_SUFFIXES,
    LAYER_SUFFIXES,
    TABLE_FORMATS,
    TABLE_SUFFIXES,
    TEXT_SUFFIXES,
    WORKBOOK_SUFFIXES,
    Source,
    suffix_of,
)
from partopt.reader.formats.wkt import OUTLINE

PLAIN_SUFFIXES = (*TEXT_SUFFIXES, *WORKBOOK_SUFFIXES)
_LOOKED_AT_BYTES = 4_000_000
_POLYGONS = re.compile(rb'"(?:Multi)?Polygon"|"Topology"|"(?:arcs|rings)"|[<:]Polygon\b')
_POINTS = re.compile(rb'"(?:Multi)?Point"|esriGeometry(?:Multip|P)oint|[<:]Point\b')


def file_roles(source: Source) -> set[Role]:
    """Whether the file holds areas, a table or both. The set is empty if that is unclear."""
    if source.suffix in TEXT_SUFFIXES and re.search(OUTLINE.encode(), _start_of(source)):
        return {"areas", "table"}  # counts may stand beside the outlines
    if source.suffix in PLAIN_SUFFIXES or _is_packed_text(source.name):
        return {"table"}
    if not is_geodatabase(source):
        start = source.checked_start(TABLE_SUFFIXES, TABLE_FORMATS)
        if source.scratch is None and start.startswith(GZIP_MAGIC):
            return file_roles(gunzipped(source, (*PLAIN_SUFFIXES, *LAYER_SUFFIXES)))
        if source.scratch is None and is_zip(source, start):
            return _zipped_roles(source)
        if start.startswith(PARQUET_MAGIC) and not has_shapes(source):
            return {"table"}
        if source.suffix in (*JSON_SUFFIXES, ".kml"):
            text = _start_of(source)
            if _POLYGONS.search(text):
                return {"areas"}
            return {"table"} if _POINTS.search(text) else set()
    return {role for layer in layers_of(source, check_points) for role in layer.roles}


def _start_of(source: Source) -> bytes:
    with source.parsing(TABLE_FORMATS), source.path.open("rb") as file:
        return file.read(_LOOKED_AT_BYTES).replace(b"\0", b"")


def _zipped_roles(source: Source) -> set[Role]:
    names = members_of(source)
    shapes = any(suffix_of(name) in (*LAYER_SUFFIXES, ".gdbtable") for name in names)
    members = unzipped(source, LAYER_SUFFIXES) if shapes else []
    roles = {role for member in members for role in file_roles(member)}
    tables = [n for n in names if suffix_of(n) in PLAIN_SUFFIXES or _is_packed_text(n)]
    # Beside shapes, a .txt is as a rule a read-me.
    if any(not roles or suffix_of(name) != ".txt" for name in tables):
        roles.add("table")
    return roles


def _is_packed_text(name: str) -> bool:
    return suffix_of(name) == ".gz" and suffix_of(name[:-3]) in PLAIN_SUFFIXES
