"""Where a figure's maps go, and how large they are. Lengths are in inches.

A block is one map, or a grid of named panels, under one heading and over one legend.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

from partopt.maps import compass
from partopt.maps.drawing import aspect_of
from partopt.maps.legends import BAR_HEIGHT, ROW, TIP, Key, key_entries, swatches, tick_rows
from partopt.maps.look import Look
from partopt.maps.scenes import Map, Scene
from partopt.maps.sheet import text_width, wrapped
from partopt.maps.view import Bounds

LEADING = 1.25  # of lines of text, in their own size
ABOVE_LEGEND, UNDER_HEADING, BETWEEN_PANELS = 0.5, 0.4, 0.9  # ems
_NARROWEST_BLOCK, _NARROWEST_PANEL, _LONGEST_BAR = 15, 9.5, 36  # ems
_LEAST_BESIDE_COMPASS = 17  # ems of legend
_SMALLEST_PANEL = 0.9  # on its longer side
_IDEAL_MAP, _IDEAL_PANEL = 34, 22  # ems on the longer side: 85 and 55 mm at 7 pt
_BLANK_COST = 3


@dataclass(frozen=True)
class Block:
    maps: tuple[Map, ...]
    heading: list[str]
    names: list[list[tuple[str, bool]]]  # each panel's lines, and whether each is bold
    unit: list[str]
    swatches: Key | None  # None where there is a colour bar
    bar: tuple[float, float]  # how far in it starts, and its length
    legend_height: float


@dataclass(frozen=True)
class Layout:
    blocks: list[Block]
    across: int  # blocks side by side
    columns: int  # of panels in a block
    gap: float  # between blocks side by side; half of it lies between rows of blocks
    block_width: float
    cell_width: float
    heading_height: float
    name_height: float
    map_size: tuple[float, float]
    block_height: float
    compass_block: int | None  # the block whose legend it stands beside; None for the key's row
    key_width: float
    height: float


def blocks_of(maps: tuple[Map, ...]) -> list[tuple[Map, ...]]:
    """Named maps that follow each other on one scale share a block."""

    def shared(one: Map) -> object:
        return (one.side, one.panel.unit, one.panel.scale) if one.name else one

    return [tuple(group) for _, group in groupby(maps, shared)]


def best_layout(
    shown: Scene, bounds: Bounds, width: float, most_height: float, look: Look
) -> Layout | None:
    """None if the maps cannot be drawn at a size that can be read."""
    layouts = list(_layouts(shown, bounds, width, most_height, look))
    if not look.is_print:
        return max(layouts, key=lambda one: one.map_size[0], default=None)

    def cost(one: Layout) -> float:
        n_panels = max(len(block.maps) for block in one.blocks)
        n_cells = one.columns * math.ceil(n_panels / one.columns)
        blank = 1 - n_panels / n_cells * one.map_size[0] / one.cell_width
        ideal = look.em * (_IDEAL_PANEL if n_panels > 1 else _IDEAL_MAP)
        return _BLANK_COST * blank + abs(math.log(max(one.map_size) / ideal))

    return min(layouts, key=cost, default=None)


def _layouts(
    shown: Scene, bounds: Bounds, width: float, most_height: float, look: Look
) -> Iterator[Layout]:
    groups, em = blocks_of(shown.maps), look.em
    gap, n_panels = (2 * em if look.is_print else 0.4), max(map(len, groups))
    for across in sorted({1, len(groups)}, reverse=True):
        block_width = (width - gap * (across - 1)) / across
        for columns in range(1, n_panels + 1):
            cell = (block_width - BETWEEN_PANELS * em * (columns - 1)) / columns
            if block_width < _NARROWEST_BLOCK * em or cell < _NARROWEST_PANEL * em:
                break
            grid = _Grid(groups, across, columns, gap, block_width, cell)
            found = _measured(grid, shown, aspect_of(bounds), width, most_height, look)
            if min(found.map_size) > 0 and (
                n_panels == 1 or max(found.map_size) >= _SMALLEST_PANEL
            ):
                yield found


@dataclass(frozen=True)
class _Grid:
    groups: list[tuple[Map, ...]]
    across: int
    columns: int
    gap: float
    block_width: float
    cell_width: float


def _measured(
    grid: _Grid, shown: Scene, aspect: float, width: float, most_height: float, look: Look
) -> Layout:
    """The text takes the height that it needs, and the maps as much of the rest as they can."""
    em, groups = look.em, grid.groups
    for_compass = compass.compass_width(grid.cell_width, look)
    beside = grid.block_width - for_compass - em * bool(for_compass)
    with_bars = [k for k, maps in enumerate(groups) if maps[0].panel.scale.ticks]
    host = with_bars[-1] if with_bars and beside >= _LEAST_BESIDE_COMPASS * em else None
    for_bar = grid.block_width if host is None else beside
    blocks = [_block(maps, grid, for_bar, look) for maps in groups]

    key_width = width - (for_compass + em) * (host is None and for_compass > 0)
    key = Key.fitting(key_entries(shown.maps, shown.words, look, 1), key_width, look)
    foot = max(ROW * key.n_rows, compass.HEIGHT * (host is None and for_compass > 0)) * em
    foot += ABOVE_LEGEND * em * bool(foot)
    n_heading = max(len(block.heading) for block in blocks)
    heading = n_heading * LEADING * look.heading / 72 + UNDER_HEADING * em * bool(n_heading)
    name = max(len(lines) for block in blocks for lines in block.names) * LEADING * em
    rows = math.ceil(max(map(len, groups)) / grid.columns)
    stacks = len(groups) // grid.across
    around = heading + rows * name + (rows - 1) * BETWEEN_PANELS * em
    around += max(block.legend_height for block in blocks)
    text = stacks * around + (stacks - 1) * grid.gap / 2 + foot
    map_height = min(grid.cell_width / aspect, (most_height - text) / (stacks * rows))
    return Layout(
        blocks,
        grid.across,
        grid.columns,
        grid.gap,
        grid.block_width,
        grid.cell_width,
        heading,
        name,
        (map_height * aspect, map_height),
        around + rows * map_height,
        host,
        key_width,
        text + stacks * rows * map_height,
    )


def _block(maps: tuple[Map, ...], grid: _Grid, for_bar: float, look: Look) -> Block:
    panel, em, size = maps[0].panel, look.em, look.text
    one_title = len({one.panel.title for one in maps}) == 1
    title = panel.title if one_title else panel.title.partition(",")[0]
    heading = wrapped(title, grid.block_width, look.heading, 3 if look.is_print else 1, bold=True)
    names = [
        [(line, True) for line in wrapped(one.name, grid.cell_width, size, 4, bold=True)]
        + [(line, False) for line in wrapped(one.detail, grid.cell_width, size, 3)]
        for one in maps
    ]
    if not panel.scale.ticks:
        key = swatches(maps, grid.block_width, look)
        return Block(maps, heading, names, [], key, (0, 0), (ABOVE_LEGEND + ROW * key.n_rows) * em)
    # The bar leaves room for its pointed ends, and for labels that reach past them.
    longest = min(for_bar, _LONGEST_BAR * em)
    (first, low), (last, high) = panel.scale.ticks[0], panel.scale.ticks[-1]
    before, after = (
        max(TIP * em, text_width(label, size) / 2 - 0.7 * longest * distance)
        for label, distance in ((low, first), (high, 1 - last))
    )
    length, unit = longest - before - after, wrapped(panel.unit, for_bar, size, 3)
    n_rows = len(tick_rows(panel, length, look))
    height = ABOVE_LEGEND + LEADING * len(unit) + BAR_HEIGHT + 0.55 + 1.15 * n_rows
    return Block(maps, heading, names, unit, None, (before, length), height * em)
