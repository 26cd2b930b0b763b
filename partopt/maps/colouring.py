"""A map in the user's choice of units, palette, and limits or breaks."""

from contextlib import suppress
from dataclasses import replace
from urllib.parse import parse_qsl

import numpy as np

from partopt.analysis.estimates.posterior import SIDES
from partopt.errors import InputError
from partopt.maps import scales
from partopt.maps.options import SCALE_OPTIONS, FigureOptions
from partopt.maps.panels import Layer, Panel
from partopt.maps.scales import Scale, Stops
from partopt.numerics.arrays import Floats

# Greys from 0 to 255. The darkest leaves black borders in sight, and the jump at no change
# shows the sign of a trend.
_LIGHTEST, _DARKEST, _JUMP = 252, 74, 58
_GREY_CLUSTERS = ("#f7f7f7", "#bdbdbd", "#dbdbdb", "#828282", "#9f9f9f")
_FEW = 0.2  # a sign that fewer areas have gets only this share of the greys


def coloured(panel: Panel, side: str, options: FigureOptions, among: Floats | None = None) -> Panel:
    """`among` has the values of all the maps that share this one's legend."""
    (limits, breaks), scale = options.scale_of(side), panel.scale
    if limits or breaks:
        if scale.between is None:
            raise InputError(
                f"“{panel.title}” has fixed colours, so leave out "
                f"{side}_{'limits' if limits else 'breaks'}."
            )
        if limits:
            scale = replace(scale.between(*limits), write=scale.write, is_locked=True)
    if breaks:
        scale = _classed(scale, np.array(breaks), options.is_grey)
    elif options.is_grey:
        values = panel.values if among is None else among
        scale = replace(scale, stops=_grey_stops(scale, panel.title, values))
    return on_scale(panel, scale) if limits or breaks else replace(panel, scale=scale)


def on_scale(panel: Panel, scale: Scale) -> Panel:
    return replace(panel, scale=scale, shades=scale.shades(panel.values))


def as_locked(shown: Layer, name: str, locks: str | None) -> Layer:
    """The layer `name` with the scales that the page's address holds, as a query.

    They outlast the fit and the layer, so any that do not apply here are passed over.
    """
    return Layer(*(locked_panel(getattr(shown, side), side, name, locks) for side in SIDES))


def locked_panel(panel: Panel, side: str, layer: str, locks: str | None) -> Panel:
    query = dict(parse_qsl(locks or ""))
    if query.get("scale_layer") == layer:
        own = {name: query.get(name, "") for name in SCALE_OPTIONS if name.startswith(side)}
        with suppress(InputError):
            return coloured(panel, side, FigureOptions.from_query(own))
    return panel


def _grey(value: float) -> str:
    return "#" + f"{round(value):02x}" * 3


def _grey_bands(for_falls: float) -> tuple[tuple[float, float], tuple[float, float]]:
    """The ends of the light greys and of the dark, when falls get this share of them all."""
    weakest_fall = _LIGHTEST - (_LIGHTEST - _DARKEST - _JUMP) * np.clip(for_falls, _FEW, 1 - _FEW)
    return (_LIGHTEST, weakest_fall), (weakest_fall - _JUMP, _DARKEST)


def _grey_stops(scale: Scale, title: str, values: Floats) -> Stops:
    if scale.categories:
        raise InputError(
            f"Greys cannot tell the {len(scale.categories)} classes of “{title}” apart. Use the "
            "colour palette, or the layer rising."
        )
    if not scale.ticks:
        return scales.steps((_GREY_CLUSTERS * len(scale.stops))[: len(scale.stops) // 2]).stops
    if scale.middle is None or not 0 < scale.middle < 1:
        return (0, _grey(_LIGHTEST)), (1, _grey(_DARKEST))
    for_falls = scale.middle
    if not scale.is_locked and len(known := values[np.isfinite(values)]):
        falling = float(np.mean(scale.place(known) < scale.middle))
        for_falls = for_falls if _FEW <= falling <= 1 - _FEW else falling
    greys = map(_grey, np.ravel(_grey_bands(for_falls)))
    return tuple(zip((0, scale.middle, scale.middle, 1), greys, strict=True))


def _classed(scale: Scale, breaks: Floats, is_grey: bool) -> Scale:
    """A class below the first break, and one from each break on. Only the breaks set it."""
    n_classes = len(breaks) + 1
    # Classes wholly below zero come first, then the one that spans it, if any, and then the rest.
    n_falls, n_rises = int((breaks <= 0).sum()), int((breaks >= 0).sum())
    spanning = [0] * (n_classes - n_falls - n_rises)
    if scale.middle is None:
        greys = np.linspace(_LIGHTEST, _DARKEST, n_classes)
        shades = np.linspace(0, 1, n_classes)
    else:
        light, dark = _grey_bands(n_falls / (n_falls + n_rises))
        between = [(light[1] + dark[0]) / 2] * len(spanning)
        greys = np.r_[
            np.linspace(*light, n_falls), between, np.linspace(*dark[::-1], n_rises)[::-1]
        ]
        ranks = np.r_[-n_falls:0, spanning, 1 : n_rises + 1]
        shades = 0.5 + ranks / (2 * max(n_falls, n_rises))

    def place(values: Floats) -> Floats:
        classes = np.searchsorted(breaks, values, side="right")
        return np.where(np.isnan(values), np.nan, (classes + 0.5) / n_classes)

    ticks = tuple(((k + 1) / n_classes, scale.label(at)) for k, at in enumerate(breaks.tolist()))
    stops = scales.steps([*map(_grey, greys)] if is_grey else scale.colours(shades)).stops
    return Scale(stops, ticks, place, scale.write, is_locked=True, is_stepped=True)
