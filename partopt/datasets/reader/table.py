"""A table of text that can be read a chunk at a time, from rows that may be untidy."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from operator import itemgetter

import pandas as pd
import pyarrow as pa

from partopt.datasets.limits import check_columns
from partopt.datasets.reader.cells import TEXT, column_names, column_text, folded, trimmed
from partopt.datasets.reader.choices import NeedsChoice, as_missing, shown
from partopt.datasets.reader.dates import looks_like_period
from partopt.datasets.reader.report import Report
from partopt.errors import InputError

Row = tuple[int, list[str]]  # with its number in the file
SAMPLE_ROWS = 5_000
HEAD_ROWS = 200
_CHUNK_CELLS = 400_000
_BATCH_ROWS = 256
_NUMBER = re.compile(r"[-+<>$€£]?[\d.,' ]*\d(e[-+]?\d+)?%?")
_NO_VALUE = frozenset(("na", "n/a", "nan", "null", "-", "*", ".", ".."))

# Takes the columns wanted, the rows to a chunk, and what to do with a row that has too many cells.
_Reader = Callable[[Sequence[str], int, Callable[[Row], None]], Iterator[pd.DataFrame]]


@dataclass(eq=False)
class Table:
    """Chunks hold trimmed text, "" where a cell is empty, and are indexed by row number."""

    name: str  # as it reads in a sentence
    columns: list[str]
    _read: _Reader
    points_usual: bool = True  # whether such a file mostly has decimal points
    holds_features: bool = False  # whether the rows are the boundaries' own
    sheets: list[str] = field(default_factory=list)
    sheet: str | None = None
    notes: list[str] = field(default_factory=list)

    @cached_property
    def sample(self) -> pd.DataFrame:
        """The first rows, for guessing."""
        n_rows = min(SAMPLE_ROWS, _CHUNK_CELLS // len(self.columns))
        for chunk in self._read(self.columns, n_rows, lambda row: None):
            return chunk
        raise InputError(f"There are no rows of data in {self.name}, only column names.")

    def chunks(
        self, columns: Iterable[str | None], report: Report, *, skip_ragged: bool
    ) -> Iterator[pd.DataFrame]:
        def on_ragged(row: Row) -> None:
            number, cells = row
            if not (skip_ragged or _is_prose(cells)):
                raise NeedsChoice(
                    f"Row {number:,} of {self.name} has more cells than there are column names: "
                    f"{shown(' | '.join(cells))}. Put quotes around a number or name that holds "
                    "the separator.",
                    as_missing("Leave such rows out"),
                )
            report.drop_rows("too many cells", 1, [f"row {number}"])

        wanted = list(dict.fromkeys(filter(None, columns)))
        return self._read(wanted, max(1, _CHUNK_CELLS // len(wanted)), on_ragged)


def table_of_frame(frame: pd.DataFrame, name: str) -> Table:
    check_columns(name, frame.shape[1])
    names = column_names(frame.columns)
    if not names:
        raise InputError(f"There are no columns in {name}. Add a table of counts or incidents.")

    def read(
        columns: Sequence[str], n_rows: int, _: Callable[[Row], None]
    ) -> Iterator[pd.DataFrame]:
        for start in range(0, len(frame), n_rows):
            part = frame.iloc[start : start + n_rows]
            part = part.set_axis(pd.RangeIndex(start + 1, start + 1 + len(part)))
            yield pd.DataFrame({c: column_text(part.iloc[:, names.index(c)]) for c in columns})

    return Table(name, names, read)


def table_of_rows(rows: Callable[[], Iterator[Row]], name: str) -> Table:
    """`rows` starts again from the top each time it is called."""
    head = head_of(rows(), name)
    found = find_header(head)
    if found is None:
        raise InputError(
            f"No row of column names was found in {name}. Put one above the data, such as "
            "id, year, count, or id, 2021, 2022, 2023. Areas go down the table, not across."
        )
    header_number, header = found
    names = column_names(header)
    width = len(names)

    def body(on_ragged: Callable[[Row], None]) -> Iterator[Row]:
        for row in rows():
            number, cells = row
            if number <= header_number or not any(cells):
                continue
            if len(cells) < width:
                cells += [""] * (width - len(cells))
            elif len(cells) > width and "".join(cells[width:]).strip():
                on_ragged(row)
                continue
            if cells[0] != header[0] or cells[:width] != header:  # files joined end to end
                yield row

    def read(
        columns: Sequence[str], n_rows: int, on_ragged: Callable[[Row], None]
    ) -> Iterator[pd.DataFrame]:
        remaining = body(on_ragged)
        places = {column: names.index(column) for column in columns}
        while batches := list(_batches(islice(remaining, n_rows), places)):
            chunk = pa.Table.from_batches(batches).combine_chunks()
            texts = {c: trimmed(pd.Series(pd.array(chunk[c], dtype=TEXT))) for c in columns}
            yield pd.DataFrame(texts).set_axis(chunk[""].to_numpy())

    return Table(name, names, read)


def _batches(rows: Iterator[Row], places: dict[str, int]) -> Iterator[pa.RecordBatch]:
    """Row numbers are in the column named "". Few rows at a time keep the collector idle."""
    while batch := list(islice(rows, _BATCH_ROWS)):
        numbers, cells = zip(*batch, strict=True)
        texts = {
            column: pa.array(list(map(itemgetter(place), cells)), pa.large_string())
            for column, place in places.items()
        }
        yield pa.record_batch(texts | {"": pa.array(numbers, pa.int64())})


def head_of(rows: Iterator[Row], name: str) -> list[Row]:
    """The first rows that are not empty, without the empty cells at their ends."""
    head = []
    for number, cells in islice((row for row in rows if "".join(row[1]).strip()), HEAD_ROWS):
        last = max(index for index, cell in enumerate(cells) if cell.strip())
        check_columns(name, last + 1)
        head.append((number, cells[: last + 1]))
    return head


def find_header(head: list[Row]) -> Row | None:
    """The fullest row of names above the data; titles and notes are shorter, or further up."""
    filled = [[folded(cell[:80]) for cell in cells if cell.strip()] for _, cells in head]
    usual = sorted(map(len, filled))[len(filled) // 2] if filled else 0
    header: list[str] = []
    candidates = []
    for index, cells in enumerate(filled):
        if len(cells) < max(2, 0.6 * usual) or cells == header:
            continue
        if _is_header(cells, first=not header):
            # Counts near 2000 look like years, so a row of periods yields only to a longer one.
            if len(cells) >= len(header) + (sum(map(looks_like_period, header)) > 1):
                header = cells
                candidates.append(index)
        elif header and len(cells) >= usual and len(header) >= usual - 1:
            return head[candidates[-1]]
    # With no row of numbers to show where the data start, the first of equals is the header.
    return next((head[index] for index in candidates if len(filled[index]) == len(header)), None)


def _is_header(cells: list[str], *, first: bool) -> bool:
    periods = [cell for cell in cells if looks_like_period(cell)]
    names = [cell for cell in cells if cell not in periods] if len(periods) > 1 else cells
    if any(_NUMBER.fullmatch(c) or c in _NO_VALUE or c in periods for c in names):
        return False
    if first:
        return True
    # Below a row of names, two dates are an incident's, and repeated words are suppressed cells.
    in_order = not periods or (
        len(periods) > 2 and periods in (sorted(periods), sorted(periods)[::-1])
    )
    spelled_out = len(periods) > max(2, len(names)) and not any(map(str.isdigit, periods))
    return (in_order or spelled_out) and len(set(cells)) == len(cells)


def _is_prose(cells: list[str]) -> bool:
    """A footnote that its commas have cut into cells."""
    return bool(re.match(r"(?i)\s*(sources?\b|notes?\b|[*#†]|(\S+ ){4})", cells[0]))
