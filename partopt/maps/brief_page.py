"""What both kinds of brief share: the page, its heading, its notes and its small print."""

from collections.abc import Sequence

from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.maps.panels import hatched_areas
from partopt.maps.sheet import (
    CAUTION,
    INK,
    MUTED,
    Box,
    line_height,
    text_width,
    wrapped,
    write,
    write_lines,
    write_title,
)
from partopt.text.changes import capitalised
from partopt.text.citation import made_with
from partopt.text.wording import settings_line

_WIDTH, _HEIGHT = 8.27, 11.0  # as narrow as A4 and as short as Letter, so it prints on either
MARGIN = 0.55
TEXT = _WIDTH - 2 * MARGIN
ACCENT, RULE, RISING, FALLING = "#3b5bdb", "#dfe3e9", "#b2182b", "#2166ac"
_TINT = "#eef1fd"
_FINDING, TITLE, BODY, HEADER, _SMALL = 11, 9.5, 7.8, 7.0, 6.3  # points
ROW, HEADING, GAP = 0.168, 0.2, 0.13
LEAST_FOR_MAPS = 2.4  # long notes are cut short before the maps get less
MAP_SCALE = 0.82
CAUTIONS = "Bear in mind"


def page(
    result: DatasetFitRecord, title: str, periods: str, finding: str, reading: str
) -> tuple[Figure, float, float]:
    """A page with its heading and small print, and the top and bottom of the room between."""
    figure, top = Figure((_WIDTH, _HEIGHT), 300, facecolor="white"), _HEIGHT - 0.5
    write_title(figure, MARGIN, top, TEXT, capitalised(title), periods, 16)
    about = wrapped(result.dataset.description, TEXT, BODY, 2)
    write_lines(figure, MARGIN, top - 0.3, about, BODY, MUTED)
    top -= 0.36 + line_height(BODY) * len(about)
    lines = wrapped(finding, TEXT - 0.34, _FINDING, 5)
    height = 0.17 + line_height(_FINDING) * len(lines)
    fill(figure, (MARGIN, top - height, TEXT, height), _TINT)
    fill(figure, (MARGIN, top - height, 0.045, height), ACCENT)
    write_lines(figure, MARGIN + 0.18, top - 0.12, lines, _FINDING)

    small = _small_print(result, reading)
    floor = 0.42 + line_height(_SMALL) * len(small)
    fill(figure, (MARGIN, floor + 0.06, TEXT, 0.007), RULE)
    write_lines(figure, MARGIN, floor, small, _SMALL, MUTED)
    return figure, top - height - 0.18, floor


def _small_print(result: DatasetFitRecord, reading: str) -> list[str]:
    hatched = " Hatched areas have missing values." * bool(len(hatched_areas(result.fit)))
    paragraphs = (
        f"{reading}{hatched} The figures describe what was recorded in each area, not the people "
        "who live there.",
        f"Source: {result.dataset.full_credit.rstrip('.')}.",
        f"Made with {made_with(result.fit)}: {settings_line(result)}.",
    )
    return [line for text in paragraphs for line in wrapped(text, TEXT, _SMALL, 3)]


def note_height(lines: Sequence[str]) -> float:
    return HEADING + line_height(BODY) * len(lines)


def write_note(figure: Figure, top: float, title: str, lines: list[str]) -> None:
    colour = CAUTION if title == CAUTIONS else INK
    write(figure, MARGIN, top, title, TITLE, True, colour)
    write_lines(figure, MARGIN, top - HEADING, lines, BODY, colour)


def write_number(
    figure: Figure, start: float, end: float, top: float, text: str, size: float, colour: str
) -> None:
    """A number is never cut short, so a long one is set smaller."""
    size *= min(1, (end - start - 0.05) / max(text_width(text, size), 1e-9))
    write(figure, end, top, text, size, colour=colour, align="right")


def fill(figure: Figure, box: Box, colour: str) -> None:
    shape = Rectangle(box[:2], *box[2:], facecolor=colour, transform=figure.dpi_scale_trans)
    figure.add_artist(shape)
