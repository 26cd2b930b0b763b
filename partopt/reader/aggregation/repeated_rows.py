"""Rows that repeat another in every column, as when two downloads overlap."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from partopt.numerics.arrays import Bools, Ints
from partopt.reader.choices import NeedsChoice, Offer
from partopt.reader.geometry.rows import Rows
from partopt.reader.parsing.cells import words
from partopt.reader.report import Concern

Hashes = NDArray[np.uint64]
DROP = Offer("Drop the repeated rows", {"repeated_rows": "drop"})
_ID = (
    r"id$|\b(id|key|no|nr|num|number|numero|nummer|ref|reference|uuid|folio|serial)\b"
    r"|^(case|incident|event|record|report|offen[sc]e|crime)$"
)
_NOT_AN_ID = r"\b(number|num|no) of\b|street|house|address|block|badge|officer|phone|grid"


def hashes(frame: pd.DataFrame) -> Hashes:
    return np.asarray(pd.util.hash_pandas_object(frame, index=False, categorize=False), np.uint64)


def rows_at(rows: Rows, positions: Ints, columns: Sequence[str] = ()) -> Iterator[pd.DataFrame]:
    """These columns, or all, of the rows at these places in the table, which are in order."""
    start = 0
    for chunk in rows.table.scan(columns or rows.table.columns):
        first, last = np.searchsorted(positions, (start, start + len(chunk)))
        yield chunk.iloc[positions[first:last] - start]
        start += len(chunk)
        if last == len(positions):
            return


def event_id(rows: Rows, used: list[str | None]) -> str | None:
    """The column that best tells one event from another, if there is one."""
    sample = rows.table.sample
    shares = {}
    for column in sample.columns:
        name = words(column)
        if column not in used and re.search(_ID, name) and not re.search(_NOT_AN_ID, name):
            given = sample[column][sample[column] != ""]
            if given.nunique() > max(0.3 * len(given), 10):
                shares[column] = given.nunique()
    return max(shares, key=shares.__getitem__, default=None)


def repeated_incidents(rows: Rows, counted: Bools, keys: Hashes, has_id: Bools) -> Bools:
    """Which of the `counted` rows repeat another. Only rows that share a key are read again."""
    repeated = np.zeros(len(keys), bool)
    ordered = np.sort(keys[has_id])
    shared = ordered[1:][ordered[1:] == ordered[:-1]]
    if len(shared):
        alike = np.flatnonzero(has_id & pd.Series(keys).isin(shared).to_numpy())
        whole = [hashes(part) for part in rows_at(rows, np.flatnonzero(counted)[alike])]
        repeated[alike] = pd.Series(np.concatenate(whole)).duplicated()
    return repeated


def settle_repeats(rows: Rows, repeated: Bools, id_column: str | None, *groups: Ints) -> Bools:
    """The repeated rows to drop. The user is asked if they are many, overall or in a group."""
    n_repeated, rule = int(repeated.sum()), rows.choices.repeated_rows
    if not n_repeated:
        return repeated
    verb = "row repeats" if n_repeated == 1 else "rows repeat"
    cause = f"{n_repeated:,} {verb} another in every column{', id included' if id_column else ''}"
    if rule == "drop":
        rows.report.drop_rows("repeats of another row", n_repeated, [])
        return repeated
    many = repeated.mean() >= 0.01
    for group in groups:
        n_there = np.bincount(group, repeated)
        many |= ((n_there >= 5) & (n_there >= 0.05 * np.bincount(group))).any()
    if many and id_column and rule is None:
        raise NeedsChoice(
            f"In {rows.table.name}, {cause}. Counting them again would raise some counts.",
            DROP,
            Offer("Count them; each is an event", {"repeated_rows": "keep"}),
        )
    text = f"{cause}, and all are counted."
    advice = "" if rule else "To count each once, choose to drop repeated rows."
    if many:
        rows.report.warn(text, Concern.POSSIBLE_BIAS, advice)
    else:
        rows.report.note(f"{text} {advice}".strip(), warning=rule is None)
    return np.zeros_like(repeated)
