"""Delimited text, in any common encoding and with any common separator."""

import codecs
import csv
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import IO, Any

from partopt.errors import InputError
from partopt.reader.choices import NeedsChoice, Offer, shown
from partopt.reader.formats.source import Source
from partopt.reader.tables.headers import HEAD_ROWS, Row, find_header, head_of
from partopt.reader.tables.table import Table, table_of_rows

Decoding = dict[str, Any]

# Ties go to the earlier one: commas also turn up inside numbers and names.
_SEPARATORS = "\t;|,"
_HEAD_BYTES = 2_000_000
_NAME_ENCODING = Offer("Name its encoding", {"encoding": None})

# A table exported from a GIS may hold each area's whole outline in one cell.
csv.field_size_limit(max(csv.field_size_limit(), 20_000_000))


def open_text(
    source: Source, start: bytes, encoding: str | None = None, *, pad: bool = False
) -> Table:
    decoding = _named_decoding(encoding) if encoding else source.decoding(start)
    separator = _separator(source, decoding)
    table = table_of_rows(partial(_text_rows, source, decoding, separator), source.shown, pad=pad)
    table.is_text = True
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
    """Refuse a quoted cell whose later lines look like rows: its quote was never closed."""
    for cell in cells:
        later = cell.splitlines()[1:]
        rows = [text for text in later if text.count(separator) == width - 1]
        if len(rows) > len(later) / 2 and any(map(str.isdigit, rows[0])):
            raise InputError(
                f"A quotation mark in row {line:,} of {source.shown} is not closed, and swallows "
                "the rows after it. Remove or close it."
            )
