"""Files as they were parsed, kept on disk, so that any process can use them without parsing again.

An entry is a folder of Arrow files and one JSON description. It appears whole or not at all, and
a table goes in and comes out a chunk at a time.
"""

import hashlib
import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import fields
from functools import partial
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
import pyarrow as pa
import shapely
from filelock import FileLock
from pyproj import CRS

from partopt.errors import InputError
from partopt.reader.choices import Choices
from partopt.reader.formats.layer import Shapes
from partopt.reader.formats.layers import open_boundaries
from partopt.reader.formats.source import Source
from partopt.reader.formats.table_files import open_tables
from partopt.reader.parsing.cells import TEXT, column_text
from partopt.reader.tables.headers import Row
from partopt.reader.tables.table import OnRagged, Table, regrouped, without_shapes
from partopt.storage.retry import remove_folder, when_free

_VERSION = 2  # raise it when the same file comes to be parsed in another way
_KEPT_ENTRIES = 3
_ABOUT_BOUNDARIES = [one.name for one in fields(Shapes) if one.name not in ("frame", "crs")]
_ABOUT_TABLE = [one.name for one in fields(Table) if one.name not in ("read", "sampled")]


def parsed_boundaries(source: Source, layer: str | None) -> Shapes:
    """The entry is kept beside the file, which must be in a folder of our own."""
    entry = _entry(
        [source], [layer], lambda path: _save_boundaries(open_boundaries(source, layer), path)
    )
    with _loading():
        about = json.loads((entry / "about.json").read_bytes())
        with pa.OSFile(str(entry / "features")) as file:
            shapes, *columns = pa.ipc.open_file(file).read_all().columns
    texts = pd.DataFrame(dict(enumerate(map(_series, columns))), pd.RangeIndex(len(shapes)))
    frame = gpd.GeoDataFrame(texts, geometry=shapely.from_wkb(shapes.to_numpy(), on_invalid="fix"))
    frame = frame.rename_geometry("\0shape").rename(columns=dict(enumerate(about.pop("columns"))))
    wkt, name = about.pop("wkt"), about.pop("crs")
    return Shapes(frame=frame, crs=CRS.from_wkt(wkt) if wkt else name, **about)


def parsed_table(sources: Sequence[Source], choices: Choices) -> Table:
    """The entry is kept beside the first file, which must be in a folder of our own."""
    options = [choices.sheet, choices.encoding, choices.pad_short_rows, choices.same_columns]
    entry = _entry(sources, options, lambda path: _save_table(open_tables(sources, choices), path))
    with _loading():
        about = json.loads((entry / "about.json").read_bytes())
    names = about["columns"]

    def read(columns: Sequence[str], n_rows: int, on_ragged: OnRagged) -> Iterator[pd.DataFrame]:
        with _loading(), (entry / "ragged").open(encoding="utf-8") as file:
            for number, cells, short in map(json.loads, file):
                on_ragged((number, cells), short)
        yield from regrouped(_load_chunks(entry / "rows", names, columns), n_rows)

    return Table(
        read=read, sampled=lambda: pd.concat(_load_chunks(entry / "sample", names, names)), **about
    )


def _entry(sources: Sequence[Source], options: list[Any], save: Callable[[Path], None]) -> Path:
    files = [
        (source.name, str(path), path.stat().st_size, path.stat().st_mtime_ns)
        for source in sources
        for path in sorted(source.path.parent.glob(f"{source.path.stem}.*"))
    ]
    key = hashlib.sha256(json.dumps([_VERSION, files, options]).encode()).hexdigest()[:32]
    folder = sources[0].path.parent
    entry, unfinished = folder / f"{key}.parsed", folder / "unfinished"
    # A second change to the form waits for the first one's parsing, and then uses it.
    with FileLock(folder / "parsing.lock"):
        if not entry.is_dir():
            earlier = sorted(folder.glob("*.parsed"), key=lambda path: -path.stat().st_mtime_ns)
            for old in (unfinished, *earlier[_KEPT_ENTRIES - 1 :]):
                remove_folder(old)
            unfinished.mkdir()
            try:
                save(unfinished)
                when_free(unfinished.rename, entry)
            finally:
                remove_folder(unfinished)
    return entry


@contextmanager
def _loading() -> Iterator[None]:
    try:
        yield
    except (OSError, pa.ArrowException, json.JSONDecodeError) as error:
        raise InputError("The files are no longer on the server. Choose them again.") from error


def _save_boundaries(boundaries: Shapes, entry: Path) -> None:
    frame, crs = boundaries.frame, boundaries.crs
    plain = without_shapes(frame)
    columns = [pa.array(shapely.to_wkb(frame.geometry.to_numpy()), pa.large_binary())]
    columns += [_array(column_text(column)) for _, column in plain.items()]
    features = pa.table(columns, names=list(map(str, range(len(columns)))))
    with pa.ipc.new_file(str(entry / "features"), features.schema) as writer:
        writer.write(features)
    about = {name: getattr(boundaries, name) for name in _ABOUT_BOUNDARIES}
    about["columns"] = list(map(str, plain.columns))
    about |= (
        {"crs": None, "wkt": crs.to_wkt()} if isinstance(crs, CRS) else {"crs": crs, "wkt": None}
    )
    (entry / "about.json").write_text(json.dumps(about))


def _save_table(table: Table, entry: Path) -> None:
    save = partial(_save_chunks, n_columns=len(table.columns))
    save(entry / "sample", [table.sample])
    with (entry / "ragged").open("w", encoding="utf-8") as file:

        def on_ragged(row: Row, short: bool) -> None:
            print(json.dumps([*row, short]), file=file)

        save(entry / "rows", table.read(table.columns, table.rows_at_once, on_ragged))
    about = {name: getattr(table, name) for name in _ABOUT_TABLE}
    (entry / "about.json").write_text(json.dumps(about))


def _save_chunks(path: Path, chunks: Iterable[pd.DataFrame], n_columns: int) -> None:
    """The row numbers come first. Columns go by their places."""
    columns = [("row", pa.int64()), *((str(n), pa.large_string()) for n in range(n_columns))]
    schema = pa.schema(columns)
    options = pa.ipc.IpcWriteOptions(compression="zstd", use_threads=False)
    with pa.ipc.new_file(str(path), schema, options=options) as writer:
        for chunk in chunks:
            texts = [_array(column) for _, column in chunk.items()]
            writer.write(pa.table([pa.array(chunk.index, pa.int64()), *texts], schema=schema))


def _load_chunks(path: Path, names: list[str], wanted: Sequence[str]) -> Iterator[pd.DataFrame]:
    places = {column: names.index(column) for column in wanted}
    included = [0, *sorted(place + 1 for place in places.values())]
    options = pa.ipc.IpcReadOptions(included_fields=included, use_threads=False)
    with _loading(), pa.OSFile(str(path)) as file:
        reader = pa.ipc.open_file(file, options=options)
        for batch in map(reader.get_batch, range(reader.num_record_batches)):
            texts = {column: _series(batch[str(place)]) for column, place in places.items()}
            yield pd.DataFrame(texts).set_axis(batch["row"].to_numpy())


def _array(texts: pd.Series) -> Any:
    return pa.array(texts, pa.large_string())


def _series(texts: Any) -> pd.Series:
    return pd.Series(pd.array(texts, dtype=TEXT))
