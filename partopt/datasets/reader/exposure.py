"""What each area's counts are divided by: its land area or its population."""

from dataclasses import replace

import numpy as np
import pandas as pd

from partopt.datasets.reader.choices import SQUARE_METRES, NeedsChoice, Offer, shown
from partopt.datasets.reader.numbers import read_numbers
from partopt.datasets.reader.report import Report
from partopt.datasets.reader.rows import Rows
from partopt.datasets.reader.table import Table
from partopt.model.types import Floats

_SQUARE_METRES_IN = {"per_sq_mile": SQUARE_METRES["sq_mile"], "per_sq_km": SQUARE_METRES["sq_km"]}
_RESIDENTS = 100_000


def read_exposure(rows: Rows, features: Table) -> Floats:
    """In the measure's denominator. It may be zero, negative or NaN, for the caller to refuse."""
    choices, areas = rows.choices, rows.areas
    if choices.measure == "rate":
        return np.ones(len(areas.ids))
    if choices.measure == "per_100k":
        if not choices.size_column:
            raise NeedsChoice(
                "A rate per 100,000 residents needs a column with each area's population, in "
                "the boundaries or in the table.",
                Offer("Choose the column", {"size_column": None}),
                Offer("Count per square mile instead", {"measure": "per_sq_mile"}),
            )
        return _sizes(rows, features, choices.size_column) / _RESIDENTS
    denominator = _SQUARE_METRES_IN[str(choices.measure)]
    if not choices.size_column:
        return areas.square_metres / denominator
    sizes = _sizes(rows, features, choices.size_column)
    unit = choices.size_unit or _evident_unit(sizes, areas.square_metres, choices.size_column)
    rows.choices = replace(choices, size_unit=unit)
    return sizes * (SQUARE_METRES[unit] / denominator)


def _sizes(rows: Rows, features: Table, column: str) -> Floats:
    choices = rows.choices
    table, key = rows.table, choices.table_id
    if column in features.columns:
        table, key = features, choices.id
    if not key:
        raise NeedsChoice(
            f"{shown(column)} is a column of incidents, and says nothing about an area's size.",
            Offer("Choose a column of the boundaries", {"size_column": None}),
        )
    parts = [
        pd.DataFrame({"area": rows.areas.index.find_all(chunk[key]), "text": chunk[column]})
        .query("area >= 0")
        .drop_duplicates()
        for chunk in table.chunks([key, column], Report(), skip_ragged=True)
    ]
    cells = pd.concat(parts).drop_duplicates()
    numbers = read_numbers(cells["text"])
    people = choices.measure == "per_100k"
    mark = choices.decimal or numbers.decimal_mark(whole=people, points_usual=table.points_usual)
    by_area = cells.assign(size=numbers.values(mark)).groupby("area")["size"]
    # Features with different sizes are pieces of one area; rows are its periods.
    sizes = by_area.sum(min_count=1) if table is features else by_area.mean()
    varying = by_area.nunique() > 1
    rows.report.tally(
        f"Areas with more than one value of {shown(column)}",
        [rows.areas.ids[area] for area in varying.index[varying]],
        "The pieces were added up."
        if table is features
        else "Their mean is used for every period; to follow the changes, give rates instead.",
    )
    return np.asarray(sizes.reindex(range(len(rows.areas.ids))), float)


def _evident_unit(sizes: Floats, square_metres: Floats, column: str) -> str:
    """The unit that makes the column agree with the shapes."""
    positive = sizes > 0
    if positive.any():
        ratio = np.median(square_metres[positive] / sizes[positive])
        for unit, size in SQUARE_METRES.items():
            if 0.9 < ratio / size < 1.4:  # land alone is less than the whole shape
                return unit
    raise NeedsChoice(
        f"The column {shown(column)} does not agree with the size of the shapes in any usual unit.",
        Offer("Measure the shapes instead", {"size_column": ""}),
        Offer("It is a population", {"measure": "per_100k"}),
        Offer("Name its unit", {"size_unit": None}),
    )
