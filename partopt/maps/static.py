"""A whole figure: title, maps and notes, at a width in millimetres or a size in pixels."""

import math
from bisect import bisect_left
from dataclasses import replace

from matplotlib.figure import Figure

from partopt.errors import InputError
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.formatting import counted
from partopt.maps.composition import composed
from partopt.maps.drawing import whole_map
from partopt.maps.layout import LEADING, Layout, best_layout, blocks_of
from partopt.maps.look import Look
from partopt.maps.notes import Notes, all_warnings, font_advice, notes_of
from partopt.maps.options import TEXT_POINTS, WIDTHS_MM
from partopt.maps.plates import draw_centred, draw_layout
from partopt.maps.scenes import Scene
from partopt.maps.sheet import (
    CAUTION,
    INK,
    MUTED,
    fitted,
    line_height,
    text_width,
    wrapped,
    write,
    write_lines,
    write_title,
)
from partopt.maps.view import View

MM_PER_INCH = 25.4
# A size in pixels is laid out in inches on a sheet of at least this size, so all look alike.
_SHEET = (8.0, 7.5)
_MARGIN, _PRINT_MARGIN = 0.4, 0.4  # in inches; in ems
_HEADER = 0.55
_MOST_WARNINGS = 3
_PAGE_HEIGHT_MM, _TALLEST = 225, 1.25  # maps fit a journal's page, or this many times their width
_MM_PER_POINT = 5.7  # the width that each point of the text's size needs
_ALL_LINES = 999


def draw(result: DatasetFitRecord, view: View) -> Figure:
    shown = composed(result, view)
    return draw_scene(shown, notes_of(result, view, shown), view)


def draw_scene(shown: Scene, notes: Notes, view: View) -> Figure:
    """Any maps as a figure, in the view's size, zoom and options.

    Maps that have a `name`, and follow each other on one scale, form a grid with one legend.
    """
    if view.width_mm is None:
        return _on_sheet(shown, notes, view)
    look = _print_look(view, view.width_mm)
    layout = _print_layout(shown, view, view.width_mm)
    if layout is None:
        raise InputError(_what_would_fit(shown, view, view.width_mm))
    width, margin = view.width_mm / MM_PER_INCH, _PRINT_MARGIN * look.em
    inner = 0.98 * (width - 2 * margin)  # other programs set text a little wider
    header, footer = (_set_lines(part, inner, look) for part in _paragraphs(notes, inner, look))
    gap = 0.7 * look.em
    heights = [sum(LEADING * line[1] / 72 for line in part) for part in (header, footer)]
    height = 2 * margin + layout.height + sum(one + gap for one in heights if one)
    figure = Figure((width, height), view.figure.dpi, facecolor="white")
    top = height - margin - heights[0] - gap * bool(header)
    for lines, at in ((header, height - margin), (footer, top - layout.height - gap)):
        for text, size, bold, colour in lines:
            write(figure, margin, at, text, size, bold, colour)
            at -= LEADING * size / 72
    draw_layout(figure, margin, top, layout, shown, view.bounds, look)
    return figure


_Text = tuple[str, float, bool, str]  # the words, their size, whether bold, and their colour


def _paragraphs(notes: Notes, width: float, look: Look) -> tuple[list[_Text], list[_Text]]:
    """Those above the maps, and those below."""
    size, small = 1.3 * look.text, max(TEXT_POINTS[0], 0.8 * look.text)
    titles = [notes.title if look.options.title is None else look.options.title]
    if look.options.title is None and text_width(notes.title, size, True) > width:
        titles = [f"{notes.subject},", notes.periods]
    above = [(title, size, True, INK) for title in titles]
    if not look.options.notes:
        return above, []
    below = [(f"⚠ {text}", small, False, CAUTION) for text in notes.warnings]
    below += [(text, small, False, MUTED) for text in notes.small_print]
    return [*above, (notes.subtitle, look.text, False, MUTED)], below


def _set_lines(paragraphs: list[_Text], width: float, look: Look) -> list[_Text]:
    return [
        (line, size, bold, look.ink(colour))
        for text, size, bold, colour in paragraphs
        for line in wrapped(text, width, size, _ALL_LINES, bold)
    ]


