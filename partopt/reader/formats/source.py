"""A user's file, and the checks made before any parser sees it."""

import codecs
import re
import shutil
import tempfile
import weakref
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from partopt.datasets.limits import check_file_size
from partopt.datasets.titles import LONGEST_TITLE, UNTITLED
from partopt.errors import InputError
from partopt.reader.choices import shown
from partopt.storage.archive import check_unzipped_size

JSON_SUFFIXES = (".geojson", ".json", ".topojson")
TEXT_SUFFIXES = (".csv", ".tsv", ".tab", ".txt")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
LAYER_SUFFIXES = (*JSON_SUFFIXES, ".kml", ".gpkg", ".shp", ".parquet", ".geoparquet")
BOUNDARY_SUFFIXES = (*LAYER_SUFFIXES, ".zip", ".kmz", ".gz", *TEXT_SUFFIXES)
TABLE_SUFFIXES = (*WORKBOOK_SUFFIXES, *BOUNDARY_SUFFIXES)
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
# Files that are read only with the shapefile or GeoPackage of the same name.
COMPANIONS = (*SHAPEFILE_PARTS[1:], ".gpkg-wal", ".gpkg-journal")
BOUNDARY_FORMATS = (
    "GeoJSON, TopoJSON, Esri JSON, KML, a GeoPackage, GeoParquet, a shapefile, a zipped File "
    "Geodatabase, or CSV with a column of outlines (WKT)"
)
TABLE_FORMATS = (
    "delimited text (.csv, .tsv, .tab, .txt), an Excel or OpenDocument workbook, Parquet or a "
    "layer of points, zipped or not"
)
ZIP_MAGIC = b"PK\x03\x04"
_OR_WINDOWS = "partopt-windows-1252"


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    """Decode bytes that are not UTF-8 as Windows-1252, so that a mixed file reads too."""
    if not isinstance(error, UnicodeDecodeError):
        raise error
    return error.object[error.start : error.end].decode("cp1252"), error.end


codecs.register_error(_OR_WINDOWS, _as_windows_1252)


def suffix_of(name: str) -> str:
    return PurePosixPath(name).suffix.lower()


def stem_of(name: str) -> str:
    """Without the suffix, or both those of counts.csv.gz. Any folders stay."""
    return re.sub(r"(?i)(\.[a-z]+)?(\.gz)?$", "", name, count=1)


def title_of(*file_names: str) -> str:
    """For several files, the words that their names share."""
    first, *others = (stem_of(Path(name).name).replace("_", " ") for name in file_names)
    if others:
        shared = (re.findall(r"[^\W\d]+", name) for name in (first, *others))
        words, *rest = shared
        first = " ".join(word for word in words if all(word in other for other in rest))
    return first[:LONGEST_TITLE].strip() or UNTITLED


class Scratch:
    """A temporary folder that lasts as long as anything refers to it."""

    def __init__(self) -> None:
        self.path = Path(tempfile.mkdtemp(prefix="partopt-"))
        weakref.finalize(self, shutil.rmtree, self.path, ignore_errors=True)


@dataclass(frozen=True)
class Source:
    path: Path
    name: str  # what the user calls it; an upload is stored under another name
    scratch: Scratch | None = None  # where it was unpacked to

    @property
    def suffix(self) -> str:
        return self.path.suffix.lower()

    @property
    def shown(self) -> str:
        # Files that go together differ at either end of their names.
        return shown(self.name if len(self.name) <= 40 else f"{self.name[:19]}…{self.name[-20:]}")

    def checked_start(self, suffixes: Sequence[str], formats: str) -> bytes:
        """The first bytes of a file that is there, of a known kind and within the limit."""
        if self.suffix in COMPANIONS:
            kind, main = (
                ("shapefile", "shp") if self.suffix in SHAPEFILE_PARTS else ("GeoPackage", "gpkg")
            )
            raise InputError(f"{self.shown} is one part of a {kind}. Give the .{main}, or a zip.")
        if self.suffix not in suffixes:
            raise InputError(f"{self.shown} is not a kind of file that is read. Use {formats}.")
        if not self.path.is_file():
            raise InputError(f"There is no file {self.path}. Check the name and the folder.")
        if self.scratch is None:  # what is unpacked has a limit of its own
            check_file_size(self.shown, self.path.stat().st_size)
        with self.parsing(formats), self.path.open("rb") as file:
            start = file.read(4096)
        if not start.strip():
            raise InputError(f"{self.shown} is empty. Export it again.")
        return start

    @contextmanager
    def parsing(self, kind: str) -> Iterator[None]:
        """Parsers raise errors of every type on a damaged file; the user gets one message."""
        try:
            yield
        except InputError:
            raise
        except OSError as error:
            if error.errno is None:
                raise self.damaged(kind) from error
            raise InputError(f"{self.shown} could not be read: {error.strerror}.") from error
        except Exception as error:
            raise self.damaged(kind) from error

    def damaged(self, kind: str) -> InputError:
        return InputError(
            f"{self.shown} cannot be read as {kind}: it is damaged, cut short, or another kind "
            "of file. Export it again."
        )

    def check_zip(self, archive: zipfile.ZipFile) -> None:
        members = archive.infolist()
        check_unzipped_size(self.shown, sum(member.file_size for member in members))
        # Only deflate is unpacked a little at a time, and so held to the size it declares.
        if any(m.flag_bits & 1 or m.compress_type > zipfile.ZIP_DEFLATED for m in members):
            raise InputError(
                f"{self.shown} has a password or unusual compression. Zip it again plainly."
            )

    def decoding(self, start: bytes) -> dict[str, str]:
        """Arguments to `open` for the encoding that the file marks, or else the one it fits."""
        if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
            return {"encoding": "utf-32"}
        if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            return {"encoding": "utf-16"}
        if start.count(0) > len(start) / 4:
            little = start[1::2].count(0) > start[::2].count(0)
            return {"encoding": "utf-16-le" if little else "utf-16-be"}
        decoder = codecs.getincrementaldecoder("utf-8")()
        try:
            with self.path.open("rb") as file:
                while block := file.read(1 << 22):
                    decoder.decode(block)
            decoder.decode(b"", final=True)
        except UnicodeDecodeError:
            return {"encoding": "utf-8-sig", "errors": _OR_WINDOWS}
        return {"encoding": "utf-8-sig"}


def first_bytes(path: Path) -> bytes:
    if not path.is_file():
        return b""
    with path.open("rb") as file:
        return file.read(4)
