"""A fit as a file: images, tables, GIS layers and the report."""

import re
import unicodedata

from partopt.analysis.posterior import particle_of
from partopt.dataset_fit import DatasetFit
from partopt.maps.view import View
from partopt.settings import checked_choice

__all__ = ["FORMATS", "View", "export_bytes", "file_name"]

FORMATS = {
    "png": "image/png",
    "svg": "image/svg+xml",
    "pdf": "application/pdf",
    "geojson": "application/geo+json",
    "csv": "text/csv",
    "json": "application/json",
    "gpkg": "application/geopackage+sqlite3",
    "html": "text/html",
}
_IMAGES = ("png", "svg", "pdf")
_BY_PARTICLE = (*_IMAGES, "geojson", "csv", "gpkg")
_LONGEST_TITLE = 60
_WHOLE_MAP = View()


def export_bytes(result: DatasetFit, extension: str, view: View = _WHOLE_MAP) -> bytes:
    checked_choice("The format", extension, tuple(FORMATS))
    particle_of(result.fit, view.particle)
    # The writers are imported here because matplotlib and geopandas take seconds to load.
    if extension in _IMAGES:
        from partopt.maps.static import image_bytes

        return image_bytes(result, extension, view)
    if extension == "gpkg":
        from partopt.maps.geopackage import geopackage_bytes

        return geopackage_bytes(result, view.particle)
    if extension == "html":
        from partopt.maps.report import report_bytes

        return report_bytes(result, view)
    from partopt.maps import tables

    if extension == "json":
        return tables.json_bytes(result)
    return (tables.csv_bytes if extension == "csv" else tables.geojson_bytes)(result, view.particle)


def file_name(result: DatasetFit, extension: str, view: View = _WHOLE_MAP) -> str:
    """Lower-case ASCII letters, digits and hyphens, whatever the dataset is called."""
    parts = [_slug(result.dataset.title)[:_LONGEST_TITLE] or "partopt"]
    if extension in _BY_PARTICLE:
        parts.append("average" if view.particle is None else f"particle {view.particle + 1}")
    if extension in _IMAGES and view.layer != "mean":
        parts.append(view.layer)
    return f"{_slug(' '.join(parts))}.{extension}"


def _slug(text: str) -> str:
    unaccented = "".join(
        letter
        for letter in unicodedata.normalize("NFKD", text)
        if not unicodedata.combining(letter)
    )
    return "-".join(re.findall("[a-z0-9]+", unaccented.lower()))
