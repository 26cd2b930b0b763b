"""The neighbourhood or district of each area, from a column or from a layer of polygons."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pandas as pd
import shapely

from partopt.datasets.places import places_of
from partopt.errors import InputError
from partopt.reader.choices import NeedsChoice, Offer, choose, listed, shown
from partopt.reader.formats.layer import Shapes
from partopt.reader.formats.layers import open_boundaries
from partopt.reader.formats.source import Source
from partopt.reader.geometry.areas import repaired
from partopt.reader.geometry.id_join import scan_by_area
from partopt.reader.geometry.rows import Rows
from partopt.reader.parsing.cells import find_name, matching, named, tidy
from partopt.reader.parsing.coordinates import to_degrees, usable_crs
from partopt.reader.parsing.numbers import MISSING, read_numbers
from partopt.reader.tables.table import Table

_LONGEST_NAME = 80


@dataclass(frozen=True, eq=False)
class PlaceLayer:
    shapes: Shapes
    credit: str = ""

    @cached_property
    def columns(self) -> dict[str, list[str]]:
        return {
            str(name): [_name(value) for value in values]
            for name, values in self.shapes.frame.items()
            if values.dtype != "geometry"
        }


def open_places(source: Source) -> PlaceLayer:
    try:
        shapes = open_boundaries(source, None)
    except NeedsChoice as need:  # its offers are about the boundaries
        raise InputError(f"{need.cause} Give the places as a file with one layer.") from None
    return PlaceLayer(shapes, f"Place names from {tidy(source.name)[:100]}")


def read_places(rows: Rows, features: Table, layer: PlaceLayer | None) -> tuple[str, ...]:
    """A name for each area, or none at all."""
    if layer:
        places = _from_layer(rows, layer)
    elif rows.choices.place_column:
        places = _from_column(rows, features, rows.choices.place_column)
    else:
        return ()
    nameless = [area for area, place in zip(rows.areas.ids, places, strict=True) if not place]
    rows.report.tally("Areas in no named place", nameless, "They keep their names.", warning=False)
    return places


def read_area_columns(rows: Rows, features: Table, wanted: Sequence[str]) -> dict[str, Any]:
    """Those of the wanted columns that the files have: numbers if all are, and otherwise text."""
    found: dict[str, Any] = {}
    for name in wanted:
        if column := find_name(name, _on_offer(rows, features)):
            texts = pd.Series(_area_texts(rows, features, column))
            numbers = read_numbers(texts)
            if numbers.readable.any() and (numbers.readable | matching(texts, MISSING)).all():
                mark = rows.choices.decimal or numbers.decimal_mark(
                    whole=False, points_usual=features.points_usual
                )
                found[name] = numbers.values(mark)
            else:
                found[name] = tuple(texts)
    return found


def _name(value: object) -> str:
    missing = pd.api.types.is_scalar(value) and pd.isna(value)
    return "" if missing else tidy(str(value))[:_LONGEST_NAME]


def _on_offer(rows: Rows, features: Table) -> list[str]:
    joined = rows.table.columns if rows.choices.table_id else []
    return list(dict.fromkeys([*features.columns, *joined]))


def _area_texts(rows: Rows, features: Table, column: str) -> tuple[str, ...]:
    """Each area's cell. If its rows disagree, the commonest text is taken."""
    by_id = not find_name(column, features.columns)
    parts = [
        pd.DataFrame({"area": area, "text": chunk[column]}).value_counts()
        for area, chunk in scan_by_area(
            rows, rows.table if by_id else features, [column], by_id=by_id
        )
    ]
    commonest_last = pd.concat(parts).groupby(level=[0, 1]).sum().sort_values(kind="stable")
    found = {area: name for area, text in commonest_last.index if (name := _name(text))}
    return tuple(found.get(area, "") for area in range(len(rows.areas.ids)))


def _from_column(rows: Rows, features: Table, wanted: str) -> tuple[str, ...]:
    column = named(wanted, _on_offer(rows, features), "place_column", "these files")
    places = _area_texts(rows, features, column)
    if not any(places):
        raise NeedsChoice(
            f"{shown(column)} is empty for these areas.",
            Offer("Choose another column", {"place_column": None}),
        )
    return places


def _from_layer(rows: Rows, layer: PlaceLayer) -> tuple[str, ...]:
    file = layer.shapes.name
    column = _name_column(layer, rows.choices.place_column)
    rows.choices = replace(rows.choices, place_column=column)
    names = layer.columns[column]
    shapes = repaired(shapely.force_2d(layer.shapes.frame.geometry.to_numpy()))
    usable = [k for k, name in enumerate(names) if name and not shapes[k].is_empty]
    if not usable:
        raise InputError(f"There are no named polygons in {file}. Places must be areas.")
    # If the layer names no coordinate system, try degrees and then that of the boundaries.
    recorded = usable_crs(layer.shapes.crs)
    attempts = [shapes[usable]] if recorded is None else []
    attempts.append(repaired(to_degrees(shapes[usable], recorded or rows.areas.crs)))
    for in_degrees in attempts:
        if any(places := places_of(rows.areas.in_degrees, in_degrees, [names[k] for k in usable])):
            return places
    raise InputError(
        f"No area lies in any polygon of {file}. Check that it covers this map, and that it "
        "records its coordinate system."
    )


def _name_column(layer: PlaceLayer, wanted: str | None) -> str:
    columns, file = layer.columns, layer.shapes.name
    if wanted:
        return named(wanted, list(columns), "place_column", file)
    scores = {name: _likeness_to_names(name, values) for name, values in columns.items()}
    best = max(scores, key=scores.__getitem__, default=None)
    if best is None:
        raise InputError(f"There is no column of names in {file}. Add one.")
    if not scores[best] and len(columns) > 1:
        raise NeedsChoice(
            f"It is not clear which column of {file} has the names: {listed(list(columns), 20)}.",
            *choose("place_column", "Choose the column", list(columns)),
        )
    return best


def _likeness_to_names(header: str, values: list[str]) -> float:
    """A score that is high for many distinct words in mixed case, under a header with "name"."""
    words = {value for value in values if 2 * sum(map(str.isalpha, value)) > len(value)}
    ordinary = sum(not (word.isupper() or "_" in word or "," in word) for word in words)
    return (len(words) + ordinary / 2) * (2 if "name" in header.casefold() else 1)
