"""The boundaries and the table, opened and ready for guessing."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from partopt.datasets.reader.areas import numbered_by_place
from partopt.datasets.reader.boundary_files import Boundaries, open_boundaries
from partopt.datasets.reader.cells import tidy
from partopt.datasets.reader.choices import Choices
from partopt.datasets.reader.months_across import with_months_down
from partopt.datasets.reader.source import Source, title_of
from partopt.datasets.reader.table import Table, table_of_frame
from partopt.datasets.reader.table_files import not_text, open_tables, without_sheets
from partopt.errors import InputError
from partopt.formatting import counted


@dataclass(frozen=True, eq=False)
class Opened:
    boundaries: Boundaries
    features: Table  # the boundaries' own columns
    table: Table  # the same again, where the counts are in the boundary file
    title: str = "Own data"
    credit: str = "the user's own tables"

    def located(self, choices: Choices) -> Choices:
        """A layer's points are the incidents' places, unless the user has named something else."""
        points = self.table.located
        given = {name: value for name in points if (value := getattr(choices, name)) is not None}
        elsewhere = any(given.get(name, points[name]) != points[name] for name in list(points)[:2])
        if choices.table_id or choices.layout in ("long", "wide") or elsewhere:
            return choices
        return replace(choices, **(points | given))  # type: ignore[arg-type]


def open_files(areas: Source, tables: Source | Sequence[Source] | None, choices: Choices) -> Opened:
    tables = [tables] if isinstance(tables, Source) else tables or []
    boundaries = open_boundaries(areas, choices.areas_layer)
    table = open_tables(tables, choices) if tables else None
    return named_after(open_inputs(boundaries, table, choices), areas, tables)


def named_after(opened: Opened, areas: Source, tables: Sequence[Source]) -> Opened:
    names = [tidy(source.name)[:100] for source in tables]
    more = [counted(len(names) - 1, "more file")] if len(names) > 1 else []
    title = title_of(*(names or [tidy(areas.name)]))
    credit = " and ".join([", ".join(names[:1] + more)] * bool(names) + [tidy(areas.name)[:100]])
    return replace(opened, title=title, credit=credit)


def open_inputs(boundaries: Boundaries, table: Table | None, choices: Choices) -> Opened:
    frame = boundaries.frame
    if frame.empty:
        raise InputError(f"There are no shapes in {boundaries.name}. Export the areas again.")
    columns = pd.DataFrame(frame).loc[:, (frame.dtypes != "geometry").to_numpy()]
    # Boundaries need no id of their own to take points, or counts from their own columns.
    numbers = numbered_by_place(frame.geometry.to_numpy())
    columns.insert(columns.shape[1], "row", numbers, allow_duplicates=True)
    features = table_of_frame(columns, boundaries.name)
    features.holds_features = True
    if table is None:
        table = not_text(without_sheets(features, choices), choices)
    else:
        table = with_months_down(table, choices)
    table.notes += boundaries.notes
    table.warnings += boundaries.warnings
    return Opened(boundaries, features, table)
