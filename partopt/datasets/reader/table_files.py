"""Opening delimited text and workbooks as tables."""

import codecs
import csv
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from itertools import islice
from typing import IO, Any

from partopt.datasets.reader.cells import cell_text, named
from partopt.datasets.reader.choices import Choices, NeedsChoice, Offer, listed, shown
from partopt.datasets.reader.source import TABLE_FORMATS, TABLE_SUFFIXES, ZIP_MAGIC, Source
from partopt.datasets.reader.table import (
    HEAD_ROWS,
    Row,
    Table,
    find_header,
    head_of,
    table_of_rows,
)
from partopt.errors import InputError

Decoding = dict[str, Any]

# Ties go to the earlier one: commas also turn up inside numbers and names.
_SEPARATORS = "\t;|,"
_OLD_OR_LOCKED_EXCEL = b"\xd0\xcf\x11\xe0"
_HEAD_BYTES = 2_000_000
_ROWS_IN_A_SHEET = 1_048_576
_NAME_ENCODING = Offer("Name its encoding", {"encoding": None})

# A table exported from a GIS may hold each area's whole outline in one cell.
csv.field_size_limit(max(csv.field_size_limit(), 20_000_000))


def open_table(source: Source, choices: Choices) -> Table:
    start = source.checked_start(TABLE_SUFFIXES, TABLE_FORMATS)
    if start.startswith(_OLD_OR_LOCKED_EXCEL):
        raise InputError(
            f"{source.shown} is an old or password-protected workbook. "
            "Save it as a plain .xlsx or as CSV."
        )
    if start.startswith(ZIP_MAGIC):
        return _open_workbook(source, choices.sheet)
    decoding = _named_decoding(choices.encoding) if choices.encoding else source.decoding(start)
    separator = _separator(source, decoding)
    table = table_of_rows(partial(_text_rows, source, decoding, separator), source.shown)
    table.points_usual = separator == ","
    if "errors" in decoding:
        table.notes.append(
            f"{source.shown} has letters that are not UTF-8; they were read as Windows-1252."
        )
    return table


def _named_decoding(name: str) -> Decoding:
    try:
        b"0000".decode(name, "ignore")
        return {"encoding": codecs.lookup(name).name}
    except (LookupError, ValueError):
        raise NeedsChoice(
            f"{shown(name)} is not an encoding; examples are utf-8, cp1250 and mac_roman.",
            _NAME_ENCODING,
        ) from None


@contextmanager
def _text(source: Source, decoding: Decoding) -> Iterator[IO[str]]:
    with source.parsing("delimited text"), source.path.open(newline="", **decoding) as file:
        try:
            yield file
        except UnicodeError:
            raise NeedsChoice(
                f"{source.shown} is not text in a known encoding. Save it as CSV in UTF-8.",
                _NAME_ENCODING,
            ) from None


def _separator(source: Source, decoding: Decoding) -> str:
    with _text(source, decoding) as file:
        lines = list(
            islice((line for line in file.readlines(_HEAD_BYTES) if line.strip()), HEAD_ROWS)
        )

        def merit(separator: str) -> tuple[bool, int]:
            rows = list(enumerate(csv.reader(lines, delimiter=separator, skipinitialspace=True)))
            widths = Counter(len(cells) for _, cells in rows if len(cells) > 1)
            divided = widths.total() > len(rows) / 2
            has_names = divided and find_header(head_of(iter(rows), source.shown)) is not None
            return has_names, widths.total()

        merits = {separator: merit(separator) for separator in _SEPARATORS}
    best = max(merits, key=merits.__getitem__)
    if not merits[best][1]:
        raise InputError(
            f"{source.shown} has only one column. Separate the columns with commas, semicolons "
            "or tabs."
        )
    return best


def _text_rows(source: Source, decoding: Decoding, separator: str) -> Iterator[Row]:
    with _text(source, decoding) as file:
        reader = csv.reader(file, delimiter=separator, skipinitialspace=True)
        line, width = 1, 2
        for cells in reader:
            if reader.line_num > line:
                _refuse_swallowed_rows(source, line, cells, separator, width)
            elif len(cells) > width:
                width = len(cells)
            yield line, cells
            line = reader.line_num + 1


def _refuse_swallowed_rows(
    source: Source, line: int, cells: list[str], separator: str, width: int
) -> None:
    """A cell may run over several lines, but not over lines that are plainly rows."""
    for cell in cells:
        later = cell.splitlines()[1:]
        rows = [text for text in later if text.count(separator) == width - 1]
        if len(rows) > len(later) / 2 and any(map(str.isdigit, rows[0])):
            raise InputError(
                f"A quotation mark in row {line:,} of {source.shown} is not closed, and swallows "
                "the rows after it. Remove or close it."
            )


def _open_workbook(source: Source, wanted: str | None) -> Table:
    with source.parsing("an .xlsx workbook"), zipfile.ZipFile(source.path) as archive:
        source.check_zip(archive)
    with _workbook(source) as book:
        heads = {sheet.title: head_of(_rows_of(sheet), source.shown) for sheet in book.worksheets}
        hidden = {sheet.title for sheet in book.worksheets if sheet.sheet_state != "visible"}
    sheets = [title for title, head in heads.items() if head]
    if not sheets:
        raise InputError(f"Every sheet of {source.shown} is empty.")

    def merit(title: str) -> tuple[bool, bool, int]:
        head = heads[title]
        # Sheets of much the same size count as equal, so that the first of them is taken.
        size = sum(len(cells) for _, cells in head).bit_length() // 2
        return title not in hidden, find_header(head) is not None, size

    sheet = (
        named(wanted, sheets, "sheet", source.shown, "sheet") if wanted else max(sheets, key=merit)
    )

    def rows() -> Iterator[Row]:
        with _workbook(source) as book:
            yield from _rows_of(book[sheet])

    table = table_of_rows(rows, source.shown)
    table.sheets, table.sheet = sheets, sheet
    if len(sheets) > 1:
        others = [title for title in sheets if title != sheet]
        table.notes.append(f"The sheet {shown(sheet)} was read, and not {listed(others)}.")
    return table


@contextmanager
def _workbook(source: Source) -> Iterator[Any]:
    import openpyxl  # slow to import, and most tables are text

    # Its warnings concern styles and extensions, which are not read.
    warnings.filterwarnings("ignore", module="openpyxl")
    with source.parsing("an .xlsx workbook"), source.path.open("rb") as file:
        book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        with closing(book):
            yield book


def _rows_of(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs record the wrong size
    for number, values in enumerate(islice(sheet.values, _ROWS_IN_A_SHEET), start=1):
        yield number, [cell_text(value) for value in values]
