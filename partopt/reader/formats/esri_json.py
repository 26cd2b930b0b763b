"""Esri JSON, as ArcGIS and its map services write it."""

from contextlib import suppress
from typing import Any

import pandas as pd
import shapely

from partopt.errors import InputError
from partopt.reader.choices import NeedsChoice
from partopt.reader.formats.layer import LINE, CheckCount, Shapes, frame_of, point, polygon
from partopt.reader.formats.source import Source
from partopt.reader.parsing.coordinates import crs_from_code, crs_from_wkt


def read_esri_json(source: Source, document: dict[str, Any], check_count: CheckCount) -> Shapes:
    features = document["features"]
    check_count(len(features))
    shapes = [esri_shape(each.get("geometry")) for each in features]
    if document.get("transform") or any(isinstance(shape, dict) for shape in shapes):
        raise InputError(
            f"{source.shown} has curves or quantized coordinates, which are not read. Export it "
            "as GeoJSON or as a GeoPackage."
        )
    frame = frame_of(source.shown, [each.get("attributes") or {} for each in features], shapes)
    for column in document.get("fields") or []:
        if column.get("type") == "esriFieldTypeDate" and column["name"] in frame:
            times = pd.to_numeric(frame[column["name"]], errors="coerce")
            frame[column["name"]] = pd.to_datetime(times, unit="ms", errors="coerce")
    return Shapes(frame, _crs(document.get("spatialReference") or {}))


def esri_shape(member: Any) -> Any:
    """An Esri geometry as a shapely one. One that is not understood is returned unchanged."""
    if not isinstance(member, dict):
        return member
    if "rings" in member:
        return _polygons(member["rings"])
    if "x" in member:
        return point([member["x"], member.get("y")])
    if "points" in member:
        return shapely.MultiPoint(list(filter(None, map(point, member["points"]))))
    if "paths" in member or "curvePaths" in member:
        return LINE
    return member or None


def _polygons(rings: list[Any]) -> Any:
    """Tell outlines from holes by nesting, since not every program winds the rings correctly."""
    filled = [shape for ring in rings if (shape := polygon([ring]))]
    filled.sort(key=lambda shape: -shape.area)
    if len(filled) < 2:
        return filled[0] if filled else None
    tree = shapely.STRtree(filled)
    holes: dict[int, list[Any]] = {}
    for index, shape in enumerate(filled):
        around = tree.query(shape.representative_point(), predicate="within")
        smallest = max(around[around < index].tolist(), default=None)
        if smallest in holes:
            holes[smallest].append(shape.exterior)
        else:
            holes[index] = []
    return shapely.MultiPolygon([(filled[index].exterior, inner) for index, inner in holes.items()])


def _crs(reference: dict[str, Any]) -> Any:
    for code in filter(None, (reference.get("latestWkid"), reference.get("wkid"))):
        for authority in ("EPSG", "ESRI"):
            with suppress(NeedsChoice):
                return crs_from_code(f"{authority}:{code}", "crs")
    return crs_from_wkt(str(reference["wkt"])) if reference.get("wkt") else None
