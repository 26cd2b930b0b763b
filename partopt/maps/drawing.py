"""A pair of maps on a figure: areas, borders, names of places and legends."""

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.patheffects import Stroke

from partopt.analysis.memo import memoised
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.maps.geometry import OUTSIDE, MapGeometry, east_west_scale, map_geometry
from partopt.maps.labels import placed_labels
from partopt.maps.legends import DOTTED, LEGEND, draw_legend, draw_scale_bar
from partopt.maps.panels import Panel, hatched_areas
from partopt.maps.scenes import Map
from partopt.maps.sheet import INK, MUTED, Box, axes_at, fitted, write
from partopt.maps.view import Bounds
from partopt.numerics.arrays import Floats
from partopt.text.findings import named_places

_BETWEEN = 0.4
_MOST_VECTOR_AREAS = 20_000  # more would make a PDF too large to send, and are finer than print
_PANEL_TITLE = 0.3
_LABEL_POINTS = 6.8
# For each kind of line: its colour, its relative width, and its dashes.
_LINES = {
    "border": (INK, 0.7, "solid"),
    "outlier": (INK, 0.9, (0, (1.8, 1.3))),
    "sure": (INK, 2.0, "solid"),
    "kept": (INK, 0.6, "solid"),
    "gained": ("#1c55d9", 1.4, "solid"),
    "lost": ("#d9560b", 1.2, (0, (2, 1.5))),
    "changed": ("#d6219c", 1.3, "solid"),
}
_ON_WHITE = ("outlier", "sure", "gained", "lost")  # a wider white line sets these off


def draw_maps(
    figure: Figure, room: Box, maps: tuple[Map, ...], zoom: Bounds | None, scale: float = 1
) -> None:
    """`scale` sizes the text and the lines."""
    bounds = zoom or _padded(map_geometry(maps[-1].result.dataset).bounds)
    for one, box in zip(maps, _panel_boxes(room, bounds, scale), strict=True):
        left, low, width, height = box
        geometry, size = map_geometry(one.result.dataset), 11.5 * scale
        write(figure, left, low + height, fitted(one.panel.title, width, size, True), size, True)
        frame = (left, low + LEGEND * scale, width, height - (LEGEND + _PANEL_TITLE) * scale)
        axes = axes_at(figure, frame)
        if len(geometry.shapes) > _MOST_VECTOR_AREAS:
            axes.set_rasterization_zorder(np.inf)
        _draw_areas(axes, one.result, geometry, one.panel)
        _draw_borders(axes, geometry, one.lines, scale)
        inches_per_degree = _frame(axes, bounds, zoomed=zoom is not None)
        _draw_labels(figure, axes, one.result, bounds, _LABEL_POINTS * scale)
        draw_legend(figure, box, one.panel, scale)
        # A legend of classes takes the whole width.
        if one is maps[0 if maps[-1].panel.scale.categories else -1]:
            miles = one.result.dataset.measure.kind == "per_sq_mile"
            draw_scale_bar(figure, box, inches_per_degree, miles, scale)


def height_needed(result: DatasetFitRecord, width: float, most: float, scale: float) -> float:
    """The height that the unzoomed maps take in a space `width` wide and `most` high."""
    bounds = _padded(map_geometry(result.dataset).bounds)
    first, second = _panel_boxes((0, 0, width, most), bounds, scale)
    return first[1] + first[3] - second[1]


def _draw_labels(
    figure: Figure, axes: Axes, result: DatasetFitRecord, bounds: Bounds, points: float
) -> None:
    left, bottom, width, height = (edge / figure.dpi for edge in axes.bbox.bounds)
    size, halo = points / 72, [Stroke(linewidth=points / 3.2, foreground="#ffffffe0")]
    for label in placed_labels(result.dataset, bounds, width, height, size, named_places(result)):
        for index, line in enumerate(label.lines):
            top = bottom + label.y + label.half_height - (0.1 + 1.15 * index) * size
            # The halo is an outline, so the name is written again to stay text.
            for style in ({"path_effects": halo}, {}):
                write(figure, left + label.x, top, line, points, False, INK, "center", **style)


def _padded(bounds: Bounds) -> Bounds:
    west, south, east, north = bounds
    across, up = (east - west) / 100, (north - south) / 100
    return west - across, south - up, east + across, north + up


