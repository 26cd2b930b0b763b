"""The brief for a meeting: what is new, against a year before, and where to send people."""

from dataclasses import replace

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from partopt.analysis.estimates.changes import area_changes, percents
from partopt.analysis.estimates.spans import Span
from partopt.analysis.monitoring.year_on_year import year_on_year
from partopt.analysis.places import place_of
from partopt.fitting.change_choice import DEFAULT_CHANGE
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.maps.brief_page import (
    ACCENT,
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
from partopt.maps.colouring import on_scale
from partopt.maps.geometry import east_west_scale, map_geometry
from partopt.maps.panels import Panel, change_panel, forecast_layer
from partopt.maps.plates import draw_maps, height_needed
from partopt.maps.scales import change_scale
from partopt.maps.scenes import Map
from partopt.maps.sheet import (
    INK,
    MUTED,
    fitted,
    fitted_name,
    line_height,
    text_width,
    wrapped,
    write,
    write_lines,
)
from partopt.maps.static import warning_lines
from partopt.maps.view import Bounds
from partopt.numerics.arrays import Floats, Ints
from partopt.text.meeting_briefing import SIGNS, Listing, MeetingBriefing, meeting_briefing
from partopt.text.news import Item

_KIND_WIDTH, _BETWEEN_ITEMS = 0.95, 0.04
_TABLE_WIDTHS, _CELL_WIDTHS = (4.4, TEXT - 4.65), (0.54, 1.2)
_MOST_FOR_MAPS, _AROUND_A_MAP = 3.6, 0.75  # the second is for its heading and legend
# The lines of a note, the items and the rows of a table, from the fullest page to the shortest.
_LENGTHS = ((3, 6, 10), (3, 5, 8), (2, 4, 6), (2, 3, 5), (1, 3, 4))
_KIND_COLOURS = {"New alert": RISING, "Continuing": RISING, "Shift": ACCENT, "Ended": MUTED}
_SIGN_COLOURS = {SIGNS[1]: RISING, SIGNS[-1]: FALLING}


def draw_meeting_brief(
    result: DatasetFitRecord, earlier: DatasetFitRecord | None = None, district: str | None = None
) -> Figure:
    """Lists and notes are shortened until the maps have room."""
    said = meeting_briefing(result, earlier, district, _LENGTHS[0][2])
    figure, top, floor = page(result, said.title, result.periods[-1], said.finding, said.reading)
    # The map's own figures would be taken for the district's.
    of_map = ", for the whole map" * (said.district is not None)

    for most_lines, n_items, n_rows in _LENGTHS:
        said = meeting_briefing(result, earlier, district, n_rows)
        tables = list(zip((said.comparison, said.cover), _TABLE_WIDTHS, _CELL_WIDTHS, strict=True))
        items = [
            (one, wrapped(f"{one.where}: {one.text}", TEXT - _KIND_WIDTH, BODY, max(most_lines, 2)))
            for one in said.items[:n_items]
        ]
        texts = ((f"Forecasts{of_map}", said.forecasts), (f"The longer run{of_map}", said.long_run))
        notes = [(title, wrapped(text, TEXT, BODY, most_lines)) for title, text in texts]
        notes.append((CAUTIONS, warning_lines(result, TEXT, BODY, most_lines)))
        notes = [(title, lines) for title, lines in notes if lines]
        heights = [max(_table_height(table, width) for table, width, _ in tables)]
        heights += [note_height(lines) for _, lines in notes]
        of_items = sum(_item_height(lines) for _, lines in items) + (HEADING + GAP) * bool(items)
        room = top - floor - of_items - sum(heights) - GAP * (len(heights) + 1) - ROW
        if room >= LEAST_FOR_MAPS:
            break

    _write_items(figure, top, items, len(said.items))
    top -= of_items
    height = _draw_maps(figure, top, min(room, _MOST_FOR_MAPS), result, said, n_items)
    gap = GAP + min((room - height) / (len(heights) + 1), 0.16)
    tops = [top - height - ROW - gap * (k + 1) - sum(heights[:k]) for k in range(len(heights))]
    for (table, width, cell), left in zip(tables, (0, TEXT - _TABLE_WIDTHS[1]), strict=True):
        _write_table(figure, MARGIN + left, tops[0], width, cell, table)
    for (title, lines), at in zip(notes, tops[1:], strict=True):
        write_note(figure, at, title, lines)
    return figure


def _item_height(lines: list[str]) -> float:
    return line_height(BODY) * len(lines) + _BETWEEN_ITEMS


def _is_outlined(item: Item) -> bool:
    return item.areas is not None and item.kind != "Ended"


def _write_items(figure: Figure, top: float, items: list[tuple[Item, list[str]]], of: int) -> None:
    if items:
        write(figure, MARGIN, top, "What is new", TITLE, True)
    if of > len(items):
        first = f"the first {len(items)} of {of}"
        write(figure, MARGIN + TEXT, top - 0.02, first, BODY, colour=MUTED, align="right")
    top, number = top - HEADING, 0
    for item, lines in items:
        number += _is_outlined(item)
        kind = f"{number}  " * _is_outlined(item) + item.kind
        write(figure, MARGIN, top, kind, BODY, True, _KIND_COLOURS.get(item.kind, INK))
        write_lines(figure, MARGIN + _KIND_WIDTH, top, lines, BODY)
        top -= _item_height(lines)


def _draw_maps(
    figure: Figure,
    top: float,
    room: float,
    result: DatasetFitRecord,
    said: MeetingBriefing,
    n_items: int,
) -> float:
    """The change in a year with what is new, and the forecast. Returns the height taken."""
    dataset, geometry = result.dataset, map_geometry(result.dataset)

    def outline(groups: list[Ints]) -> Floats:
        edges = np.zeros(len(geometry.edge_areas), bool)
        for areas in groups:
            edges |= np.isin(geometry.edge_areas, areas).sum(axis=1) == 1
        return edges.astype(float)

    def places(areas: list[int]) -> tuple[str, ...]:
        return tuple(place_of(dataset, area) for area in areas)

    new = [one.areas for one in said.items[:n_items] if one.areas is not None and _is_outlined(one)]
    in_new, listed = [int(a) for areas in new for a in areas], said.to_cover.tolist()
    district = {"border": outline([] if said.district is None else [said.district])}
    change = _change_in_a_year(result).within(result.scope)
    ahead = forecast_layer(result, None, result.periods[-1]).level.within(result.scope)
    lines = district | {"sure": outline(new)}
    maps = (
        Map(result, change, lines, "trend", changed=tuple(in_new), named=places(in_new)),
        Map(result, ahead, district, "level", marked=tuple(listed), named=places(listed[:3])),
    )
    zoom, height = None, room
    if said.district is None:
        height = height_needed(maps, TEXT, room, MAP_SCALE)
    else:
        aspect = (TEXT / 2 - 0.2) / (room - _AROUND_A_MAP)
        zoom = _around(geometry.shapes[[*said.district, *in_new]], aspect)
    draw_maps(figure, (MARGIN, top - height, TEXT, height), maps, zoom, MAP_SCALE)
    for number, areas in enumerate(new, 1):
        _number(figure.axes[0], number, geometry.shapes[areas])
    key = ["Colours: the underlying rate, with chance taken out."]
    key += ["Bold outlines: the numbered items."] * bool(new)
    key += ["Thin line: the district."] * bool(zoom) + ["Diamonds: the areas listed below."]
    write(figure, MARGIN, top - height - 0.04, " ".join(key), HEADER, colour=MUTED)
    return height


def _change_in_a_year(result: DatasetFitRecord) -> Panel:
    """The last period against a year before, as in the table, unless another change was chosen."""
    chosen, last = change_panel(result), year_on_year(result).last
    if last is None or result.change_choice != DEFAULT_CHANGE:
        return chosen
    then, now = last.earlier_periods[0], last.periods[0]
    span = Span(result.periods.index(then), result.periods.index(now), 1)
    values = percents(area_changes(result, span, False))[0]
    panel = replace(chosen, title=f"{now} against {then}", values=values)
    return on_scale(panel, change_scale(values))


def _around(shapes: Floats, aspect: float) -> Bounds:
    """With some of what lies about them, and this many times as wide as high."""
    west, south, east, north = shapely.total_bounds(shapes).tolist()
    stretch = aspect / east_west_scale((west, south, east, north))
    up = 0.6 * max(north - south, (east - west) / stretch)
    x, y = (west + east) / 2, (south + north) / 2
    return x - up * stretch, y - up, x + up * stretch, y + up


def _number(axes: Axes, number: int, shapes: Floats) -> None:
    """At the group's southern tip, where it hides little. A name usually stands to the north."""
    corners = shapely.get_coordinates(shapes)
    disc = {"boxstyle": "circle,pad=0.22", "facecolor": INK, "edgecolor": "white", "linewidth": 0.5}
    axes.annotate(
        str(number),
        corners[np.argmin(corners[:, 1])],
        (0, -4),
        textcoords="offset points",
        color="white",
        size=6,
        weight="bold",
        ha="center",
        va="center",
        bbox=disc,
        zorder=6,
    )


def _note_lines(table: Listing, width: float) -> list[str]:
    return wrapped(table.note, width, HEADER, 3)


def _table_height(table: Listing, width: float) -> float:
    rows = len(table.rows) + bool(table.rows)
    return HEADING + ROW * rows + line_height(HEADER) * len(_note_lines(table, width))


def _write_table(
    figure: Figure, left: float, top: float, width: float, cell: float, table: Listing
) -> None:
    write(figure, left, top, fitted(table.title, width, TITLE, True), TITLE, True)
    top -= HEADING
    texts = [text for row in (table.header, *table.rows) for text in row[1:]]
    cell = min(cell, max((text_width(text, BODY) for text in texts), default=0) + 0.1)
    for index, (name, *numbers) in enumerate([table.header, *table.rows] if table.rows else []):
        size, ink = (BODY, INK) if index else (HEADER, MUTED)
        start = left + width - cell * len(numbers)
        write(figure, left, top, fitted_name(name, start - left, size), size, colour=ink)
        for k, text in enumerate(numbers):
            colour = _SIGN_COLOURS.get(text[:1], ink)
            write_number(figure, start + k * cell, start + (k + 1) * cell, top, text, size, colour)
        fill(figure, (left, top - ROW + 0.035, width, 0.007), RULE if index else INK)
        top -= ROW
    write_lines(figure, left, top - 0.01, _note_lines(table, width), HEADER, MUTED)
