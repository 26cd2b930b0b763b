"""The brief on the long run: the finding, both maps, and the areas that move most."""

from dataclasses import replace

from matplotlib.figure import Figure

from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.maps.brief_page import (
    BODY,
    CAUTIONS,
    FALLING,
    GAP,
    HEADER,
    HEADING,
    LEAST_FOR_MAPS,
    MAP_SCALE,
    MARGIN,
    RISING,
    ROW,
    RULE,
    TEXT,
    TITLE,
    fill,
    note_height,
    page,
    write_note,
    write_number,
)
from partopt.maps.panels import change_panel
from partopt.maps.plates import draw_maps, height_needed
from partopt.maps.scenes import scene
from partopt.maps.sheet import INK, MUTED, fitted, fitted_name, wrapped, write
from partopt.maps.static import warning_lines
from partopt.maps.view import View
from partopt.text.borders import border_key, plain_lines
from partopt.text.briefing import Movers, briefing
from partopt.text.news import news

_NAME_WIDTH = 2.3
_COLUMN_ENDS = (3.9, 4.88, 5.83, TEXT)


def draw_brief(result: DatasetFitRecord, earlier: DatasetFitRecord | None = None) -> Figure:
    """The text takes the room that it needs, and the maps take the rest."""
    said, periods = briefing(result), " to ".join(result.scope.periods)
    reading = f"{said.reading} {border_key(result, plain_lines(None))}"
    figure, top, floor = page(result, result.dataset.title, periods, said.finding, reading)
    latest = news(result, earlier)
    items = [one.line for one in latest.items if one.kind != "Ended"]

    # To make room for the maps, list fewer items and borders before cutting any note short.
    for most_lines, n_items, n_borders in (
        (3, 3, None),
        (2, 2, 4),
        (2, 2, 3),
        (2, 2, 2),
        (1, 1, 3),
    ):
        new, borders = (
            [line for text in texts for line in wrapped(f"• {text}", TEXT, BODY, most_lines)]
            for texts in (items[:n_items], said.borders[:n_borders])
        )
        cautions = warning_lines(result, TEXT, BODY, most_lines)
        cautions += wrapped(said.lately, TEXT, BODY, most_lines)
        ahead = wrapped(f"{said.outlook} {latest.last_forecast}", TEXT, BODY, most_lines)
        notes = [("What is new", new), ("What comes next", ahead), ("Borders", borders)]
        notes = [(title, lines) for title, lines in [*notes, (CAUTIONS, cautions)] if lines]
        heights = [HEADING + ROW * (len(one.rows) + bool(one.rows)) for one in said.movers]
        heights += [note_height(lines) for _, lines in notes]
        room = top - floor - sum(heights) - GAP * (len(heights) + 1)
        if room >= LEAST_FOR_MAPS:
            break

    level, trend = scene(result, View(None)).maps
    plain = replace(level.panel, title=level.panel.title.replace(" (α)", ""))
    # The borders of the long-run trend say nothing of a change, so its map has none.
    bare = {kind: 0 * edges for kind, edges in trend.lines.items()}
    maps = (
        replace(level, panel=plain),
        replace(trend, panel=change_panel(result).within(result.scope), lines=bare),
    )
    height = height_needed(maps, TEXT, room, MAP_SCALE)
    gap = GAP + min((room - height) / (len(heights) + 1), 0.16)
    draw_maps(figure, (MARGIN, top - height, TEXT, height), maps, None, MAP_SCALE)

    tops = [top - height - gap * (k + 1) - sum(heights[:k]) for k in range(len(heights))]
    for movers, colour, at in zip(said.movers, (RISING, FALLING), tops, strict=False):
        _table(figure, at, movers, colour)
    for (title, lines), at in zip(notes, tops[len(said.movers) :], strict=True):
        write_note(figure, at, title, lines)
    return figure


def _table(figure: Figure, top: float, movers: Movers, colour: str) -> None:
    write(figure, MARGIN, top, fitted(movers.title, 0.6 * TEXT, TITLE, True), TITLE, True, colour)
    write(figure, MARGIN + TEXT, top - 0.02, movers.remark, BODY, colour=MUTED, align="right")
    for index, cells in enumerate([movers.header, *movers.rows] if movers.rows else []):
        at = top - HEADING - ROW * index
        size, ink = (BODY, INK) if index else (HEADER, MUTED)
        write(figure, MARGIN, at, fitted_name(cells[0], _NAME_WIDTH, size), size, colour=ink)
        starts = (_NAME_WIDTH, *_COLUMN_ENDS)
        for text, start, end in zip(cells[1:], starts, _COLUMN_ENDS, strict=False):
            write_number(figure, MARGIN + start, MARGIN + end, at, text, size, ink)
        fill(figure, (MARGIN, at - ROW + 0.035, TEXT, 0.007), RULE if index else colour)
