"""Area ids that may be spread over several columns, as a county's number is within its state's."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import reduce
from itertools import product

import numpy as np
import pandas as pd

from partopt.reader.parsing.cells import TEXT, find_name, matching, named
from partopt.reader.parsing.ids import IdIndex, id_label
from partopt.reader.tables.table import OnRagged, Table

AND = " + "
_DIGITS = r"\d{1,8}(\.0)?"
_WIDTHS = range(1, 8)
_MOST_ROWS = 300_000


@dataclass(frozen=True)
class Key:
    """Joins columns into one id: numbers as in a FIPS code, and names as "Adams, Ohio"."""

    columns: tuple[str, ...]  # the widest place first
    widths: tuple[int, ...] = ()  # of the numbers
    # A cache, since each area's key recurs in every period.
    _known: dict[tuple[str, ...], str] = field(default_factory=dict, compare=False)

    def texts(self, frame: pd.DataFrame) -> pd.Series:
        if len(self.columns) == 1:
            return frame[self.columns[0]]
        parts = frame[list(self.columns)]
        codes = parts.groupby(list(self.columns), sort=False).ngroup().to_numpy()
        distinct = list(map(tuple, parts.drop_duplicates().to_numpy(object)))
        self._known.update((row, self._joined(row)) for row in distinct if row not in self._known)
        joined = [self._known[row] for row in distinct]
        return pd.Series(joined, dtype=TEXT).take(codes).set_axis(frame.index)

    def _joined(self, cells: Iterable[str]) -> str:
        labels = list(map(id_label, cells))
        if not all(labels):
            return ""
        parts = [label.lstrip("0") or "0" if label.isdigit() else label for label in labels]
        if self.widths and all(map(str.isdigit, parts)):
            padded = list(map(str.zfill, parts, self.widths))
            if tuple(map(len, padded[1:])) == self.widths[1:]:
                return "".join(padded)
        return ", ".join(reversed(parts))


def key_columns(key: str, table: Table) -> tuple[str, ...]:
    return (key,) if key in table.columns else tuple(key.split(AND))


def named_key(wanted: str, table: Table, choice: str) -> str:
    """The column that the user means, or the columns of "state+county"."""
    parts = [wanted] if find_name(wanted, table.columns) else wanted.split("+", 2)
    return AND.join(dict.fromkeys(named(p, table.columns, choice, table.name) for p in parts))


def with_joint_column(table: Table, name: str | None) -> Table:
    """The table with one more column, if that is named after several: "offence + unit"."""
    if not name or name in table.columns:
        return table
    parts = key_columns(name, table)

    def joined(rows: pd.DataFrame) -> pd.DataFrame:
        return rows.assign(**{name: reduce(lambda a, b: a + ", " + b, (rows[p] for p in parts))})

    def read(columns: Sequence[str], n_rows: int, on_ragged: OnRagged) -> Iterator[pd.DataFrame]:
        needed = list(dict.fromkeys([*(c for c in columns if c != name), *parts]))
        return (joined(rows)[list(columns)] for rows in table.read(needed, n_rows, on_ragged))

    columns = [*table.columns, name]
    return replace(table, columns=columns, read=read, sampled=lambda: joined(table.sample))


def own_key(frame: pd.DataFrame, columns: Sequence[str]) -> Key:
    """The key of the boundaries, whose numbers are as wide as they are written."""
    if len(columns) == 1:
        return Key(tuple(columns))
    widths = (max(len(id_label(text)) for text in frame[column].unique()) for column in columns)
    return Key(tuple(columns), tuple(widths))


def fitted_key(distinct: pd.DataFrame, labels: Sequence[str]) -> Key:
    """The column order and zero padding with which `distinct` matches most of the labels."""
    orders = [tuple(distinct.columns), tuple(distinct.columns[::-1])]
    numeric = np.all([matching(distinct[column], _DIGITS) for column in distinct], axis=0)
    if numeric.mean() <= 0.5:
        index = IdIndex(labels)
        keys = [Key(order) for order in orders]
        return max(keys, key=lambda key: np.sum(index.find_all(key.texts(distinct)) >= 0))
    numbers = distinct[numeric].astype(float)
    codes = [float(label) for label in labels if label.isdecimal() and len(label) < 16]

    def n_spelled(key: Key) -> int:
        code = numbers[key.columns[0]].to_numpy()
        for column, width in zip(key.columns[1:], key.widths[1:], strict=True):
            part = numbers[column].to_numpy()
            code = np.where(part < 10**width, code * 10**width + part, np.nan)
        return int(np.isin(code, codes).sum())

    widths = product([0], *[_WIDTHS] * (distinct.shape[1] - 1))
    return max((Key(order, each) for each in widths for order in orders), key=n_spelled)


def distinct_rows(table: Table, columns: Iterable[str | None]) -> pd.DataFrame:
    """The combinations that these columns hold in the whole table, up to a limit."""
    found = None
    for chunk in table.scan(columns):
        found = pd.concat([found, chunk]).drop_duplicates()
        if len(found) > _MOST_ROWS:
            break
    return table.sample[:0] if found is None else found
