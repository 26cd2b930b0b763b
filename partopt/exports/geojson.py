"""The areas with their results, as GeoJSON."""

import shapely

from partopt.exports.columns import area_columns, json_text, provenance
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.maps.view import View


def geojson_bytes(result: DatasetFitRecord, view: View) -> bytes:
    """The dataset's own shapes, unsimplified, with rings turning as RFC 7946 asks."""
    columns = area_columns(result, view.particle)
    shapes = shapely.to_geojson(shapely.orient_polygons(result.dataset.geometry))
    about = json_text(provenance(result, view.particle))
    # Joined as text, since as Python objects a country's vertices would take a gigabyte.
    features = ",".join(
        f'{{"type":"Feature","id":{json_text(row[0])},'
        f'"properties":{json_text(dict(zip(columns, row, strict=True)))},"geometry":{shape}}}'
        for shape, *row in zip(shapes, *columns.values(), strict=True)
    )
    return f'{{"type":"FeatureCollection","partopt":{about},"features":[{features}]}}\n'.encode()
