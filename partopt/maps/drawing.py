"""One map in matplotlib axes: areas, borders, marks, names of places and numbers of clusters."""

from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import Collection, LineCollection, PathCollection
from matplotlib.colors import to_rgba
from matplotlib.path import Path
from matplotlib.patheffects import Stroke

from partopt.analysis.estimates.borders import outliers
from partopt.analysis.estimates.classes import by_size, classify
from partopt.analysis.estimates.posterior import labels_of
from partopt.analysis.memo import memoised
from partopt.maps.geometry import OUTSIDE, MapGeometry, east_west_scale, map_geometry
from partopt.maps.labels import Label, placed_labels, placed_numbers
from partopt.maps.look import DOTTED, HATCHED, THINNEST_BORDER, Look
from partopt.maps.panels import hatched_areas
from partopt.maps.scenes import Map
from partopt.maps.sheet import MUTED, write_beside
from partopt.maps.view import Bounds
from partopt.numerics.arrays import Floats
from partopt.text.findings import named_places

_MOST_VECTOR_AREAS = 20_000  # more would make a PDF too large to send, and are finer than print
_MOST_RISES_KEPT_CLEAR = 10
_SMALLEST_OUTLINED = 3  # points across; outlines of smaller areas would grey out their colours


def whole_map(maps: tuple[Map, ...]) -> Bounds:
    """Holds all of these maps, with a little room to spare."""
    each = np.array([map_geometry(one.result.dataset).bounds for one in maps])
    (west, south), (east, north) = (
        each[:, :2].min(axis=0).tolist(),
        each[:, 2:].max(axis=0).tolist(),
    )
    across, up = (east - west) / 100, (north - south) / 100
    return west - across, south - up, east + across, north + up


def aspect_of(bounds: Bounds) -> float:
    """A map's width over its height."""
    return (bounds[2] - bounds[0]) * east_west_scale(bounds) / (bounds[3] - bounds[1])


def draw_map(axes: Axes, one: Map, bounds: Bounds, zoomed: bool, look: Look) -> float:
    """Draw it true to shape, and return the width of its usual line, which its key needs."""
    geometry = map_geometry(one.result.dataset)
    axes.set(xlim=bounds[::2], ylim=bounds[1::2], aspect=1 / east_west_scale(bounds))
    axes.set(xticks=[], yticks=[])
    axes.axis("on" if zoomed else "off")
    axes.spines[:].set(color=look.ink(MUTED), linewidth=0.5)
    axes.apply_aspect()
    width, height = (72 * side / axes.figure.dpi for side in axes.bbox.size)  # points
    thick = look.line_width(len(geometry.shapes), max(width, height) / 72)
    area_points = np.sqrt(np.median(shapely.area(geometry.shapes))) * height / np.ptp(bounds[1::2])
    outlined = not look.is_print or area_points >= _SMALLEST_OUTLINED
    for shapes in (
        *_areas(geometry, one, look, thick / 4, outlined),
        *_borders(geometry, one.lines, look, thick),
    ):
        shapes.set_rasterized(len(geometry.shapes) > _MOST_VECTOR_AREAS)
        axes.add_collection(shapes, autolim=False)
    if one.marked:
        inside = shapely.point_on_surface(geometry.shapes[list(one.marked)])
        dots = shapely.get_coordinates(inside).T
        axes.plot(
            *dots,
            **look.diamond(thick, len(one.marked)),
            label="marked",
            scalex=False,
            scaley=False,
        )
    _draw_labels(axes, one, bounds, (width, height), look)
    return thick


def _draw_labels(
    axes: Axes, one: Map, bounds: Bounds, points: tuple[float, float], look: Look
) -> None:
    result, numbers, names = one.result, [], []
    geometry = map_geometry(result.dataset)
    if look.numbers_clusters:
        clusters = labels_of(result.fit, one.particle, one.side)
        numbers = placed_numbers(geometry, clusters, bounds, *points, look.label)
    if look.options.names_places:
        risen = by_size(result, classify(result).direction, 1)[:_MOST_RISES_KEPT_CLEAR]
        odd = outliers(result.fit, one.side)
        clear = shapely.bounds(geometry.shapes[[*risen, *one.changed, *one.marked, *odd]])
        first = named_places(result) if one.named is None else one.named
        names = placed_labels(result.dataset, bounds, *points, look.label, first, clear, numbers)
    for labels, bold in ((numbers, True), (names, False)):
        for label in labels:
            _write_label(axes, label, points, bold, look)


