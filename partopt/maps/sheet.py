"""Text and frames on a figure, placed in inches from its bottom left corner."""

import warnings
from functools import lru_cache
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

INK, MUTED, CAUTION = "#1b2330", "#5b6575", "#7a4b00"
_LINE_SPACING = 1.42

Box = tuple[float, float, float, float]  # left, bottom, width and height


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
    """All text goes through here, so that a `$` in a user's file is never read as mathematics."""
    figure.text(
        x,
        top - 0.78 * size / 72,
        text,
        transform=figure.dpi_scale_trans,
        fontsize=size,
        fontweight="bold" if bold else "normal",
        color=colour,
        ha=align,
        parse_math=False,
        **style,
    )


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
    font = FontProperties(size=100, weight="bold" if bold else "normal")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        between, bars = (
            text_to_path.get_text_width_height_descent(text, font, ismath=False)[0]
            for text in (f"|{letter}|", "||")
        )
    return float(between - bars) / 100


def text_width(text: str, size: float, bold: bool = False) -> float:
    return sum(_letter_width(letter, bold) for letter in text) * size / 72


def _printable(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text[:4000]).split())


def fitted(text: str, inches: float, size: float, bold: bool = False, ending: str = "") -> str:
    """One line. If it is too long, the text is cut short and the ending is kept."""
    text, room = _printable(text), inches - text_width(_printable(ending), size, bold)
    if text_width(text, size, bold) > room:
        room -= text_width("…", size, bold)
        widths = [text_width(letter, size, bold) for letter in text]
        n_letters = 0
        while (room := room - widths[n_letters]) >= 0:
            n_letters += 1
        text = f"{text[:n_letters].rstrip()}…"
    return text + _printable(ending)


def wrapped(text: str, inches: float, size: float, most_lines: int) -> list[str]:
    lines: list[str] = []
    for word in _printable(text).split():
        if lines and (
            len(lines) == most_lines or text_width(f"{lines[-1]} {word}", size) <= inches
        ):
            lines[-1] += f" {word}"
        else:
            lines.append(word)
    return [fitted(line, inches, size) for line in lines]


def write_title(
    figure: Figure, x: float, top: float, inches: float, title: str, periods: str, size: float
) -> None:
    """A long title is set smaller before it is cut, and never loses its periods."""
    full = text_width(f"{_printable(title)}, {periods}", size, True)
    size *= max(0.7, min(1, 0.99 * inches / full))
    write(figure, x, top, fitted(title, inches, size, True, f", {periods}"), size, True)


def axes_at(figure: Figure, box: Box) -> Axes:
    width, height = figure.get_size_inches()
    axes = figure.add_axes((box[0] / width, box[1] / height, box[2] / width, box[3] / height))
    axes.set_axis_off()
    return axes
