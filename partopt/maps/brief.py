"""The one-page brief: the finding, both maps, the areas that move most, and the small print."""

from dataclasses import replace

from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.maps.panels import change_panel, hatched_areas
from partopt.maps.plates import draw_maps, height_needed
from partopt.maps.scenes import scene
from partopt.maps.sheet import (
    CAUTION,
    INK,
    MUTED,
    Box,
    fitted,
    line_height,
    text_width,
    wrapped,
    write,
    write_lines,
    write_title,
)
from partopt.maps.static import warning_lines
from partopt.maps.view import View
from partopt.text.borders import border_key, plain_lines
from partopt.text.briefing import Movers, briefing
from partopt.text.citation import made_with
from partopt.text.wording import settings_line

_WIDTH, _HEIGHT = 8.27, 11.0  # as narrow as A4 and as short as Letter, so it prints on either
_MARGIN = 0.55
_TEXT = _WIDTH - 2 * _MARGIN
_ACCENT, _TINT, _RULE, _RISING, _FALLING = "#3b5bdb", "#eef1fd", "#dfe3e9", "#b2182b", "#2166ac"
_FINDING, _BODY, _SMALL = 11, 7.8, 6.3  # points
_ROW, _HEADING, _GAP = 0.168, 0.2, 0.13
_LEAST_FOR_MAPS = 2.4  # long notes are cut short before the maps get less
_NAME_WIDTH = 2.3
_COLUMN_ENDS = (3.9, 4.88, 5.83, _TEXT)


def draw_brief(result: DatasetFitRecord) -> Figure:
    """The text takes the room that it needs, and the maps take the rest."""
    said, figure = briefing(result), Figure((_WIDTH, _HEIGHT), 300, facecolor="white")
    top = _heading(figure, result, said.finding)
    small = _small_print(result, said.reading)
    floor = 0.42 + line_height(_SMALL) * len(small)
    _fill(figure, (_MARGIN, floor + 0.06, _TEXT, 0.007), _RULE)
    write_lines(figure, _MARGIN, floor, small, _SMALL, MUTED)

    # To make room for the maps, list fewer borders before cutting any note short.
    for most_lines, n_borders in ((3, None), (2, 4), (2, 3), (2, 2), (1, 3)):
        borders = [
            line
            for text in said.borders[:n_borders]
            for line in wrapped(f"• {text}", _TEXT, _BODY, most_lines)
        ]
        cautions = warning_lines(result, _TEXT, _BODY, most_lines)
        cautions += wrapped(said.lately, _TEXT, _BODY, most_lines)
        ahead = wrapped(said.outlook, _TEXT, _BODY, 1)
        notes = [("What comes next", ahead), ("Borders", borders), ("Bear in mind", cautions)]
        notes = [(title, lines) for title, lines in notes if lines]
        heights = [_HEADING + _ROW * (len(one.rows) + bool(one.rows)) for one in said.movers]
        heights += [_HEADING + line_height(_BODY) * len(lines) for _, lines in notes]
        room = top - floor - sum(heights) - _GAP * (len(heights) + 1)
        if room >= _LEAST_FOR_MAPS:
            break

    level, trend = scene(result, View(None)).maps
    plain = replace(level.panel, title=level.panel.title.replace(" (α)", ""))
    # The borders of the long-run trend say nothing of a change, so its map has none.
    bare = {kind: 0 * edges for kind, edges in trend.lines.items()}
    maps = (
        replace(level, panel=plain),
        replace(trend, panel=change_panel(result).within(result.scope), lines=bare),
    )
    height = height_needed(maps, _TEXT, room, scale=0.82)
    gap = _GAP + min((room - height) / (len(heights) + 1), 0.16)
    draw_maps(figure, (_MARGIN, top - height, _TEXT, height), maps, None, scale=0.82)

    tops = [top - height - gap * (k + 1) - sum(heights[:k]) for k in range(len(heights))]
    for movers, colour, at in zip(said.movers, (_RISING, _FALLING), tops, strict=False):
        _table(figure, at, movers, colour)
    for (title, lines), at in zip(notes, tops[len(said.movers) :], strict=True):
        colour = CAUTION if lines is cautions else INK
        write(figure, _MARGIN, at, title, 9.5, True, colour)
        write_lines(figure, _MARGIN, at - _HEADING, lines, _BODY, colour)
    return figure


def _heading(figure: Figure, result: DatasetFitRecord, finding: str) -> float:
    """Returns where the maps may start."""
    dataset, top = result.dataset, _HEIGHT - 0.5
    title = dataset.title[:1].upper() + dataset.title[1:]
    write_title(figure, _MARGIN, top, _TEXT, title, " to ".join(result.scope.periods), 16)
    about = wrapped(dataset.description, _TEXT, _BODY, 2)
    write_lines(figure, _MARGIN, top - 0.3, about, _BODY, MUTED)
    top -= 0.36 + line_height(_BODY) * len(about)
    lines = wrapped(finding, _TEXT - 0.34, _FINDING, 5)
    height = 0.17 + line_height(_FINDING) * len(lines)
    _fill(figure, (_MARGIN, top - height, _TEXT, height), _TINT)
    _fill(figure, (_MARGIN, top - height, 0.045, height), _ACCENT)
    write_lines(figure, _MARGIN + 0.18, top - 0.12, lines, _FINDING)
    return top - height - 0.18


def _small_print(result: DatasetFitRecord, reading: str) -> list[str]:
    hatched = " Hatched areas have missing values." * bool(len(hatched_areas(result.fit)))
    paragraphs = (
        f"{reading} {border_key(result, plain_lines(None))}{hatched} The figures "
        "describe what was recorded in each area, not the people who live there.",
        f"Source: {result.dataset.full_credit.rstrip('.')}.",
        f"Made with {made_with(result.fit)}: {settings_line(result)}.",
    )
    return [line for text in paragraphs for line in wrapped(text, _TEXT, _SMALL, 3)]


def _table(figure: Figure, top: float, movers: Movers, colour: str) -> None:
    write(figure, _MARGIN, top, fitted(movers.title, 0.6 * _TEXT, 9.5, True), 9.5, True, colour)
    write(figure, _MARGIN + _TEXT, top - 0.02, movers.remark, _BODY, colour=MUTED, align="right")
    for index, cells in enumerate([movers.header, *movers.rows] if movers.rows else []):
        at = top - _HEADING - _ROW * index
        size, ink = (_BODY, INK) if index else (7.0, MUTED)
        write(figure, _MARGIN, at, fitted(cells[0], _NAME_WIDTH, size), size, colour=ink)
        starts = (_NAME_WIDTH, *_COLUMN_ENDS)
        for text, start, end in zip(cells[1:], starts, _COLUMN_ENDS, strict=False):
            # A number is never cut short, so a long one is set smaller.
            small = size * min(1, (end - start - 0.05) / text_width(text, size))
            write(figure, _MARGIN + end, at, text, small, colour=ink, align="right")
        rule = _RULE if index else colour
        _fill(figure, (_MARGIN, at - _ROW + 0.035, _TEXT, 0.007), rule)


def _fill(figure: Figure, box: Box, colour: str) -> None:
    shape = Rectangle(box[:2], *box[2:], facecolor=colour, transform=figure.dpi_scale_trans)
    figure.add_artist(shape)
