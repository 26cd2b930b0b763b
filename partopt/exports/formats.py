"""The formats that a fit can be taken away in. The page, routes and commands all read this."""

import re
import unicodedata
from dataclasses import dataclass, replace
from pathlib import Path, PurePath
from pkgutil import resolve_name
from typing import TYPE_CHECKING

from partopt.errors import InputError
from partopt.maps.layers import DEFAULT_LAYER
from partopt.maps.view import View
from partopt.storage.retry import when_free

if TYPE_CHECKING:  # the command line reads `FORMATS` as it starts
    from partopt.fitting.dataset_fit import DatasetFitRecord

_LONGEST_TITLE = 60
_WHOLE_MAP = View()


@dataclass(frozen=True)
class ExportFormat:
    label: str
    help: str
    media_type: str
    writer: str  # (result, view) → bytes; by name, as matplotlib and geopandas load slowly
    is_image: bool = False  # shows a layer, at a size and zoom
    one_particle: bool = True
    wants_sample: bool = False  # the command line draws one unasked
    is_slow: bool = True  # a server makes it in another process
    of_sweep: bool = False  # holds the runs of a sweep, which the view must name


FORMATS = {
    "png": ExportFormat(
        "PNG", "For slides", "image/png", "partopt.exports.images:png_bytes", is_image=True
    ),
    "svg": ExportFormat(
        "SVG", "For editing", "image/svg+xml", "partopt.exports.images:svg_bytes", is_image=True
    ),
    "pdf": ExportFormat(
        "PDF", "For print", "application/pdf", "partopt.exports.images:pdf_bytes", is_image=True
    ),
    "brief.pdf": ExportFormat(
        "Brief",
        "One page to hand round: the finding, the maps and the areas to watch",
        "application/pdf",
        "partopt.exports.images:brief_bytes",
        wants_sample=True,
        one_particle=False,
    ),
    "html": ExportFormat(
        "Report",
        "One HTML file with maps, tables and methods",
        "text/html",
        "partopt.exports.report:report_bytes",
        one_particle=False,
    ),
    "csv": ExportFormat(
        "CSV",
        "A row for each area",
        "text/csv",
        "partopt.exports.csv_table:csv_bytes",
        is_slow=False,
    ),
    "clusters.csv": ExportFormat(
        "Clusters",
        "A CSV row for each cluster, with intervals",
        "text/csv",
        "partopt.exports.clusters:clusters_csv_bytes",
        is_slow=False,
    ),
    "geojson": ExportFormat(
        "GeoJSON",
        "Areas with their results",
        "application/geo+json",
        "partopt.exports.geojson:geojson_bytes",
    ),
    "gpkg": ExportFormat(
        "GeoPackage",
        "Areas, clusters and borders for a GIS",
        "application/geopackage+sqlite3",
        "partopt.exports.geopackage:geopackage_bytes",
    ),
    "json": ExportFormat(
        "JSON",
        "Every particle, with the settings",
        "application/json",
        "partopt.exports.json_results:json_bytes",
        one_particle=False,
        is_slow=False,
    ),
    "partopt": ExportFormat(
        "Fit file",
        "Opens in another PartOpt, data included",
        "application/octet-stream",
        "partopt.exports.fit_file:fit_to_bytes",
        one_particle=False,
        is_slow=False,
    ),
    "sweep.csv": ExportFormat(
        "CSV",
        "A row for each run of the sweep",
        "text/csv",
        "partopt.exports.sweep:table_bytes",
        one_particle=False,
        is_slow=False,
        of_sweep=True,
    ),
}
FORMATS |= {
    f"charts.{name}": replace(
        entry,
        writer=f"partopt.exports.sweep:{name}_bytes",
        is_image=False,
        one_particle=False,
        of_sweep=True,
    )
    for name, entry in FORMATS.items()
    if entry.is_image
}


def checked_format(extension: str) -> str:
    if extension.lower() not in FORMATS:
        raise InputError(
            f"The extension must be one of {', '.join(FORMATS)}; got {extension[:20]!r}."
        )
    return extension.lower()


def format_of(path: PurePath, has_sweep: bool = False) -> str:
    """`monday.brief.pdf` is a brief, but `brief.pdf` has only the extension `pdf`.

    Other double extensions count only beside a sweep, since programs may already give a plain
    export such a name as `city.clusters.csv`.
    """
    double = "".join(path.suffixes[-2:]).removeprefix(".").lower()
    if double == "brief.pdf" or (has_sweep and double in FORMATS and FORMATS[double].of_sweep):
        return double
    return checked_format(path.suffix.removeprefix("."))


def export_bytes(result: "DatasetFitRecord", extension: str, view: View = _WHOLE_MAP) -> bytes:
    from partopt.analysis.estimates.spans import choosing

    if view.district and checked_format(extension) != "brief.pdf":
        raise InputError("Only the brief (.brief.pdf) can be made for one district.")
    chosen = FORMATS[checked_format(extension)]
    if chosen.of_sweep and not view.sweep:
        raise InputError(f"The extension {extension} goes with sweep, which names the runs.")
    writer = resolve_name(chosen.writer)
    content: bytes = writer(choosing(result, view.change), view)
    return content


def read_fit_file(path: Path, named: bool = False) -> "DatasetFitRecord":
    """With `named`, an error in its content names the file too."""
    from partopt.exports.fit_file import fit_from_bytes

    try:
        return fit_from_bytes(when_free(path.read_bytes))
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") if named else error from None


def file_name(result: "DatasetFitRecord", extension: str, view: View = _WHOLE_MAP) -> str:
    """Lower-case letters, digits and hyphens, whatever the dataset is called."""
    from partopt.text.wording import particle_name

    chosen = FORMATS[extension]
    parts = [_slug(result.dataset.title)[:_LONGEST_TITLE] or "partopt"]
    parts += [_slug(view.district)[:_LONGEST_TITLE]] if view.district else []
    if extension == "csv" and view.columns == "table":
        parts.append("areas")
    elif chosen.one_particle:
        parts.append(particle_name(view.particle))
    if chosen.is_image and view.layer != DEFAULT_LAYER:
        parts.append(view.layer)
    if view.other_ids and (chosen.is_image or extension == "html"):
        parts.append("sweep" if view.sweep else f"compared {view.show}")
    return f"{_slug(' '.join(parts))}.{extension}"


def _slug(text: str) -> str:
    """Latin letters lose their accents. Other scripts stay, with the marks that they need."""
    plain = re.sub("(?<=[a-z])[\u0300-\u036f]+", "", unicodedata.normalize("NFKD", text).lower())
    kept = (one if unicodedata.category(one)[0] in "LMN" else " " for one in plain)
    return "-".join(unicodedata.normalize("NFC", "".join(kept)).split())
