"""GeoJSON, and telling it from the other kinds of JSON.

GDAL would follow a link in the file's "crs"; this reader opens nothing.
"""

import json
from typing import Any

import shapely

from partopt.errors import InputError
from partopt.reader.formats.esri_json import esri_shape, read_esri_json
from partopt.reader.formats.layer import (
    DEGREES_NAME,
    LINE,
    CheckCount,
    Layer,
    Shapes,
    frame_of_features,
    layer_of,
    point,
    polygon,
)
from partopt.reader.formats.source import Source
from partopt.reader.formats.topojson import topojson_layers


def json_layers(source: Source, start: bytes, check_count: CheckCount) -> list[Layer]:
    with source.parsing("GeoJSON, TopoJSON or Esri JSON"):
        document = _parsed(source, start, check_count)
        if isinstance(document, list):
            document = {"type": "FeatureCollection", "features": document}
        kind = document.get("type")
        if kind == "Topology":
            return topojson_layers(source, document, _crs_name(document), check_count)
        if kind in ("Feature", "FeatureCollection"):
            shapes = _read_geojson(source, document, check_count)
        elif "features" in document and document.keys() & {
            "geometryType",
            "spatialReference",
            "fields",
        }:
            shapes = read_esri_json(source, document, check_count)
        else:
            raise InputError(
                f"{source.shown} holds no GeoJSON, TopoJSON or Esri JSON features. Export it as a "
                "GeoJSON feature collection."
            )
        about = document.get("properties")
        if any(isinstance(d, dict) and d.get("exceededTransferLimit") for d in (document, about)):
            shapes.warnings.append(
                f"{source.shown} holds only the first {len(shapes.frame):,} features: the service "
                "that wrote it stopped at its limit. Download the whole layer."
            )
        return [layer_of("", shapes)]


def _parsed(source: Source, start: bytes, check_count: CheckCount) -> Any:
    n_features = 0

    def convert(member: dict[str, Any]) -> Any:
        # Shapes are made as they are parsed, so that the coordinates never pile up as lists.
        nonlocal n_features
        is_geojson = member.get("type") == "Feature"
        if "geometry" in member and (is_geojson or "attributes" in member):
            n_features += 1
            check_count(n_features)
            member["geometry"] = (_shape if is_geojson else esri_shape)(member["geometry"])
        return member

    text = source.path.read_text(**source.decoding(start))
    try:
        return json.loads(text, object_hook=convert, strict=False)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{source.shown} is not valid GeoJSON: line {error.lineno:,}, column "
            f"{error.colno:,}: {error.msg.removesuffix(' at').lower()}. Export it again."
        ) from None


def _read_geojson(source: Source, document: dict[str, Any], check_count: CheckCount) -> Shapes:
    features = list(document.get("features", [document]))
    check_count(len(features))
    shapes = [_shape(each.get("geometry")) for each in features]
    return Shapes(frame_of_features(source.shown, features, shapes), _crs_name(document))


def _crs_name(document: dict[str, Any]) -> str:
    crs = document.get("crs")
    return str((crs.get("properties") or {}).get("name", "")) if crs else DEGREES_NAME


def _shape(member: Any) -> Any:
    if not isinstance(member, dict):
        return member
    kind, coordinates = member.get("type"), member.get("coordinates") or []
    match kind:
        case "Polygon":
            return polygon(coordinates)
        case "MultiPolygon":
            return shapely.MultiPolygon([polygon(rings) for rings in coordinates])
        case "Point":
            return point(coordinates)
        case "MultiPoint":
            return shapely.MultiPoint(list(filter(None, map(point, coordinates))))
        case "LineString" | "MultiLineString":
            return LINE
        case "GeometryCollection":
            return shapely.GeometryCollection(list(map(_shape, member["geometries"])))
    raise ValueError("not a geometry")
