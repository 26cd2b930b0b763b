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
from partopt.errors import InputError
from partopt.reader.choices import NeedsChoice, Offer, as_missing, shown
from partopt.reader.parsing.cells import TEXT, column_names, column_text, trimmed
from partopt.reader.report import Report
from partopt.reader.tables.headers import Row, head_of, header_of
from partopt.reader.tables.short_rows import shift_test

SAMPLE_ROWS = 5_000
_CHUNK_CELLS = 400_000
_BATCH_ROWS = 256

# What to do with a row that does not fit the columns. It is told whether the row is too short.
OnRagged = Callable[[Row, bool], None]
# Takes the columns wanted, the rows to a chunk, and the above.
_Reader = Callable[[Sequence[str], int, OnRagged], Iterator[pd.DataFrame]]


@dataclass(eq=False)
class Table:
    """A table that is read in chunks of trimmed text, indexed by row number. Blanks are ""."""

    name: str  # as it is shown in messages
    columns: list[str]
    read: _Reader
    points_usual: bool = True  # whether such a file mostly has decimal points
    holds_features: bool = False  # whether the rows are the boundaries' own
    is_text: bool = False  # whether an encoding applies
    sheets: list[str] = field(default_factory=list)
    sheet: str | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)  # these are saved with the dataset
    located: dict[str, str] = field(default_factory=dict)  # the choices that name a layer's points
    # For stacked files or sheets: the number of rows before each one, filled in as it is read.
    parts: dict[str, int] = field(default_factory=dict)
    sampled: Callable[[], pd.DataFrame] | None = None  # replaces the first rows as sample

    @cached_property
    def sample(self) -> pd.DataFrame:
        """Some rows, for guessing: as a rule the first."""
        rows = self.sampled() if self.sampled else self.first_rows(self.sample_size)
        if rows.empty:
            raise InputError(f"There are no rows of data in {self.name}, only column names.")
        return rows

    @property
    def rows_at_once(self) -> int:
        """How many rows fit in one chunk when every column is read."""
        return max(1, _CHUNK_CELLS // len(self.columns))

    @property
    def sample_size(self) -> int:
        return min(SAMPLE_ROWS, self.rows_at_once)

    def first_rows(self, n_rows: int) -> pd.DataFrame:
        for chunk in self.read(self.columns, n_rows, lambda *_: None):
            return chunk
        return pd.DataFrame(columns=self.columns, dtype=TEXT)

    def row_name(self, number: int) -> str:
        """A row's place for messages, such as: 12 of “2021.csv”."""
        earlier = [(before, name) for name, before in self.parts.items() if before < number]
        before, name = earlier[-1] if earlier else (0, self.name)
        return f"{number - before:,} of {name}"

    def chunks(
        self, columns: Iterable[str | None], report: Report, *, skip_ragged: bool
    ) -> Iterator[pd.DataFrame]:
        def on_ragged(row: Row, short: bool) -> None:
            number, cells = row
            if short and not skip_ragged:
                raise NeedsChoice(
                    f"Row {self.row_name(number)} has fewer cells than there are column names: "
                    f"{shown(' | '.join(cells))}. If one is missing in the middle, the numbers "
                    "after it are in the wrong columns. Put it back, even if it is empty.",
                    Offer("Such rows lack only their last cells", {"pad_short_rows": True}),
                    as_missing("Leave such rows out"),
                )
            if not (skip_ragged or _is_prose(cells)):
                raise NeedsChoice(
                    f"Row {self.row_name(number)} has more cells than there are column names: "
                    f"{shown(' | '.join(cells))}. Put quotes around a number or name that holds "
                    "the separator.",
                    as_missing("Leave such rows out"),
                )
            where = self.row_name(number) if self.parts else number
            report.drop_rows("too few cells" if short else "too many cells", 1, [f"row {where}"])

        wanted = list(dict.fromkeys(filter(None, columns)))
        return self.read(wanted, max(1, _CHUNK_CELLS // len(wanted)), on_ragged)

    def scan(self, columns: Iterable[str | None]) -> Iterator[pd.DataFrame]:
        """Like `chunks`, for a side look at the table: ragged rows are skipped unreported."""
        return self.chunks(columns, Report(), skip_ragged=True)


def regrouped(chunks: Iterable[pd.DataFrame], n_rows: int) -> Iterator[pd.DataFrame]:
    """The same rows, `n_rows` at a time."""
    waiting: list[pd.DataFrame] = []
    n_waiting = 0
    for chunk in chunks:
        waiting.append(chunk)
        n_waiting += len(chunk)
        while n_waiting >= n_rows:
            rows = pd.concat(waiting)
            yield rows.iloc[:n_rows]
            waiting, n_waiting = [rows.iloc[n_rows:]], n_waiting - n_rows
    if n_waiting:
        yield pd.concat(waiting)


def without_shapes(frame: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(frame).loc[:, (frame.dtypes != "geometry").to_numpy()]


def table_of_frame(frame: pd.DataFrame, name: str) -> Table:
    check_columns(name, frame.shape[1])
    names = column_names(frame.columns)
    if not names:
        raise InputError(f"There are no columns in {name}. Add a table of counts or incidents.")

    def read(columns: Sequence[str], n_rows: int, _: OnRagged) -> Iterator[pd.DataFrame]:
        for start in range(0, len(frame), n_rows):
            part = frame.iloc[start : start + n_rows]
            part = part.set_axis(pd.RangeIndex(start + 1, start + 1 + len(part)))
            yield pd.DataFrame({c: column_text(part.iloc[:, names.index(c)]) for c in columns})

    return Table(name, names, read)


def table_of_rows(rows: Callable[[], Iterator[Row]], name: str, *, pad: bool = True) -> Table:
    """`rows` starts again from the top at each call. With `pad`, no row counts as too short."""
    head = head_of(rows(), name)
    found = header_of(head)
    if found is None:
        raise InputError(
            f"No row of column names was found in {name}. Put one above the data, such as "
            "id, year, count, or id, 2021, 2022, 2023. Areas go down the table, not across."
        )
    names = column_names(found[1])
    width = len(names)
    header_number, header = found[0][-1]
    header = header + [""] * (width - len(header))
    first_rows = [] if pad else islice(rows(), head[-1][0])
    may_be_shifted = shift_test(width, [row for at, row in first_rows if at > header_number])

    def body(on_ragged: OnRagged) -> Iterator[Row]:
        for row in rows():
            number, cells = row
            if number <= header_number or not any(cells):
                continue
            if len(cells) < width:
                if not pad and may_be_shifted(cells) and not _is_prose(cells):
                    on_ragged(row, True)
                    continue
                cells += [""] * (width - len(cells))
            elif len(cells) > width and "".join(cells[width:]).strip():
                on_ragged(row, False)
                continue
            if cells[0] != header[0] or cells[:width] != header:  # files joined end to end
                yield row

    def read(columns: Sequence[str], n_rows: int, on_ragged: OnRagged) -> Iterator[pd.DataFrame]:
        remaining = body(on_ragged)
        places = {column: names.index(column) for column in columns}
        while batches := list(_batches(islice(remaining, n_rows), places)):
            chunk = pa.Table.from_batches(batches).combine_chunks()
            texts = {c: trimmed(pd.Series(pd.array(chunk[c], dtype=TEXT))) for c in columns}
            yield pd.DataFrame(texts).set_axis(chunk[""].to_numpy())

    return Table(name, names, read)


def _batches(rows: Iterator[Row], places: dict[str, int]) -> Iterator[pa.RecordBatch]:
    """Small batches, which spare the garbage collector. Row numbers are in the column ""."""
    while batch := list(islice(rows, _BATCH_ROWS)):
        numbers, cells = zip(*batch, strict=True)
        texts = {
            column: pa.array(list(map(itemgetter(place), cells)), pa.large_string())
            for column, place in places.items()
        }
        yield pa.record_batch(texts | {"": pa.array(numbers, pa.int64())})


def _is_prose(cells: list[str]) -> bool:
    """Whether the row is a footnote that its commas have cut into cells."""
    return bool(re.match(r"(?i)\s*(sources?\b|notes?\b|[*#†]|(\S+ ){4})", cells[0]))