def _print_look(view: View, width_mm: float) -> Look:
    options = view.figure
    points = options.text_pt or max(7 if width_mm < 120 else 8, round(width_mm / 25))
    if width_mm < _MM_PER_POINT * points:
        raise InputError(
            f"Text of {points:g} pt does not fit a width of {width_mm:g} mm. At most "
            f"{width_mm // _MM_PER_POINT:g} pt would, or a width of "
            f"{math.ceil(_MM_PER_POINT * points)} mm."
        )
    return replace(
        Look.of_print(points, options), numbers_clusters=options.numbers_clusters(view.layer)
    )


def _print_layout(shown: Scene, view: View, width_mm: float) -> Layout | None:
    look, most = _print_look(view, width_mm), max(_PAGE_HEIGHT_MM, _TALLEST * width_mm)
    width = width_mm / MM_PER_INCH - 2 * _PRINT_MARGIN * look.em
    return best_layout(shown, view.bounds or whole_map(shown.maps), width, most / MM_PER_INCH, look)


def _what_would_fit(shown: Scene, view: View, width_mm: float) -> str:
    blocks = blocks_of(shown.maps)
    n_panels, remedies = max(map(len, blocks)), []

    def fits(n_kept: int, maps_kept: int = len(blocks), width: float = width_mm) -> bool:
        maps = tuple(one for block in blocks[:maps_kept] for one in block[:n_kept])
        return _print_layout(replace(shown, maps=maps), view, width) is not None

    if most := bisect_left(range(1, n_panels), True, key=lambda n_kept: not fits(n_kept)):
        remedies.append(f"a grid of {most}")
    if len(blocks) > 1 and fits(n_panels, 1):
        remedies.append("panels=level or panels=trend")
    widths = range(5 * int(width_mm // 5 + 1), WIDTHS_MM[1] + 1, 5)
    if wider := next((one for one in widths if fits(n_panels, width=one)), None):
        remedies.append(f"a width of {wider} mm")
    return (
        f"{counted(len(shown.maps), 'map')} would be too small to read at a width of "
        f"{width_mm:g} mm. What would fit: {'; or '.join(remedies) or 'smaller text'}."
    )


def _on_sheet(shown: Scene, notes: Notes, view: View) -> Figure:
    options = view.figure
    look = replace(
        Look.of_sheet(1, options),
        numbers_clusters=options.numbers_clusters(view.layer),
        keys_lines=bool(options.chosen or view.sweep),
    )
    dpi = min(view.width / _SHEET[0], view.height / _SHEET[1])
    # The quarter pixel keeps rounding from costing the image a row or a column.
    width, height = (view.width + 0.25) / dpi, (view.height + 0.25) / dpi
    figure = Figure((width, height), dpi, facecolor="white")

    top, bottom, inches = height - _MARGIN, _MARGIN, width - 2 * _MARGIN
    if options.title is None:
        write_title(figure, _MARGIN, top, inches, notes.subject, notes.periods, 15, look.ink())
    elif options.title:
        write(figure, _MARGIN, top, fitted(options.title, inches, 15, True), 15, True, look.ink())
    else:
        top += 0.32
    subtitle = wrapped(notes.subtitle, inches, 10, 2) * options.notes
    write_lines(figure, _MARGIN, top - 0.32, subtitle, 10, look.ink(MUTED))
    if options.notes:
        footer = [line for text in notes.small_print for line in wrapped(text, inches, 7.5, 3)]
        bottom += line_height(7.5) * len(footer)
        write_lines(figure, _MARGIN, bottom - 0.12, footer, 7.5, look.ink(MUTED))
        if cautions := _marked_lines(notes.warnings, inches, 8.5, 3):
            bottom += 0.06 + line_height(8.5) * len(cautions)
            write_lines(figure, _MARGIN, bottom - 0.12, cautions, 8.5, look.ink(CAUTION))

    top -= _HEADER + line_height(10) * len(subtitle)
    draw_centred(figure, (_MARGIN, bottom, inches, top - bottom), shown, view.bounds, look)
    return figure


def warning_lines(
    result: DatasetFitRecord, inches: float, size: float, most_lines: int
) -> list[str]:
    """For the brief, which has no caption or dialog that could say that a font is missing."""
    warnings = filter(None, [font_advice(result), *all_warnings(result)])
    return _marked_lines(list(warnings), inches, size, most_lines)


def _marked_lines(warnings: list[str], inches: float, size: float, most_lines: int) -> list[str]:
    shown = warnings[:_MOST_WARNINGS]
    if more := len(warnings) - len(shown):
        shown.append(f"The report lists {counted(more, 'more warning')}.")
    return [line for text in shown for line in wrapped(f"⚠ {text}", inches, size, most_lines)]
