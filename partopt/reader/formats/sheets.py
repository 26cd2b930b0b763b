"""The cells of a workbook's sheets, whichever kind of workbook it is.

openpyxl reads an ordinary .xlsx a row at a time, and keeps errors such as #N/A apart from blanks.
calamine reads the other kinds: strict Open XML, .xls, .xlsb and OpenDocument.
"""

import io
import json
import subprocess
import sys
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from partopt.errors import InputError
from partopt.reader.formats.source import ZIP_MAGIC, Scratch, Source, first_bytes
from partopt.reader.parsing.cells import cell_text
from partopt.reader.tables.headers import Row

OLD_OR_LOCKED_EXCEL = b"\xd0\xcf\x11\xe0"
_KIND = "a workbook"
_ROWS_IN_A_SHEET = 1_048_576
_STRICT = b"http://purl.oclc.org/ooxml/officeDocument/relationships/officeDocument"
_CONVERTER = Path(__file__).with_name("sheets_converter.py")


@dataclass(frozen=True)
class Sheet:
    visible: bool
    rows: Callable[[], Iterator[Row]]  # starts again from the top at each call


def sheets_of(source: Source) -> dict[str, Sheet]:
    with source.parsing(_KIND):
        return _streamed(source) if _is_ordinary(source) else _converted(source)


def _is_ordinary(source: Source) -> bool:
    if first_bytes(source.path) != ZIP_MAGIC:
        return False
    with zipfile.ZipFile(source.path) as archive:
        source.check_zip(archive)
        names = archive.namelist()
        if "xl/workbook.bin" in names or "content.xml" in names:
            return False
        return "_rels/.rels" not in names or _STRICT not in archive.read("_rels/.rels")


def _streamed(source: Source) -> dict[str, Sheet]:
    import openpyxl  # slow to import, and most tables are text

    def rows(sheet: Any) -> Iterator[Row]:
        with source.parsing(_KIND):
            sheet.reset_dimensions()  # some programs record the wrong size
            for number, values in enumerate(islice(sheet.values, _ROWS_IN_A_SHEET), start=1):
                yield number, [cell_text(value) for value in values]

    # Its warnings concern styles and extensions, which are not read.
    warnings.filterwarnings("ignore", module="openpyxl")
    # From memory, so that no file stays open for as long as the table is in use.
    content = io.BytesIO(source.path.read_bytes())
    book = openpyxl.load_workbook(content, read_only=True, data_only=True, keep_links=False)
    return {s.title: Sheet(s.sheet_state == "visible", partial(rows, s)) for s in book.worksheets}


def _converted(source: Source) -> dict[str, Sheet]:
    """calamine ends its whole process on some files, so it runs in one of its own."""
    scratch = Scratch()

    def rows(index: int) -> Iterator[Row]:
        with source.parsing(_KIND), (scratch.path / str(index)).open(encoding="ascii") as file:
            for number, values in map(json.loads, file):
                yield number, [cell_text(value) for value in values]

    # -P keeps this folder's modules from hiding the libraries of the same name.
    command = [sys.executable, "-P", str(_CONVERTER), str(source.path), str(scratch.path)]
    done = subprocess.run(command, capture_output=True, stdin=subprocess.DEVNULL)
    if b"PasswordError" in done.stderr:
        raise InputError(f"{source.shown} has a password. Save it without one, or as CSV.")
    if done.returncode:
        raise InputError(
            f"{source.shown} cannot be read as {_KIND}: it is damaged, or has cells very far "
            "apart. Save it as an ordinary .xlsx workbook, or as CSV."
        )
    return {
        title: Sheet(visible, partial(rows, index))
        for index, (title, visible) in enumerate(json.loads(done.stdout))
    }
