"""A user's file, and the checks made before any parser sees it."""

import codecs
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from partopt.datasets.limits import check_file_size
from partopt.datasets.reader.choices import shown
from partopt.errors import InputError
from partopt.storage.archive import check_unzipped_size

BOUNDARY_SUFFIXES = (".geojson", ".json", ".gpkg", ".zip", ".shp", ".parquet", ".geoparquet")
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")
BOUNDARY_FORMATS = "GeoJSON, a GeoPackage, a zipped shapefile or GeoParquet"
TABLE_FORMATS = "delimited text (.csv, .tsv, .txt) or an .xlsx workbook"
ZIP_MAGIC = b"PK\x03\x04"
_OR_WINDOWS = "partopt-windows-1252"


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    """Falling back byte by byte also suits a file that was pasted together from both."""
    if not isinstance(error, UnicodeDecodeError):
        raise error
    return error.object[error.start : error.end].decode("cp1252"), error.end


codecs.register_error(_OR_WINDOWS, _as_windows_1252)


def title_of(file_name: str) -> str:
    return Path(file_name).stem.replace("_", " ")[:100].strip() or "Own data"


@dataclass(frozen=True)
class Source:
    path: Path
    name: str  # what the user calls it; an upload is stored under another name

    @property
    def shown(self) -> str:
        return shown(self.name)

    def checked_start(self, suffixes: Sequence[str], formats: str) -> bytes:
        """The first bytes of a file that is there, of a known kind and within the limit."""
        if self.path.suffix.lower() not in suffixes:
            raise InputError(f"{self.shown} is not a kind of file that is read. Use {formats}.")
        if not self.path.is_file():
            raise InputError(f"There is no file {self.path}. Check the name and the folder.")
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
