"""The two maps as PNG, SVG or PDF, and the brief."""

import io
import threading
import warnings
from functools import partial
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

from partopt.analysis.estimates.posterior import particle_of
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.maps.brief import draw_brief
from partopt.maps.drawing import draw_maps, height_needed
from partopt.maps.scenes import Scene
from partopt.maps.static import draw
from partopt.maps.view import View

_SAVE_OPTIONS: Any = {"pdf.fonttype": 42, "svg.fonttype": "none", "svg.hashsalt": "partopt"}
_NO_DATE: dict[str, dict[str, None]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
_saving = threading.Lock()  # matplotlib's options are global


def _image_bytes(extension: str, result: DatasetFitRecord, view: View) -> bytes:
    return _saved(draw(result, view), extension)


def brief_bytes(result: DatasetFitRecord, view: View) -> bytes:
    """The brief shows the whole map and the average, whatever the view."""
    particle_of(result.fit, view.particle)  # refuses one that the fit lacks
    return _saved(draw_brief(result), "pdf")


def bare_maps_png(shown: Scene) -> bytes:
    """Only the maps and their legends, for a document that gives the title and key itself."""
    width, most = 10.0, 6.0  # inches
    height = height_needed(shown.maps[-1].result, width, most, scale=1)
    figure = Figure((width + 0.4, height + 0.1), 170, facecolor="white")
    draw_maps(figure, (0.2, 0.05, width, height), shown.maps, None)
    return _saved(figure, "png")


def _saved(figure: Figure, extension: str) -> bytes:
    buffer = io.BytesIO()
    with _saving, mpl.rc_context(_SAVE_OPTIONS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(buffer, format=extension, dpi=figure.dpi, metadata=_NO_DATE.get(extension))
    return buffer.getvalue()


png_bytes = partial(_image_bytes, "png")
svg_bytes = partial(_image_bytes, "svg")
pdf_bytes = partial(_image_bytes, "pdf")
