"""The boundaries and the table, opened and ready for guessing."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from partopt.datasets.titles import UNTITLED
from partopt.errors import InputError
from partopt.formatting import counted
from partopt.reader.choices import Choices, shown
from partopt.reader.formats.layer import Shapes
from partopt.reader.formats.layers import open_boundaries
from partopt.reader.formats.source import Source, title_of
from partopt.reader.formats.table_files import open_tables
from partopt.reader.geometry.areas import numbered_by_place
from partopt.reader.parsing.cells import tidy
from partopt.reader.report import Concern, Report
from partopt.reader.tables.months_across import with_months_down
from partopt.reader.tables.table import Table, table_of_frame, without_shapes


@dataclass(frozen=True, eq=False)
class Opened:
    boundaries: Shapes
    features: Table  # the boundaries' own columns
    table: Table  # the same as `features` if the counts are in the boundary file
    title: str = UNTITLED
    credit: str = "the user's own tables"

    def describe(self, choices: Choices, report: Report) -> None:
        """Report how the files were read, and the options that could not apply to them."""
        boundaries, table = self.boundaries, self.table
        for note in table.notes + boundaries.notes:
            report.note(note)
        for warning in table.warnings + boundaries.warnings:
            report.warn(warning, Concern.POSSIBLE_BIAS)
        for kind, given, applies, reason in (
            (
                "layer",
                choices.areas_layer,
                boundaries.layers,
                f"there are no layers in {boundaries.name}",
            ),
            ("sheet", choices.sheet, table.sheets, f"there are no sheets in {table.name}"),
            ("encoding", choices.encoding, table.is_text, "no table was read from a text file"),
        ):
            if given and not applies:
                report.note(f"The {kind} {shown(given)} was not used: {reason}.", warning=True)

    def located(self, choices: Choices) -> Choices:
        """Locate incidents by the layer's own points, unless the user chose other columns."""
        points = self.table.located
        given = {name: value for name in points if (value := getattr(choices, name)) is not None}
        elsewhere = any(
            given.get(name, points[name]) != points[name] for name in points if name != "points_crs"
        )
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


def open_inputs(boundaries: Shapes, table: Table | None, choices: Choices) -> Opened:
    frame = boundaries.frame
    if frame.empty:
        raise InputError(f"There are no shapes in {boundaries.name}. Export the areas again.")
    columns = without_shapes(frame)
    # Add a running number, which serves as the id of boundaries that have none.
    numbers = numbered_by_place(frame.geometry.to_numpy())
    columns.insert(columns.shape[1], "row", numbers, allow_duplicates=True)
    features = table_of_frame(columns, boundaries.name)
    features.holds_features = True
    table = with_months_down(table, choices) if table else features
    return Opened(boundaries, features, table)
