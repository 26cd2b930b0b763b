"""The layers in a file of any format, and choosing one of them."""

from dataclasses import replace

from partopt.datasets.limits import check_features
from partopt.errors import InputError
from partopt.reader.choices import NeedsChoice, Offer, listed, shown
from partopt.reader.formats.archives import GZIP_MAGIC, gunzipped, is_zip, unzipped
from partopt.reader.formats.gdal import SHAPEFILE_MAGIC, geodatabase_layers, shapefile_layer
from partopt.reader.formats.geojson import json_layers
from partopt.reader.formats.geopackage import GEOPACKAGE_MAGIC, geopackage_layers
from partopt.reader.formats.kml import kml_layers
from partopt.reader.formats.layer import CheckCount, Layer, Role, Shapes
from partopt.reader.formats.parquet import PARQUET_MAGIC, geoparquet_layer
from partopt.reader.formats.source import (
    BOUNDARY_FORMATS,
    BOUNDARY_SUFFIXES,
    JSON_SUFFIXES,
    LAYER_SUFFIXES,
    TEXT_SUFFIXES,
    Source,
    stem_of,
)
from partopt.reader.formats.wkt import wkt_layer
from partopt.reader.parsing.cells import named

MOST_OFFERS = 12
_CHOICES = {"areas": "areas_layer", "table": "sheet"}
_CONTENTS = {"areas": "areas", "table": "incidents"}


def open_boundaries(source: Source, wanted: str | None) -> Shapes:
    return chosen_layer(source, layers_of(source, check_features), "areas", wanted)


def is_geodatabase(source: Source) -> bool:
    return source.suffix == ".gdb" and source.path.is_dir()


def layers_of(source: Source, check_count: CheckCount) -> list[Layer]:
    if is_geodatabase(source):
        return geodatabase_layers(source, check_count)
    start = source.checked_start(BOUNDARY_SUFFIXES, BOUNDARY_FORMATS)
    if source.scratch is None:  # archives are not looked for within archives
        if start.startswith(GZIP_MAGIC):
            return layers_of(gunzipped(source, (*LAYER_SUFFIXES, *TEXT_SUFFIXES)), check_count)
        if is_zip(source, start):
            return _zipped_layers(source, check_count)
    if start.startswith(SHAPEFILE_MAGIC):
        return [shapefile_layer(source, start, check_count)]
    if start.startswith(GEOPACKAGE_MAGIC):
        return geopackage_layers(source, start, check_count)
    if start.startswith(PARQUET_MAGIC):
        return [geoparquet_layer(source, check_count)]
    if source.suffix in JSON_SUFFIXES:
        return json_layers(source, start, check_count)
    if source.suffix == ".kml":
        return kml_layers(source, start, check_count)
    if source.suffix in TEXT_SUFFIXES:
        return [wkt_layer(source, start, check_count)]
    raise source.damaged(BOUNDARY_FORMATS)


def _zipped_layers(source: Source, check_count: CheckCount) -> list[Layer]:
    members = unzipped(source, LAYER_SUFFIXES) or unzipped(source, TEXT_SUFFIXES[:2])
    if not members:
        raise InputError(f"There are no shapes in {source.shown}. Use {BOUNDARY_FORMATS}.")
    # Beside shapefiles, other formats are as a rule the same shapes again, or describe them.
    members = [member for member in members if member.suffix == ".shp"] or members
    found, faults = {}, []
    for member in members:
        try:
            found[member.name] = layers_of(member, check_count)
        except InputError as fault:
            if member.suffix not in (".json", ".shp", *TEXT_SUFFIXES):
                raise
            faults.append(fault)
    if not found:
        raise faults[0]
    stems = {stem_of(name) for name in found}
    layers = []
    for name, inside in found.items():
        file = stem_of(name) if len(stems) == len(found) else name
        for layer in inside:
            path = [file, layer.name] if len(found) > 1 else [layer.name or file]
            layers.append(replace(layer, name="/".join(filter(None, path))))
    return layers


def chosen_layer(source: Source, layers: list[Layer], role: Role, wanted: str | None) -> Shapes:
    """Read the layer that is wanted, or else the only one that fits this role."""
    drawn = [layer for layer in layers if layer.has_shapes]
    fitting = [layer for layer in layers if role in layer.roles] or (
        drawn if len(drawn) == 1 or role == "table" else []
    )
    if role == "table" and not any(layer.has_shapes for layer in fitting):
        fitting += drawn  # the counts may be columns of the polygons
    names = [layer.name for layer in fitting if layer.name]
    # Plain tables beside a layer of points are as a rule lists of codes.
    likely = [layer for layer in fitting if role in layer.roles] or fitting
    likely = [layer for layer in likely if layer.has_shapes] or likely
    if not fitting:
        kind = "polygons" if role == "areas" else "points"
        raise InputError(
            f"{source.shown} holds no table of {kind}. Export the {_CONTENTS[role]} again."
        )
    if wanted and names:
        layer = fitting[names.index(named(wanted, names, _CHOICES[role], source.shown, "layer"))]
    elif len(likely) == 1:
        layer = likely[0]
    else:
        raise NeedsChoice(
            f"{source.shown} holds several layers: {listed(names, 20)}. "
            f"Which has the {_CONTENTS[role]}?",
            *offers_of(_CHOICES[role], names),
        )
    shapes = layer.read()
    if others := [other.name for other in layers if other is not layer]:
        shapes.notes.append(
            f"The layer {shown(layer.name)} of {source.shown} was read for the {_CONTENTS[role]}, "
            f"and not {listed(others)}."
        )
    return replace(shapes, name=source.shown, layers=names)


def offers_of(choice: str, names: list[str]) -> list[Offer]:
    # Paths in a zip differ at their ends.
    ends = {name: name if len(name) <= 40 else f"…{name[-39:]}" for name in names[:MOST_OFFERS]}
    offers = [Offer(f"Use {shown(end)}", {choice: name}) for name, end in ends.items()]
    return offers + [Offer("Choose another", {choice: None})] * (len(names) > MOST_OFFERS)
