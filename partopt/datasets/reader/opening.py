"""The boundaries and the table, opened and ready for guessing."""

from dataclasses import dataclass, replace

import pandas as pd

from partopt.datasets.reader.areas import numbered_by_place
from partopt.datasets.reader.boundary_files import Boundaries, open_boundaries
from partopt.datasets.reader.cells import tidy
from partopt.datasets.reader.choices import (
    Choices,
)
from partopt.datasets.reader.source import Source, title_of
from partopt.datasets.reader.table import Table, table_of_frame
from partopt.datasets.reader.table_files import open_table
from partopt.errors import InputError


@dataclass(frozen=True, eq=False)
class Opened:
    boundaries: Boundaries
    features: Table  # the boundaries' own columns
    table: Table  # the same again, where the counts are in the boundary file
    title: str = "Own data"
    credit: str = "the user's own tables"


def open_files(areas: Source, table: Source | None, choices: Choices) -> Opened:
    boundaries = open_boundaries(areas, choices.areas_layer)
    opened = open_inputs(boundaries, open_table(table, choices) if table else None)
    names = [tidy(source.name)[:100] for source in (table, areas) if source]
    return replace(opened, title=title_of(names[0]), credit=" and ".join(names))


def open_inputs(boundaries: Boundaries, table: Table | None) -> Opened:
    frame = boundaries.frame
    if frame.empty:
        raise InputError(f"There are no shapes in {boundaries.name}. Export the areas again.")
    columns = pd.DataFrame(frame).loc[:, (frame.dtypes != "geometry").to_numpy()]
    # Boundaries need no id of their own to take points, or counts from their own columns.
    numbers = numbered_by_place(frame.geometry.to_numpy())
    columns.insert(columns.shape[1], "row", numbers, allow_duplicates=True)
    features = table_of_frame(columns, boundaries.name)
    features.holds_features = True
    return Opened(boundaries, features, table or features)
