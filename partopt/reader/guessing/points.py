"""Guessing where a table keeps its coordinates."""

import numpy as np

from partopt.reader.parsing.column_kinds import named_like
from partopt.reader.parsing.numbers import read_coordinates, read_points
from partopt.reader.parsing.vocabulary import LANGUAGES, Language, any_of
from partopt.reader.tables.table import Table

_MOST_COLUMNS = 100


def coordinate_column(
    table: Table, axis: str, languages: tuple[Language, ...] = LANGUAGES
) -> str | None:
    topics = {"x": ("longitude", "easting"), "y": ("latitude", "northing")}[axis]
    patterns = (rf"\b{any_of(topic, languages=languages)}\b" for topic in topics)
    columns = named_like(table.columns, *patterns)
    return next((c for c in columns if np.isfinite(read_coordinates(table.sample[c])).any()), None)


def point_column(table: Table) -> str | None:
    """A column that holds both coordinates, whatever it is called."""
    return next((c for c in table.columns[:_MOST_COLUMNS] if holds_points(table, c)), None)


def holds_points(table: Table, column: str) -> bool:
    texts = table.sample[column]
    first, second = read_points(texts[texts != ""].head(200))
    # Whole numbers in brackets are more likely an interval.
    return bool(len(first) and np.mean((first % 1 > 0) | (second % 1 > 0)) > 0.3)
