"""Uploads, which are streamed to disk so that every server process can find them.

The browser names each upload with a random token. A token's folder holds one file, with its
companions if it is a shapefile or GeoPackage, under names of our own, and what was parsed from it.
"""

import re
import time
from contextlib import suppress
from pathlib import Path
from typing import IO

from flask import Blueprint, request

from partopt.datasets.catalogue import writing
from partopt.datasets.limits import MAX_FILE_BYTES, check_file_size
from partopt.errors import InputError
from partopt.jobs.access import refuse_in_public
from partopt.jobs.errors import Busy
from partopt.reader.choices import Choices, NeedsChoice, shown
from partopt.reader.formats.source import (
    BOUNDARY_FORMATS,
    BOUNDARY_SUFFIXES,
    COMPANIONS,
    TABLE_FORMATS,
    TABLE_SUFFIXES,
    Source,
    suffix_of,
)
from partopt.storage.folder import home
from partopt.storage.retry import remove_folder, when_free

blueprint = Blueprint("uploads", __name__)

_TOKEN = re.compile(r"[0-9a-f]{32}")
_SUFFIXES = {"areas": BOUNDARY_SUFFIXES + COMPANIONS, "table": TABLE_SUFFIXES + COMPANIONS}
_FORMATS = {"areas": BOUNDARY_FORMATS, "table": TABLE_FORMATS}
_KEPT_SECONDS = 6 * 3600
_MOST_WAITING_BYTES = 10 * MAX_FILE_BYTES


@blueprint.put("/_page/uploads/<any(areas, table):role>/<token>")
def receive(role: str, token: str, usual_name: str = "") -> tuple[str, int]:
    refuse_in_public("Uploading")
    name = request.args.get("name", usual_name)
    if _suffix(name) not in _SUFFIXES[role]:
        raise InputError(f"{shown(name)} is not a kind of file that is read. Use {_FORMATS[role]}.")
    path = _stored(token, name)
    if _sweep() + (request.content_length or 0) > _MOST_WAITING_BYTES:
        raise Busy("The server holds too many unsaved uploads just now. Try again later.")
    with writing():
        _store(request.stream, path, name)
    return "", 204


@blueprint.get("/_page/uploads/<token>/roles")
def roles(token: str) -> dict[str, list[str]]:
    """Whether a file holds areas or a table, for one whose suffix fits both."""
    from partopt.reader.formats.roles import file_roles  # geopandas is slow to import

    refuse_in_public("Uploading")
    return {"roles": sorted(file_roles(uploaded(token, request.args.get("name", ""))))}


@blueprint.get("/_page/uploads/<token>/opens/<any(areas, table):role>")
def opens(token: str, role: str) -> tuple[str, int]:
    """Refuse a file that cannot be opened at all, before it replaces one that can."""
    from partopt.reader.formats.cache import parsed_boundaries
    from partopt.reader.formats.table_files import open_tables

    refuse_in_public("Uploading")
    source = uploaded(token, request.args.get("name", ""))
    with suppress(NeedsChoice), writing():  # the form can settle a question
        if role == "areas":
            parsed_boundaries(source, None)
        else:
            open_tables([source], Choices())
    return "", 204


@blueprint.delete("/_page/uploads/<token>")
def withdraw(token: str) -> tuple[str, int]:
    refuse_in_public("Uploading")
    discard(token)
    return "", 204


def uploaded(token: str, name: str) -> Source:
    path = _stored(token, name)
    try:
        path.stat()
        path.parent.touch()  # still in use
    except OSError:
        raise InputError(f"{shown(name)} is no longer on the server. Choose it again.") from None
    return Source(path, name)


def discard(token: str) -> None:
    remove_folder(folder_of(token))


def folder_of(token: str) -> Path:
    if not isinstance(token, str) or not _TOKEN.fullmatch(token):
        raise InputError("There is no such upload. Choose the file again.")
    return home() / "uploads" / token


def _suffix(name: str) -> str:
    suffix = suffix_of(name)
    return suffix if suffix in _SUFFIXES["table"] else ""


def _stored(token: str, name: str) -> Path:
    return folder_of(token) / f"upload{_suffix(name)}"


def _store(stream: IO[bytes], path: Path, name: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f"partial{path.suffix}")
    try:
        with partial.open("wb") as file:
            # Reading on after a body of exactly the limit would count as exceeding it.
            while file.tell() != request.content_length and (block := stream.read(1 << 20)):
                file.write(block)
                check_file_size(shown(name), file.tell())
            if file.tell() < (request.content_length or 0):
                raise InputError(f"{shown(name)} did not arrive whole. Choose it again.")
        when_free(partial.replace, path)
    finally:
        with suppress(OSError):  # it must not hide the cause
            when_free(partial.unlink, missing_ok=True)


def _sweep() -> int:
    """Remove abandoned uploads, and return the size of the others."""
    size = 0
    for folder in (home() / "uploads").glob("*"):
        with suppress(OSError):  # another process may be removing it too
            if time.time() - folder.stat().st_mtime > _KEPT_SECONDS:
                remove_folder(folder)
            else:
                size += sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())
    return size