def _spans(bounds: Bounds) -> tuple[float, float]:
    """Width and height in degrees of latitude."""
    return (bounds[2] - bounds[0]) * east_west_scale(bounds), bounds[3] - bounds[1]


def _panel_boxes(room: Box, bounds: Bounds, scale: float) -> tuple[Box, Box]:
    """Side by side or one above the other, whichever makes the maps larger."""
    left, bottom, width, height = room
    half_width, half_height = (width - _BETWEEN) / 2, (height - _BETWEEN / 2) / 2
    across, up = _spans(bounds)
    title_and_legend = (LEGEND + _PANEL_TITLE) * scale
    beside = min(half_width / across, (height - title_and_legend) / up)
    above = min(width / across, (half_height - title_and_legend) / up)
    # Titles and legends stay close to their map, and the spare room goes above and below.
    needed = max(beside, above) * up + title_and_legend
    middle = bottom + height / 2
    if beside >= above:
        low, second = middle - needed / 2, left + width - half_width
        return (left, low, half_width, needed), (second, low, half_width, needed)
    upper, lower = middle + _BETWEEN / 4, middle - _BETWEEN / 4 - needed
    return (left, upper, width, needed), (left, lower, width, needed)


def _frame(axes: Axes, bounds: Bounds, zoomed: bool) -> float:
    """Show the bounds true to shape, and return the inches that a degree of latitude takes."""
    axes.set(xlim=bounds[::2], ylim=bounds[1::2], aspect=1 / east_west_scale(bounds))
    if zoomed:
        axes.set_axis_on()
        axes.set(xticks=[], yticks=[])
        axes.spines[:].set(color=MUTED, linewidth=0.5)
    axes.apply_aspect()
    return float(axes.bbox.height / axes.figure.dpi / _spans(bounds)[1])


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


def _line_width(geometry: MapGeometry) -> float:
    """Finer lines for finer maps."""
    return float(np.clip(1.25 * (400 / len(geometry.shapes)) ** 0.3, 0.4, 1.6))


def _draw_areas(axes: Axes, result: DatasetFitRecord, geometry: MapGeometry, panel: Panel) -> None:
    paths = _paths(geometry)
    thin = _line_width(geometry) / 4
    areas = PathCollection(
        paths, facecolors=panel.colours(), edgecolors="#1b233040", linewidths=thin
    )
    axes.add_collection(areas, autolim=False)
    if panel.excluded:
        dotted = PathCollection([paths[area] for area in panel.excluded])
        dotted.set(**DOTTED | {"linewidth": thin})
        axes.add_collection(dotted, autolim=False)
    marked = [paths[area] for area in hatched_areas(result.fit)]
    if marked:
        hatching = PathCollection(
            marked, facecolors="none", edgecolors=MUTED, linewidths=0, hatch="/////"
        )
        hatching.set_hatch_linewidth(0.4)
        axes.add_collection(hatching, autolim=False)


def _draw_borders(
    axes: Axes, geometry: MapGeometry, lines: dict[str, Floats], scale: float
) -> None:
    thick = _line_width(geometry) * scale
    outer = [geometry.edges[k] for k in np.flatnonzero(geometry.edge_areas[:, 1] == OUTSIDE)]
    axes.add_collection(LineCollection(outer, colors=MUTED, linewidths=thick / 3), autolim=False)
    for kind, weights in lines.items():
        (colour, width, dashes), drawn = _LINES[kind], np.flatnonzero(weights > 0)
        if not len(drawn):
            continue
        edges, strengths = [geometry.edges[k] for k in drawn], weights[drawn]
        if kind in _ON_WHITE:
            casing = LineCollection(edges, colors="white", linewidths=thick * (width + 0.9))
            casing.set(capstyle="round", joinstyle="round")
            axes.add_collection(casing, autolim=False)
        collection = LineCollection(
            edges,
            colors=[to_rgba(colour, 0.15 + 0.85 * one) for one in strengths],
            linewidths=thick * width * (0.6 + 0.4 * strengths),
            linestyles=[dashes],
            capstyle="round" if dashes == "solid" else "butt",
            joinstyle="round",
            label=kind,
        )
        axes.add_collection(collection, autolim=False)
