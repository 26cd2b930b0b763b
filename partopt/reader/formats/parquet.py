"""Parquet as a table, and GeoParquet as a layer."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import IO, Any

import geopandas as gpd
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from partopt.datasets.limits import check_columns
from partopt.errors import InputError
from partopt.reader.formats.layer import CheckCount, Layer, Shapes, roles_of
from partopt.reader.formats.source import Source
from partopt.reader.parsing.cells import column_names, column_text
from partopt.reader.tables.table import OnRagged, Table
from partopt.storage.archive import check_unzipped_size

PARQUET_MAGIC = b"PAR1"
_ROWS_CHECKED_AT_ONCE = 1024


def has_shapes(source: Source) -> bool:
    with _opened(source) as file:
        return b"geo" in (pq.read_metadata(file).metadata or {})


def geoparquet_layer(source: Source, check_count: CheckCount) -> Layer:
    if not has_shapes(source):
        raise InputError(f"{source.shown} is Parquet without shapes. Export it as GeoParquet.")
    with _opened(source) as file:
        about = pq.read_metadata(file)
        geo = json.loads(about.metadata[b"geo"])
        kinds = geo["columns"][geo["primary_column"]].get("geometry_types") or ["unknown"]
        return Layer(
            "", roles_of(kinds), partial(_read_shapes, source, about.num_rows, check_count)
        )


def _read_shapes(source: Source, n_rows: int, check_count: CheckCount) -> Shapes:
    check_count(n_rows)
    with _opened(source) as file:
        _check_size(source, file)
        frame = gpd.read_parquet(file)
    if frame.index.names != [None]:
        frame = frame.reset_index(allow_duplicates=True)
    return Shapes(frame, frame.crs)


def open_parquet(source: Source) -> Table:
    with _opened(source) as file:
        _check_size(source, file)
        stored = [f.name for f in pq.read_schema(file) if not pa.types.is_nested(f.type)]
    if not stored:
        raise InputError(f"There are no columns of text, numbers or dates in {source.shown}.")
    # pandas stores an index that has no name under one of its own.
    names = column_names("" if name.startswith("__index_level_") else name for name in stored)

    def read(columns: Sequence[str], n_rows: int, _: OnRagged) -> Iterator[pd.DataFrame]:
        wanted = {column: stored[names.index(column)] for column in columns}
        done = 0
        with _opened(source) as file:
            for batch in pq.ParquetFile(file).iter_batches(n_rows, columns=list(wanted.values())):
                texts = {column: _text(batch[name]) for column, name in wanted.items()}
                yield pd.DataFrame(texts).set_axis(pd.RangeIndex(len(batch)) + done + 1)
                done += len(batch)

    return Table(source.shown, names, read)


def _text(values: Any) -> pd.Series:
    if pa.types.is_integer(values.type) or pa.types.is_decimal(values.type):
        # As floats, long ids would be rounded; and a stored 1.234 is never ambiguous.
        values = pc.replace_substring_regex(values.cast(pa.string()), r"(\.\d{3})$", r"\10")
    return column_text(values.to_pandas())


@contextmanager
def _opened(source: Source) -> Iterator[IO[bytes]]:
    with source.parsing("Parquet"), source.path.open("rb") as file:
        yield file


def _check_size(source: Source, file: IO[bytes]) -> None:
    """Check the unpacked size. The stated sizes count a repeated value only once."""
    about = pq.read_metadata(file)
    check_columns(source.shown, about.num_columns)
    groups = [about.row_group(index) for index in range(about.num_row_groups)]
    chunks = [group.column(index) for group in groups for index in range(about.num_columns)]
    if any(chunk.file_path for chunk in chunks):
        raise InputError(f"{source.shown} only lists other files. Give the files with the rows.")
    size = 4 * sum(chunk.num_values for chunk in chunks)
    check_unzipped_size(source.shown, max(size, sum(group.total_byte_size for group in groups)))
    texts = {c.path_in_schema for c in chunks if c.physical_type == "BYTE_ARRAY"}
    listed = {c.path_in_schema for c in chunks if c.has_dictionary_page} & texts
    reader = pq.ParquetFile(file, read_dictionary=list(listed))
    n_rows = 64 * _ROWS_CHECKED_AT_ONCE if texts == listed else _ROWS_CHECKED_AT_ONCE
    for batch in reader.iter_batches(n_rows, columns=list(texts)) if texts else ():
        size += sum(map(_n_bytes, batch.columns))
        check_unzipped_size(source.shown, size)


def _n_bytes(values: Any) -> int:
    if pa.types.is_dictionary(values.type):
        return int(pc.sum(pc.binary_length(values.dictionary).take(values.indices)).as_py() or 0)
    if pa.types.is_struct(values.type):
        return sum(map(_n_bytes, values.flatten()))
    if pa.types.is_list(values.type) or pa.types.is_large_list(values.type):
        return _n_bytes(values.flatten())
    return int(values.nbytes)
