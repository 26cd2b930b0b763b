"""Maps on a figure, with their headings, legends and key: a pair, or a grid of named panels."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from partopt.errors import InputError
from partopt.maps.compass import draw_compass
from partopt.maps.drawing import draw_map, whole_map
from partopt.maps.layout import ABOVE_LEGEND, BETWEEN_PANELS, LEADING, Block, Layout, best_layout
from partopt.maps.legends import BAR_HEIGHT, Key, beyond_ends, draw_colour_bar, key_entries
from partopt.maps.look import Look
from partopt.maps.scenes import Map, Scene
from partopt.maps.sheet import MUTED, Box, axes_at, write
from partopt.maps.view import Bounds


def draw_maps(
    figure: Figure, room: Box, maps: tuple[Map, ...], zoom: Bounds | None, scale: float = 1
) -> None:
    """As large as fits, in the middle of the room. `scale` sizes the text and the lines."""
    draw_centred(figure, room, Scene(maps), zoom, Look.of_sheet(scale))


def height_needed(maps: tuple[Map, ...], width: float, most: float, scale: float) -> float:
    """The height that the unzoomed maps take in a space `width` wide and `most` high."""
    return _within(Scene(maps), whole_map(maps), width, most, Look.of_sheet(scale)).height


def draw_centred(figure: Figure, room: Box, shown: Scene, zoom: Bounds | None, look: Look) -> None:
    left, bottom, width, height = room
    layout = _within(shown, zoom or whole_map(shown.maps), width, height, look)
    draw_layout(figure, left, bottom + (height + layout.height) / 2, layout, shown, zoom, look)


def _within(shown: Scene, bounds: Bounds, width: float, height: float, look: Look) -> Layout:
    if (layout := best_layout(shown, bounds, width, height, look)) is None:
        raise InputError(
            f"These {len(shown.maps)} maps do not fit a size given in pixels. Give width_mm "
            "instead, and the height will follow."
        )
    return layout


def draw_layout(
    figure: Figure,
    left: float,
    top: float,
    layout: Layout,
    shown: Scene,
    zoom: Bounds | None,
    look: Look,
) -> None:
    bounds, inches = zoom or whole_map(shown.maps), figure.dpi_scale_trans
    for index, block in enumerate(layout.blocks):
        row, column = divmod(index, layout.across)
        x = left + column * (layout.block_width + layout.gap)
        y = top - row * (layout.block_height + layout.gap / 2)
        for number, line in enumerate(block.heading):
            at = y - number * LEADING * look.heading / 72
            write(figure, x, at, line, look.heading, True, look.ink())
        y -= layout.heading_height
        for number, one in enumerate(block.maps):
            axes, under = _panel_axes(figure, x, y, layout, block, number, look)
            thick = draw_map(axes, one, bounds, zoom is not None, look)
        bar_top = _draw_legend(figure, x, under - ABOVE_LEGEND * look.em, block, look)
        if index == layout.compass_block:
            # Its labels line up with the colour bar's.
            rise = 0.15 if look.options.north_arrow else -0.5
            corner = (x + layout.block_width, bar_top + rise * look.em)
    n_stacks = len(layout.blocks) // layout.across
    foot = top - n_stacks * (layout.block_height + layout.gap / 2) + layout.gap / 2
    foot -= ABOVE_LEGEND * look.em
    if layout.compass_block is None:
        corner = (x + layout.block_width, foot)
    dataset = shown.maps[-1].result.dataset
    draw_compass(
        axes, dataset, layout.cell_width, look, bbox_to_anchor=corner, bbox_transform=inches
    )
    entries = key_entries(shown.maps, shown.words, look, thick)
    key = Key.fitting(entries, layout.key_width, look)
    key.draw(figure, look, bbox_to_anchor=(left, foot), bbox_transform=inches)


def _panel_axes(
    figure: Figure, left: float, top: float, layout: Layout, block: Block, number: int, look: Look
) -> tuple[Axes, float]:
    """Write one panel's name. Returns the axes for its map, and where they end below."""
    (width, height), gap = layout.map_size, BETWEEN_PANELS * look.em
    row, column = divmod(number, layout.columns)
    x = left + column * (layout.cell_width + gap)
    y = top - row * (layout.name_height + height + gap)
    for index, (line, bold) in enumerate(block.names[number]):
        ink = look.ink() if bold else look.ink(MUTED)
        write(figure, x, y - index * LEADING * look.em, line, look.text, bold, ink)
    bottom = y - layout.name_height - height
    return axes_at(figure, (x + (layout.cell_width - width) / 2, bottom, width, height)), bottom


def _draw_legend(figure: Figure, left: float, top: float, block: Block, look: Look) -> float:
    """Returns where the colour bar starts, under its unit."""
    if block.swatches:
        anchor = {"bbox_to_anchor": (left, top), "bbox_transform": figure.dpi_scale_trans}
        block.swatches.draw(figure, look, "upper left", **anchor)
        return top
    for line in block.unit:
        write(figure, left, top, line, look.text, colour=look.ink())
        top -= LEADING * look.em
    (inset, length), height = block.bar, BAR_HEIGHT * look.em
    axes = axes_at(figure, (left + inset, top - height, length, height))
    draw_colour_bar(axes, block.maps[0].panel, beyond_ends(block.maps), look)
    return top
