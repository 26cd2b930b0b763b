"""The areas with their results, as GeoJSON."""

from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.affinity import translate

from partopt.exports.columns import area_columns, json_text, provenance
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.maps.view import View


def geojson_bytes(result: DatasetFitRecord, view: View) -> bytes:
    """The dataset's own shapes, unsimplified, cut at 180° and turning as RFC 7946 asks."""
    columns = area_columns(result, view.particle)
    shapes = shapely.to_geojson(
        shapely.orient_polygons(cut_at_antimeridian(result.dataset.geometry))
    )
    about = json_text(provenance(result, view.particle))
    # Joined as text, since as Python objects a country's vertices would take a gigabyte.
    features = ",".join(
        f'{{"type":"Feature","id":{json_text(row[0])},'
        f'"properties":{json_text(dict(zip(columns, row, strict=True)))},"geometry":{shape}}}'
        for shape, *row in zip(shapes, *columns.values(), strict=True)
    )
    return f'{{"type":"FeatureCollection","partopt":{about},"features":[{features}]}}\n'.encode()


def cut_at_antimeridian(shapes: NDArray[Any]) -> NDArray[Any]:
    """A dataset's longitudes run past 180° where that keeps its map in one piece."""
    west, _, east, _ = shapely.bounds(shapes).T
    cut = shapes.copy()
    for index in np.flatnonzero((west < -180) | (east > 180)):
        whole, parts = shapely.make_valid(shapes[index]), []
        for turn in (-360, 0, 360):
            piece = shapely.intersection(whole, shapely.box(turn - 180, -90, turn + 180, 90))
            parts += list(shapely.get_parts(shapely.get_parts(translate(piece, -turn))))
        polygons = [part for part in parts if part.area]  # touching the line leaves a line
        cut[index] = polygons[0] if len(polygons) == 1 else shapely.MultiPolygon(polygons)
    return cut
