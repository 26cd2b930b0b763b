"""Reading GeoJSON. GDAL would follow a link in the file's "crs"; this reader opens nothing."""

import json
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from partopt.datasets.limits import check_features
from partopt.datasets.reader.source import Source
from partopt.errors import InputError

_OTHER_SHAPES = {
    "Point": shapely.Point(0, 0),
    "MultiPoint": shapely.Point(0, 0),
    "LineString": shapely.LineString([(0, 0), (0, 1)]),
    "MultiLineString": shapely.LineString([(0, 0), (0, 1)]),
}


def read_geojson(source: Source, start: bytes) -> tuple[gpd.GeoDataFrame, str]:
    """The features, and the name of their coordinate system."""
    n_features = 0

    def convert(member: dict[str, Any]) -> Any:
        # Shapes are made as they are parsed, so that the coordinates never pile up as lists.
        nonlocal n_features
        if "geometry" in member and member.get("type") == "Feature":
            n_features += 1
            check_features(n_features)
        return _shape(member) if "coordinates" in member or "geometries" in member else member

    with source.parsing("GeoJSON"):
        text = source.path.read_text(**source.decoding(start))
        try:
            document = json.loads(text, object_hook=convert, strict=False)
        except json.JSONDecodeError as error:
            raise InputError(
                f"{source.shown} is not valid GeoJSON: line {error.lineno:,}, column "
                f"{error.colno:,}: {error.msg.removesuffix(' at').lower()}. Export it again."
            ) from None
        features = _features(source, document)
        frame = pd.DataFrame(
            [dict(each.get("properties") or {}) for each in features], dtype=object
        )
        if any("id" in each for each in features):
            frame["feature id"] = [each.get("id") for each in features]
        shapes = gpd.GeoSeries([each.get("geometry") for each in features])
        crs = document.get("crs") if isinstance(document, dict) else None
        name = str((crs.get("properties") or {}).get("name", "")) if crs else "OGC:CRS84"
        return gpd.GeoDataFrame(frame, geometry=shapes), name


def _features(source: Source, document: Any) -> list[Any]:
    if isinstance(document, list):
        return document
    kind = document.get("type") if isinstance(document, dict) else None
    if kind in ("Feature", "FeatureCollection"):
        return list(document.get("features", [document]))
    found = "is TopoJSON" if kind == "Topology" else "holds no GeoJSON features"
    raise InputError(f"{source.shown} {found}. Export it as a GeoJSON feature collection.")


def _shape(member: dict[str, Any]) -> Any:
    kind, coordinates = str(member.get("type")), member.get("coordinates") or []
    if kind == "Polygon":
        return _polygon(coordinates)
    if kind == "MultiPolygon":
        return shapely.MultiPolygon([_polygon(rings) for rings in coordinates])
    if kind == "GeometryCollection":
        return shapely.GeometryCollection(member["geometries"])
    # Where a point or a line lies does not matter: it is only ever reported as no area.
    return _OTHER_SHAPES.get(kind, member)


def _polygon(rings: list[Any]) -> Any:
    if not rings or len(rings[0]) < 3:
        return shapely.Polygon()
    flat = [np.array([point[:2] for point in ring], float) for ring in rings if len(ring) > 2]
    if not all(np.isfinite(ring).all() for ring in flat):
        return shapely.Polygon()
    return shapely.Polygon(flat[0], flat[1:])
