"""The two maps as PNG, SVG or PDF, and the brief."""

import io
import threading
import warnings
from dataclasses import dataclass
from functools import partial
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

from partopt.analysis.estimates.posterior import particle_of
from partopt.analysis.estimates.spans import choosing
from partopt.analysis.monitoring.follow_up import fault_of_earlier
from partopt.errors import InputError
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.maps.brief import draw_brief
from partopt.maps.composition import composed
from partopt.maps.meeting_brief import draw_meeting_brief
from partopt.maps.notes import font_advice, notes_of
from partopt.maps.plates import draw_maps, height_needed
from partopt.maps.scenes import Scene
from partopt.maps.sheet import printable
from partopt.maps.static import MM_PER_INCH, draw_scene
from partopt.maps.view import View
from partopt.text.meeting_briefing import is_for_a_meeting

_SAVE_OPTIONS: Any = {
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "partopt",
    "savefig.bbox": "standard",
    "text.hinting": "no_hinting",  # hinted lines are longer than they were measured to be
}
_NO_DATE: dict[str, dict[str, None]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
_CAPTION_FIELDS = {"png": "Description", "svg": "Description", "pdf": "Subject"}
_MOST_PIXELS = 60e6
_PREVIEW_DPI, _PREVIEW_PIXELS = 192, 2000
_saving = threading.Lock()  # matplotlib's options are global


def _image_bytes(extension: str, result: DatasetFitRecord, view: View) -> bytes:
    shown = composed(result, view)
    notes = notes_of(result, view, shown)
    title = view.figure.title or notes.title
    return saved(draw_scene(shown, notes, view), extension, title, notes.caption)


@dataclass(frozen=True)
class Preview:
    png: bytes
    size_mm: tuple[int, int]
    caption: str
    usual_title: str
    advice: str  # on fonts that are missing


def preview(result: DatasetFitRecord, view: View) -> Preview:
    """The figure as it would be exported, with only as many pixels as a screen needs."""
    result = choosing(result, view.change)
    shown = composed(result, view)
    notes = notes_of(result, view, shown)
    figure = draw_scene(shown, notes, view)
    width, height = figure.get_size_inches().tolist()
    figure.set_dpi(min(_PREVIEW_DPI, _PREVIEW_PIXELS / max(width, height)))
    size = round(width * MM_PER_INCH), round(height * MM_PER_INCH)
    advice = font_advice(result, view.figure.title)
    return Preview(saved(figure, "png"), size, notes.caption, notes.title, advice)


def brief_bytes(result: DatasetFitRecord, view: View) -> bytes:
    """It shows the average, whatever the view. It uses a compared fit that is an earlier one."""
    particle_of(result.fit, view.particle)  # refuses one that the fit lacks
    others = () if view.sweep else view.others
    earlier = next((one for one in others if not fault_of_earlier(result, one)), None)
    if is_for_a_meeting(result, view.district):
        return saved(draw_meeting_brief(result, earlier, view.district), "pdf")
    return saved(draw_brief(result, earlier), "pdf")


def bare_maps_png(shown: Scene) -> bytes:
    """Only the maps and their legends, for a document that gives the title and key itself."""
    width, most = 10.0, 6.0  # inches
    height = height_needed(shown.maps, width, most, scale=1)
    figure = Figure((width + 0.4, height + 0.1), 170, facecolor="white")
    draw_maps(figure, (0.2, 0.05, width, height), shown.maps, None)
    return saved(figure, "png")


def saved(figure: Figure, extension: str, title: str = "", caption: str = "") -> bytes:
    """The title and caption go into the file's metadata."""
    square_inches = float(figure.get_size_inches().prod())
    has_pixels = extension == "png" or figure.findobj(lambda artist: artist.get_rasterized())
    if has_pixels and square_inches * figure.dpi**2 > _MOST_PIXELS:
        raise InputError(
            f"At {figure.dpi:g} dpi this figure has over {_MOST_PIXELS / 1e6:g} million pixels. At "
            f"most {int((_MOST_PIXELS / square_inches) ** 0.5)} dpi would fit."
        )
    about = {"Title": printable(title), _CAPTION_FIELDS[extension]: printable(caption)}
    metadata = {name: text for name, text in about.items() if text} | _NO_DATE.get(extension, {})
    buffer = io.BytesIO()
    with _saving, mpl.rc_context(_SAVE_OPTIONS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(buffer, format=extension, dpi=figure.dpi, metadata=metadata)
    return buffer.getvalue()


png_bytes = partial(_image_bytes, "png")
svg_bytes = partial(_image_bytes, "svg")
pdf_bytes = partial(_image_bytes, "pdf")
