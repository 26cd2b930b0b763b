"""Opening one or more files, of any format, as one table."""

import re
from collections.abc import Sequence
from dataclasses import replace

from partopt.datasets.limits import check_files, check_points
from partopt.errors import InputError
from partopt.formatting import counted
from partopt.reader.choices import Choices, NeedsChoice, listed, shown
from partopt.reader.formats.archives import (
    GZIP_MAGIC,
    gunzipped,
    is_zip,
    members_of,
    unzipped,
)
from partopt.reader.formats.layers import chosen_layer, is_geodatabase, layers_of, offers_of
from partopt.reader.formats.parquet import PARQUET_MAGIC, has_shapes, open_parquet
from partopt.reader.formats.point_layers import table_of_layer
from partopt.reader.formats.roles import PLAIN_SUFFIXES, file_roles
from partopt.reader.formats.sheets import OLD_OR_LOCKED_EXCEL
from partopt.reader.formats.source import (
    COMPANIONS,
    LAYER_SUFFIXES,
    TABLE_FORMATS,
    TABLE_SUFFIXES,
    TEXT_SUFFIXES,
    ZIP_MAGIC,
    Source,
    stem_of,
    suffix_of,
)
from partopt.reader.formats.text import open_text
from partopt.reader.formats.workbook import open_workbook
from partopt.reader.parsing.cells import find_name
from partopt.reader.tables.stacking import (
    Part,
    are_alike,
    difference,
    names_matching,
    shared_start,
    stacked,
)
from partopt.reader.tables.table import Table

_UNPACKED_SUFFIXES = (*PLAIN_SUFFIXES, *LAYER_SUFFIXES)


def open_tables(sources: Sequence[Source], choices: Choices) -> Table:
    check_files(len(sources))
    seen = set()
    for source in sources:
        if source.path.resolve() in seen:
            raise InputError(f"{source.shown} is given twice, and would be counted twice.")
        seen.add(source.path.resolve())
    parts = [Part(stem_of(source.name), _open_file(source, choices)) for source in sources]
    return _together(parts, f"the {len(parts):,} files", choices)


def _together(parts: list[Part], name: str, choices: Choices) -> Table:
    table = stacked(parts, name, "file", choices.same_columns)
    first = next((part.table for part in parts if part.table.sheets), table)
    table.sheets, table.sheet = first.sheets, first.sheet
    return table


def _open_file(source: Source, choices: Choices) -> Table:
    if is_geodatabase(source):
        return _open_layer(source, choices.sheet)
    start = source.checked_start(TABLE_SUFFIXES, TABLE_FORMATS)
    if source.scratch is None:  # archives are not looked for within archives
        if start.startswith(GZIP_MAGIC):
            return _open_file(gunzipped(source, _UNPACKED_SUFFIXES), choices)
        if is_zip(source, start):
            return _open_zip(source, choices)
    if start.startswith((ZIP_MAGIC, OLD_OR_LOCKED_EXCEL)):
        return open_workbook(source, choices.sheet)
    if start.startswith(PARQUET_MAGIC) and not has_shapes(source):
        return open_parquet(source)
    if source.suffix not in PLAIN_SUFFIXES:
        return _open_layer(source, choices.sheet)
    if source.suffix in TEXT_SUFFIXES and start.lstrip().lower().startswith(b"!table"):
        raise InputError(f"{source.shown} is a MapInfo table. Export it as CSV or a GeoPackage.")
    if re.match(rb"(?i)\W*<(\?xml|!doctype|html|table|meta|head|style)", start):
        raise InputError(
            f"{source.shown} is a web page or XML under the name of a table. Open it in a "
            "spreadsheet program, and save it as .xlsx or CSV."
        )
    return open_text(source, start, choices.encoding, pad=choices.pad_short_rows)


def _open_layer(source: Source, wanted: str | None) -> Table:
    shapes = chosen_layer(source, layers_of(source, check_points), "table", wanted)
    table = table_of_layer(shapes.frame, shapes.crs, source.shown)
    table.sheets, table.sheet = shapes.layers, find_name(wanted or "", shapes.layers)
    table.notes, table.warnings = shapes.notes, shapes.warnings
    return table


def _open_zip(source: Source, choices: Choices) -> Table:
    """`sheet` names the files to read, or else a sheet or layer in them."""
    members = unzipped(source, _UNPACKED_SUFFIXES)
    if not members:
        raise InputError(f"There is no table in {source.shown}. Use {TABLE_FORMATS}.")
    members = [member for member in members if "table" in file_roles(member)] or members
    names = [member.name for member in members]
    wanted = choices.sheet or ""
    picked = names_matching(wanted, names) or names_matching(f"*/{wanted}", names)
    if picked:
        members = [member for member in members if member.name in picked]
        choices = replace(choices, sheet=None)
    groups = _groups(members, choices)
    options = [_pattern(group, names) for group in groups]
    if len(groups) > 1:
        first, second = (next(iter(group.values())) for group in groups[:2])
        raise NeedsChoice(
            f"{source.shown} holds {len(groups):,} kinds of table: {difference(first, second)}. "
            "Choose the kind to read, or name the columns alike if they belong together.",
            *offers_of("sheet", options),
        )
    parts = list(groups[0].values())
    table = _together(parts, source.shown, choices)
    if picked:
        table.sheets, table.sheet = list(dict.fromkeys([wanted, *names])), wanted
    elif wanted and not table.sheets:
        raise NeedsChoice(
            f"There is no file {shown(wanted)} in {source.shown}, only {listed(names, 20)}.",
            *offers_of("sheet", list(dict.fromkeys([*options, *names]))),
        )
    files = [name for name in members_of(source) if ".gdb" not in name.lower()]
    if unread := [n for n in files if n not in groups[0] and suffix_of(n) not in ("", *COMPANIONS)]:
        # Another archive may hold rows that belong with the others.
        doubtful = any(suffix_of(name) == ".zip" for name in unread)
        (table.warnings if doubtful else table.notes).append(
            f"Not read: {counted(len(unread), 'other file')} in {source.shown} ({listed(unread)})."
        )
    return table


def _groups(members: list[Source], choices: Choices) -> list[dict[str, Part]]:
    """The tables by their files' names, those with the same columns together."""
    # A .txt among other files may be a read-me, and a .json a description.
    has_others = any(member.suffix not in (".txt", ".json") for member in members)
    groups: list[dict[str, Part]] = []
    fault = None
    for member in members:
        try:
            part = Part(stem_of(member.name), _open_file(member, choices))
        except InputError as error:
            is_prose = has_others or "read" in member.name.lower()
            if not (member.suffix in (".txt", ".json") and is_prose):
                raise
            fault = error
            continue
        group = next((g for g in groups if are_alike(next(iter(g.values())), part)), None)
        if group is None:
            groups.append(group := {})
        group[member.name] = part
    if fault and not groups:
        raise fault
    return groups


def _pattern(group: dict[str, Part], names: list[str]) -> str:
    """Such as *-street.csv, for the files of a group and no others; else its first file."""
    own = list(group)
    start, end = shared_start(own), shared_start([name[::-1] for name in own])[::-1]
    last_word = end[max(end.rfind("-"), end.rfind("_"), end.rfind("/"), 0) :]
    tried = [f"*{last_word}", f"*{end}", f"{start}*", f"{start}*{end}"] if len(own) > 1 else []
    return next((pattern for pattern in tried if names_matching(pattern, names) == own), own[0])
