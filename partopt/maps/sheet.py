"""Text and frames on a figure, placed in inches from its bottom left corner."""

import re
import warnings
from functools import lru_cache
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from matplotlib.transforms import ScaledTranslation

from partopt.maps.fonts import families, in_reading_order

INK, MUTED, CAUTION = "#1b2330", "#5b6575", "#7a4b00"
_LINE_SPACING = 1.42

Box = tuple[float, float, float, float]  # left, bottom, width and height


def lettering(text: str, size: float, bold: bool, colour: str) -> dict[str, Any]:
    """All text goes through here, so that a `$` in a user's file is never read as mathematics."""
    return {
        "text": in_reading_order(text),
        "fontfamily": families(text),
        "fontsize": size,
        "fontweight": "bold" if bold else "normal",
        "color": colour,
        "parse_math": False,
        "usetex": False,
    }


def write(
    figure: Figure,
    x: float,
    top: float,
    text: str,
    size: float,
    bold: bool = False,
    colour: str = INK,
    align: str = "left",
    **style: Any,
) -> None:
    placed = figure.text(x, top - 0.78 * size / 72, "", transform=figure.dpi_scale_trans, ha=align)
    placed.set(**lettering(text, size, bold, colour), **style)


def write_beside(
    axes: Axes,
    at: tuple[float, ...],
    points: tuple[float, float],
    text: str,
    size: float,
    bold: bool,
    colour: str,
    align: str,
    **style: Any,
) -> None:
    """Its baseline is so many points from a spot in the axes, which runs from 0 to 1 each way."""
    shift = ScaledTranslation(points[0] / 72, points[1] / 72, axes.figure.dpi_scale_trans)
    placed = axes.text(at[0], at[1], "", transform=axes.transAxes + shift, ha=align)
    placed.set(**lettering(text, size, bold, colour), **style)


def write_lines(
    figure: Figure, x: float, top: float, lines: list[str], size: float, colour: str = INK
) -> None:
    for index, line in enumerate(lines):
        write(figure, x, top - index * line_height(size), line, size, colour=colour)


def line_height(size: float) -> float:
    return _LINE_SPACING * size / 72


@lru_cache(maxsize=4096)
def _letter_width(letter: str, bold: bool) -> float:
    """In ems. It is measured between bars, since a space has no outline."""
    font = FontProperties(family=families(letter), size=100, weight="bold" if bold else "normal")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        between, bars = (
            text_to_path.get_text_width_height_descent(text, font, ismath=False)[0]
            for text in (f"|{letter}|", "||")
        )
    return float(between - bars) / 100


def text_width(text: str, size: float, bold: bool = False) -> float:
    return sum(_letter_width(letter, bold) for letter in text) * size / 72


def printable(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text[:20_000]).split())


def fitted(text: str, inches: float, size: float, bold: bool = False, ending: str = "") -> str:
    """One line. If it is too long, the text is cut short and the ending is kept."""
    text, room = printable(text), inches - text_width(printable(ending), size, bold)
    if text_width(text, size, bold) > room:
        room -= text_width("…", size, bold)
        widths = [text_width(letter, size, bold) for letter in text]
        n_letters = 0
        while (room := room - widths[n_letters]) >= 0:
            n_letters += 1
        text = f"{text[:n_letters].rstrip()}…"
    return text + printable(ending)


def fitted_name(name: str, inches: float, size: float) -> str:
    """A name keeps the number at its end, which may be all that tells it from the next."""
    name = printable(name)
    number = re.search(r" \S{0,5}\d\S{0,2}$", name)
    if not number or text_width(name, size) <= inches:
        return fitted(name, inches, size)
    return fitted(name[: number.start()], inches - text_width(number[0], size), size) + number[0]


def wrapped(
    text: str, inches: float, size: float, most_lines: int, bold: bool = False
) -> list[str]:
    """A word too long for a line is broken, as is Chinese, which has no spaces."""
    lines: list[str] = []
    room, space = 0.0, text_width(" ", size, bold)
    for word in printable(text).split():
        width = text_width(word, size, bold)
        if lines and (len(lines) == most_lines or space + width <= room):
            lines[-1] += f" {word}"
            room -= space + width
            continue
        lines.append("")
        room = inches
        for letter in word:
            width = text_width(letter, size, bold)
            if width > room and len(lines) < most_lines:
                lines.append("")
                room = inches
            lines[-1] += letter
            room -= width
    return [*lines[:-1], *(fitted(line, inches + 1e-9, size, bold) for line in lines[-1:])]


def write_title(
    figure: Figure,
    x: float,
    top: float,
    inches: float,
    title: str,
    periods: str,
    size: float,
    colour: str = INK,
) -> None:
    """A long title is set smaller before it is cut, and never loses its periods."""
    full = text_width(f"{printable(title)}, {periods}", size, True)
    size *= max(0.7, min(1, 0.99 * inches / full))
    write(figure, x, top, fitted(title, inches, size, True, f", {periods}"), size, True, colour)


def axes_at(figure: Figure, box: Box) -> Axes:
    width, height = figure.get_size_inches()
    axes = figure.add_axes((box[0] / width, box[1] / height, box[2] / width, box[3] / height))
    axes.set_axis_off()
    return axes