def _write_label(
    axes: Axes, label: Label, points: tuple[float, float], bold: bool, look: Look
) -> None:
    size, middle = look.label, np.array([label.x, label.y])
    halo = [Stroke(linewidth=size / 2.6, foreground="white", joinstyle="round")]
    if label.points_to:
        reach = np.array([label.half_width, label.half_height])
        start = np.clip(label.points_to, middle - reach, middle + reach)
        ends = np.array([start, label.points_to]) / points
        for colour, width in (("white", 1.5), (look.ink(), 0.5)):
            axes.plot(*ends.T, color=colour, linewidth=width, transform=axes.transAxes)
    for index, line in enumerate(label.lines):
        above = size * (1.15 * ((len(label.lines) - 1) / 2 - index) - 0.36)
        # The halo is an outline, so the name is written again to stay text.
        styles: tuple[dict[str, Any], ...] = ({"path_effects": halo}, {"zorder": 4})
        for style in styles:
            at = tuple(middle / points)
            write_beside(axes, at, (0, above), line, size, bold, look.ink(), "center", **style)


@memoised
def _paths(geometry: MapGeometry) -> list[Path]:
    return [
        Path.make_compound_path(
            *(
                Path(shapely.get_coordinates(ring), closed=True)
                for ring in shapely.get_rings(shapely.get_parts(shape))
            )
        )
        for shape in geometry.shapes
    ]


def _areas(
    geometry: MapGeometry, one: Map, look: Look, thin: float, outlined: bool
) -> list[Collection]:
    paths, panel = _paths(geometry), one.panel
    known = np.flatnonzero(~np.isnan(panel.shades))
    colours = np.array(panel.colours())[known].tolist()
    # Without an outline of its own colour, viewers would show a pale seam around each area.
    edges = to_rgba(look.ink(), 0.25) if outlined else colours
    areas = [paths[area] for area in known]
    drawn: list[Collection] = [
        PathCollection(areas, facecolors=colours, edgecolors=edges, linewidths=thin)
    ]
    for members, pattern in (
        (np.setdiff1d(np.flatnonzero(np.isnan(panel.shades)), panel.excluded), look.no_data),
        (np.array(panel.excluded), look.pattern(DOTTED) | {"linewidth": thin}),
        (hatched_areas(one.result.fit), look.pattern(HATCHED)),
    ):
        if len(members):
            drawn.append(PathCollection([paths[int(area)] for area in members]))
            drawn[-1].set(**pattern)
    return drawn


def _borders(
    geometry: MapGeometry, lines: dict[str, Floats], look: Look, thick: float
) -> list[Collection]:
    outer = [geometry.edges[k] for k in np.flatnonzero(geometry.edge_areas[:, 1] == OUTSIDE)]
    coast = max(thick / 3, 0.3 * look.is_print)
    drawn: list[Collection] = [LineCollection(outer, colors=look.ink(MUTED), linewidths=coast)]
    for kind, weights in sorted(lines.items(), key=lambda pair: pair[0] == "sure"):  # that on top
        line, chosen = look.line(kind), np.flatnonzero(weights > 0)
        if not len(chosen):
            continue
        edges = [geometry.edges[k] for k in chosen]
        if line.on_white:
            casing = LineCollection(edges, colors="white", linewidths=thick * (line.width + 0.9))
            casing.set(capstyle="round", joinstyle="round")
            drawn.append(casing)
        colours, widths = zip(
            *(line_style(look, kind, thick, one) for one in weights[chosen]), strict=True
        )
        drawn.append(
            LineCollection(
                edges,
                colors=colours,
                linewidths=widths,
                linestyles=[line.dashes],
                capstyle="round" if line.dashes == "solid" else "butt",
                joinstyle="round",
                label=kind,
            )
        )
    return drawn


def line_style(look: Look, kind: str, thick: float, strength: float) -> tuple[Any, float]:
    """The colour and width of a line, which is fainter and finer for a strength below 1."""
    line = look.line(kind)
    width = thick * line.width * (0.6 + 0.4 * strength)
    colour = to_rgba(line.colour, 0.15 + 0.85 * strength)
    return colour, max(width, THINNEST_BORDER * look.is_print)
