"""A map in the user's choice of units, palette, and limits or breaks."""

from dataclasses import replace

import numpy as np

from partopt.errors import InputError
from partopt.maps import scales
from partopt.maps.options import FigureOptions
from partopt.maps.panels import Panel
from partopt.maps.scales import Scale, Stops
from partopt.numerics.arrays import Floats

# The darkest grey leaves black borders in sight. Lightness jumps at no change, to show the sign.
_GREY: Stops = ((0, "#fafafa"), (0.5, "#aeaeae"), (1, "#505050"))
_GREY_DIVERGING: Stops = ((0, "#fcfcfc"), (0.5, "#c2c2c2"), (0.5, "#858585"), (1, "#484848"))
_GREY_NEUTRAL = "#a3a3a3"  # for a class that holds both signs
_GREY_CLUSTERS = ("#f7f7f7", "#bdbdbd", "#dbdbdb", "#828282", "#9f9f9f")


def coloured(panel: Panel, side: str, options: FigureOptions) -> Panel:
    (limits, breaks), scale = options.scale_of(side), panel.scale
    if limits or breaks:
        if scale.between is None:
            raise InputError(
                f"“{panel.title}” has fixed colours, so leave out "
                f"{side}_{'limits' if limits else 'breaks'}."
            )
        if limits:
            scale = replace(scale.between(*limits), write=scale.write)
    if options.is_grey:
        scale = _in_grey(scale, panel.title)
    if breaks:
        scale = _classed(scale, np.array(breaks), options.is_grey)
    return on_scale(panel, scale) if limits or breaks else replace(panel, scale=scale)


def on_scale(panel: Panel, scale: Scale) -> Panel:
    return replace(panel, scale=scale, shades=scale.shades(panel.values))


def _in_grey(scale: Scale, title: str) -> Scale:
    if scale.categories:
        raise InputError(
            f"Greys cannot tell the {len(scale.categories)} classes of “{title}” apart. Use the "
            "colour palette, or the layer rising."
        )
    if not scale.ticks:
        greys = _GREY_CLUSTERS * len(scale.stops)
        return replace(scale, stops=scales.steps(greys[: len(scale.stops) // 2]).stops)
    palette = _GREY if scale.middle is None else _GREY_DIVERGING
    return replace(scale, stops=scales.centred(palette, scale.middle))


def _classed(scale: Scale, breaks: Floats, is_grey: bool) -> Scale:
    """A class below the first break, and one from each break on. Only the breaks set it."""
    n_classes = len(breaks) + 1
    if scale.middle is None:
        colours = scale.colours(np.linspace(0, 1, n_classes))
    else:
        # Each class's distance from no change, in classes. The one that spans zero has none.
        rising, falling = np.cumsum(np.append(0, breaks >= 0)), np.append(breaks <= 0, 0)
        ranks = rising - np.cumsum(falling[::-1])[::-1]
        colours = scale.colours(0.5 + ranks / (2 * np.abs(ranks).max()))
        if is_grey:
            colours = np.where(ranks == 0, _GREY_NEUTRAL, colours).tolist()

    def place(values: Floats) -> Floats:
        classes = np.searchsorted(breaks, values, side="right")
        return np.where(np.isnan(values), np.nan, (classes + 0.5) / n_classes)

    ticks = tuple(((k + 1) / n_classes, scale.label(at)) for k, at in enumerate(breaks.tolist()))
    stops = scales.steps(colours).stops
    return Scale(stops, ticks, place, scale.write, between=scale.between, is_stepped=True)
