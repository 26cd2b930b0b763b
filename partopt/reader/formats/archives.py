"""Unpacking zips and .gz files into a scratch folder, under names of our own."""

import gzip
import shutil
import zipfile
from collections.abc import Sequence
from pathlib import Path, PurePosixPath

from partopt.datasets.limits import check_files
from partopt.errors import InputError
from partopt.reader.formats.gdal import GEODATABASE_PART
from partopt.reader.formats.source import (
    COMPANIONS,
    WORKBOOK_SUFFIXES,
    ZIP_MAGIC,
    Scratch,
    Source,
    first_bytes,
    stem_of,
    suffix_of,
)
from partopt.storage import archive as limits

GZIP_MAGIC = b"\x1f\x8b"
_ARCHIVES = (".zip", ".kmz")


def is_zip(source: Source, start: bytes) -> bool:
    """Whether it is a zip archive. Workbooks are zips too, but do not count."""
    if not start.startswith(ZIP_MAGIC) or source.suffix in WORKBOOK_SUFFIXES:
        return False
    with source.parsing("a zip"), zipfile.ZipFile(source.path) as archive:
        return "xl/workbook.xml" not in archive.namelist()


def gunzipped(source: Source, suffixes: Sequence[str], spent: int = 0) -> Source:
    """Unpack a .gz file. `suffixes[0]` is the default; `spent` bytes count towards the limit."""
    inner = suffix_of(source.name[:-3]) if suffix_of(source.name) == ".gz" else source.suffix
    if inner in (*_ARCHIVES, ".gz"):
        raise _nested(source)
    with source.parsing("a .gz file"):
        scratch = Scratch()
        path = scratch.path / f"file{inner if inner in suffixes else suffixes[0]}"
        with gzip.open(source.path) as packed, path.open("wb") as file:
            # The size that a .gz states cannot be relied on.
            while block := packed.read(1 << 20):
                if spent + file.tell() + len(block) > limits.MAX_UNZIPPED_BYTES:
                    raise InputError(
                        f"{source.shown} unpacks to more than the limit of "
                        f"{limits.MAX_UNZIPPED_BYTES // 10**6:,} MB. Keep only what you need."
                    )
                file.write(block)
    return Source(path, source.name, scratch=scratch)


def members_of(source: Source) -> dict[str, str]:
    """Each file's path in the zip, and its name as stored."""
    with source.parsing("a zip"), zipfile.ZipFile(source.path) as archive:
        source.check_zip(archive)
        paths = {PurePosixPath(name.replace("\\", "/")): name for name in archive.namelist()}
    # macOS adds a hidden twin of every file, and Excel one of a workbook that is open.
    return {
        str(path): name for path, name in paths.items() if not path.name.startswith((".", "~$"))
    }


def unzipped(source: Source, suffixes: Sequence[str]) -> list[Source]:
    """The files with these suffixes and the geodatabases, each with its companions beside it."""
    members = members_of(source)
    companions: dict[str, dict[str, str]] = {}
    contents: dict[str, dict[str, str]] = {}  # for each thing to read: our name → the stored name
    for path, name in members.items():
        if suffix_of(path) in COMPANIONS:
            stem = path[: -len(suffix_of(path))].lower()
            companions.setdefault(stem, {})[f"file{suffix_of(path)}"] = name
    for path, name in sorted(members.items()):
        folder, _, last = path.rpartition("/")
        if GEODATABASE_PART.fullmatch(last.lower()):
            contents.setdefault(folder or "layers.gdb", {})[f"file.gdb/{last.lower()}"] = name
        elif suffix_of(path) in (*suffixes, ".gz"):
            beside = companions.get(stem_of(path).lower(), {})
            has_parts = suffix_of(path) in (".shp", ".gpkg")
            contents[path] = {f"file{suffix_of(path)}": name} | (beside if has_parts else {})
    if any(suffix_of(path) in _ARCHIVES for path in members) and not contents:
        raise _nested(source)
    check_files(len(contents))
    found = []
    with source.parsing("a zip"), zipfile.ZipFile(source.path) as archive:
        sizes = (
            archive.getinfo(n).file_size for files in contents.values() for n in files.values()
        )
        spent = sum(sizes)
        limits.check_unzipped_size(source.shown, spent)
        scratch = Scratch()
        for number, (path, files) in enumerate(contents.items()):
            for ours, name in files.items():
                _extract(archive, name, scratch.path / str(number) / ours)
            main = scratch.path / str(number) / next(iter(files)).partition("/")[0]
            member = Source(main, path, scratch=scratch)
            if first_bytes(main).startswith(GZIP_MAGIC):
                member = gunzipped(member, suffixes, spent)
                spent += member.path.stat().st_size
            if first_bytes(member.path) == ZIP_MAGIC:  # a workbook
                with zipfile.ZipFile(member.path) as inner:
                    spent += sum(each.file_size for each in inner.infolist())
                limits.check_unzipped_size(source.shown, spent)
            found.append(member)
    return found


def _extract(archive: zipfile.ZipFile, name: str, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with archive.open(name) as packed, path.open("wb") as file:
        shutil.copyfileobj(packed, file)


def _nested(source: Source) -> InputError:
    return InputError(f"{source.shown} holds other archives. Unpack it, and give what is inside.")
