"""One pass over a table of incidents, a chunk at a time, keeping a few numbers for each row."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from partopt.datasets.limits import MOST_CATEGORIES
from partopt.numerics.arrays import Bools, Ints
from partopt.reader.aggregation.losses import Losses
from partopt.reader.aggregation.repeated_rows import event_id, hashes, repeated_incidents
from partopt.reader.choices import NeedsChoice, Offer, listed, shown
from partopt.reader.geometry.id_join import IdJoin
from partopt.reader.geometry.point_join import PointJoin
from partopt.reader.geometry.rows import Rows
from partopt.reader.parsing.period_cells import period_texts

_MOST_DATES = 100_000


@dataclass(frozen=True, eq=False)
class Events:
    """The arrays have an entry for each row that is in our areas and categories."""

    dates: Counter[str]  # all the rows, by the text of their date
    categories: list[str]  # empty if there are too many to follow
    id_column: str | None
    losses: Losses
    area: Ints
    date: Ints  # the place among `dates`
    category: Ints
    repeated: Bools
    cells: pd.DataFrame  # the counts and sizes, where the table has them


def collect_events(rows: Rows) -> Events:
    choices = rows.choices
    period = rows.required("period_column", "the date")
    join = IdJoin(rows) if choices.table_id else PointJoin(rows)
    category = choices.category_column
    numeric = [choices.value_column, choices.size_column if rows.sizes_in_rows else None]
    wanted = [period, choices.subperiod_column, category, *numeric, *join.columns]
    id_column = event_id(rows, wanted)
    # Without an id, two rows that are alike may be two events, unless the user says otherwise.
    key = id_column or (period if choices.repeated_rows == "drop" else None)
    losses = Losses(rows)
    dates: Counter[str] = Counter()
    date_numbers: dict[str, int] = {}
    categories: dict[str, int] = {}
    kept: dict[str, list[NDArray[Any]]] = {
        name: [] for name in ("counted", "area", "date", "category", "key", "has_id")
    }
    cells = []
    skip = choices.invalid_as_missing
    for chunk in rows.table.chunks([*wanted, key], rows.report, skip_ragged=skip):
        date = _numbered(period_texts(chunk, choices), date_numbers, dates)
        if len(dates) > _MOST_DATES:
            raise not_dates(rows, list(dates))
        counted = rows.in_categories(chunk).copy()
        chunk = chunk[counted]
        found = losses.watch(join.join, chunk)
        counted[counted] = found >= 0
        chunk, area = chunk[found >= 0], found[found >= 0]
        kept["counted"].append(counted)
        kept["area"].append(area.astype(np.int32))
        kept["date"].append(date[counted])
        if any(numeric):
            cells.append(chunk[list(dict.fromkeys(filter(None, numeric)))])
        if category and len(categories) <= MOST_CATEGORIES:
            kept["category"].append(_numbered(chunk[category], categories, Counter()))
        if key:
            kept["key"].append(hashes(chunk[[key]]) + area.astype(np.uint64))
            kept["has_id"].append((chunk[key] != "").to_numpy(bool))
    rows.check_categories()
    join.check()

    def whole(name: str) -> NDArray[Any]:
        return np.concatenate(kept.pop(name) or [np.empty(0, np.int32)])

    area = whole("area")
    repeated = np.zeros(len(area), bool)
    if key:
        repeated = repeated_incidents(rows, whole("counted"), whole("key"), whole("has_id"))
    names = list(categories) if len(categories) <= MOST_CATEGORIES else []
    arrays = area, whole("date"), whole("category"), repeated
    return Events(dates, names, id_column, losses, *arrays, pd.concat(cells or [pd.DataFrame()]))


def _numbered(texts: pd.Series, numbers: dict[str, int], n_rows: Counter[str]) -> Ints:
    """A number for each text, the same from chunk to chunk; `n_rows` counts them."""
    local, distinct = pd.factorize(texts)
    names = distinct.tolist()
    n_rows.update(dict(zip(names, np.bincount(local).tolist(), strict=True)))
    places = np.array([numbers.setdefault(name, len(numbers)) for name in names], np.int32)
    return np.asarray(places[local])


def not_dates(rows: Rows, texts: list[str]) -> NeedsChoice:
    return NeedsChoice(
        f"The column {shown(rows.choices.period_column)} of {rows.table.name} does not hold dates "
        f"that can be read: {listed(texts, 3)}. Write them as 2023-01-31.",
        Offer("Or choose another column", {"period_column": None}),
    )
