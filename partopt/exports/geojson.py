"""The areas with their results, as GeoJSON."""

import shapely

from partopt.exports.columns import area_columns, json_line, provenance
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.maps.view import View


def geojson_bytes(result: DatasetFitRecord, view: View) -> bytes:
    """The dataset's own shapes, unsimplified, with rings turning as RFC 7946 asks."""
    columns = area_columns(result, view.particle)
    shapes = shapely.orient_polygons(result.dataset.geometry)
    features = [
        {
            "type": "Feature",
            "id": row[0],
            "properties": dict(zip(columns, row, strict=True)),
            "geometry": shape.__geo_interface__,
        }
        for shape, *row in zip(shapes, *columns.values(), strict=True)
    ]
    about = provenance(result, view.particle)
    return json_line({"type": "FeatureCollection", "partopt": about, "features": features})
