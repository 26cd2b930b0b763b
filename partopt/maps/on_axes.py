"""Maps in the user's own matplotlib axes, each with its title and legend."""

from dataclasses import replace
from typing import Any, cast

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import Affine2D, ScaledTranslation, blended_transform_factory

from partopt.errors import InputError
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.fitting.setting_types import shown as as_given
from partopt.formatting import counted
from partopt.maps.compass import HEIGHT, draw_compass
from partopt.maps.composition import composed
from partopt.maps.drawing import draw_map, whole_map
from partopt.maps.layout import blocks_of
from partopt.maps.legends import (
    BAR_HEIGHT,
    ROW,
    Key,
    beyond_ends,
    draw_colour_bar,
    key_entries,
    swatches,
)
from partopt.maps.look import Look
from partopt.maps.scenes import Map
from partopt.maps.sheet import lettering, wrapped, write_beside
from partopt.maps.view import View

_BAR = (0.05, 0.65)  # where it starts under its map, and its length, in the map's width
_BAR_TOP = 1.7  # ems under the map
_KEY_ROWS = 1  # that get room of their own; more take the figure's margin


def draw_on(ax: object, result: DatasetFitRecord, view: View) -> Figure:
    """A grid takes its level maps first, and has its legend under the first of each kind."""
    options, shown = view.figure, composed(result, view)
    if view.is_in_pixels or {"width_mm", "dpi"} & set(options.chosen):
        raise InputError("With ax, your figure sets the size. Leave out the width and dpi.")
    remaining = iter(_checked_axes(ax, len(shown.maps)))
    look = Look.of_print(options.text_pt or max(7, 0.8 * mpl.rcParams["font.size"]), options)
    look = replace(look, numbers_clusters=options.numbers_clusters(view.layer))
    bounds, blocks = view.bounds or whole_map(shown.maps), blocks_of(shown.maps)
    under = _depth(shown.maps[-1]) + _KEY_ROWS * ROW
    for maps in blocks:
        every = [next(remaining) for _ in maps]
        for axes, one in zip(every, maps, strict=True):
            _make_room(axes, under * look.em)
            thick = draw_map(axes, one, bounds, view.bounds is not None, look)
            _set_title(axes, one, options.title if len(shown.maps) == 1 else None, look)
        _draw_legend(every[0], maps, key_entries(maps, shown.words, look, thick), look)
    ems = _BAR_TOP if one.panel.scale.ticks else 0.5
    corner = {"bbox_to_anchor": (1, 0), "bbox_transform": _below(axes, ems, look)}
    draw_compass(axes, result.dataset, _inches(axes), look, **corner)
    figure = cast(Figure, axes.get_figure(root=True))
    if options.title and len(shown.maps) > 1:
        figure.suptitle("").set(**lettering(options.title, 1.35 * look.text, True, look.ink()))
    if engine := figure.get_layout_engine():
        engine.execute(figure)  # with axes of a fixed shape, it takes two passes to settle
    return figure


def _checked_axes(ax: object, n_maps: int) -> list[Axes]:
    given = list(np.ravel(np.array(ax, dtype=object)))
    if not all(isinstance(one, Axes) for one in given):
        raise InputError(f"ax must be matplotlib axes, one for each map; got {as_given(ax)}.")
    if len(given) != n_maps:
        one_side = ' For half as many, add panels="level" or "trend".' * (2 * len(given) == n_maps)
        raise InputError(
            f"ax must be {n_maps} axes, for {counted(n_maps, 'map')}; got {len(given)}.{one_side}"
        )
    return given


def _inches(axes: Axes) -> float:
    return float(axes.bbox.width / axes.figure.dpi)


def _set_title(axes: Axes, one: Map, own: str | None, look: Look) -> None:
    parts = [one.panel.title, one.name] if own is None else [own]
    lines = [line for part in parts for line in wrapped(part, _inches(axes), look.heading, 3, True)]
    axes.set_title("").set(**lettering("\n".join(lines), look.heading, True, look.ink()))


def _below(axes: Axes, ems: float, look: Look) -> Any:
    """The axes' own coordinates, moved down."""
    return axes.transAxes + ScaledTranslation(0, -ems * look.em, axes.figure.dpi_scale_trans)


def _make_room(axes: Axes, inches: float) -> None:
    """Take the legend's room from the axes, as `colorbar` does. A layout engine finds its own."""
    figure = cast(Figure, axes.get_figure(root=True))
    if figure.get_layout_engine() is None and axes.get_axes_locator() is None:
        left, bottom, width, height = axes.get_position(original=True).bounds
        taken = min(inches * figure.dpi / axes.figure.bbox.height, height / 2)
        axes.set_position((left, bottom + taken, width, height - taken))
        axes.set_in_layout(True)


def _depth(one: Map) -> float:
    """How many ems under its map the key starts: below the colour bar and the scale bar."""
    return _BAR_TOP + BAR_HEIGHT + ROW * (1.4 + one.panel.scale.is_stepped)


def _draw_legend(axes: Axes, maps: tuple[Map, ...], entries: list[Artist], look: Look) -> None:
    panel, depth = maps[0].panel, _depth(maps[0])
    if panel.scale.ticks:
        at = (0, -1.2 * look.text)
        write_beside(axes, (0, 0), at, panel.unit, look.text, False, look.ink(), "left")
        # The bar keeps its height in points, whatever later happens to the figure's layout.
        ems = Affine2D().scale(look.em) + axes.figure.dpi_scale_trans
        down = ems + ScaledTranslation(0, 0, axes.transAxes)  # type: ignore[arg-type]
        box = (_BAR[0], -_BAR_TOP - BAR_HEIGHT, _BAR[1], BAR_HEIGHT)
        bar = axes.inset_axes(box, transform=blended_transform_factory(axes.transAxes, down))
        draw_colour_bar(bar, panel, beyond_ends(maps), look)
    else:
        entries, depth = [*swatches(maps, _inches(axes), look).entries, *entries], HEIGHT + 1
    anchor = {"bbox_to_anchor": (0, 0), "bbox_transform": _below(axes, depth, look)}
    Key.fitting(entries, _inches(axes), look).draw(axes, look, "upper left", **anchor)
