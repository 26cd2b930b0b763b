"""The two maps as a figure for print: title, legends, borders, settings and credit."""

import math
import textwrap

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.path import Path

from partopt.analysis.cautions import result_warnings
from partopt.analysis.differences import drawn_borders
from partopt.analysis.memo import memoised
from partopt.analysis.posterior import SIDES
from partopt.analysis.wording import particle_line, settings_line
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.formatting import counted
from partopt.maps.geometry import OUTSIDE, MapGeometry, east_west_scale, map_geometry
from partopt.maps.layers import layer
from partopt.maps.panels import Panel, hatched_areas
from partopt.maps.scales import NO_DATA_COLOUR
from partopt.maps.view import Bounds, View
from partopt.model.types import Floats

INK, MUTED, CAUTION = "#1b2330", "#5b6575", "#7a4b00"
# The layout is in inches on a sheet of at least this size, so every image size looks alike.
_SHEET = (8.0, 7.5)
_MARGIN = 0.4
_HEADER = 0.75
_PANEL_TITLE = 0.3
_LEGEND = 0.68
_FOOTER_LINE = 0.15
_MOST_WARNINGS = 3
_KM_PER_DEGREE, _KM_PER_MILE = 111.195, 1.609344

Box = tuple[float, float, float, float]  # left, bottom, width and height, in inches


def draw(result: DatasetFitRecord, view: View) -> Figure:
    shown = layer(result, view.layer, view.particle, view.period)
    geometry = map_geometry(result.dataset)
    bounds = view.bounds or _padded(geometry.bounds)
    dpi = min(view.width / _SHEET[0], view.height / _SHEET[1])
    # The quarter pixel keeps rounding from costing the image a row or a column.
    width, height = (view.width + 0.25) / dpi, (view.height + 0.25) / dpi
    figure = Figure((width, height), dpi, facecolor="white")

    title = f"{result.dataset.title}, {' to '.join(result.scope.periods)}"
    _write(figure, _MARGIN, height - _MARGIN, _fitted(title, width - 2 * _MARGIN, 15), 15, True)
    subtitle = particle_line(result, view.particle)
    _write(figure, _MARGIN, height - _MARGIN - 0.32, subtitle, 10, colour=MUTED)
    footer = _footer(result, view, width - 2 * _MARGIN)
    bottom = _MARGIN + _FOOTER_LINE * len(footer)
    _write(figure, _MARGIN, bottom - 0.12, "\n".join(footer), 7.5, colour=MUTED)
    if cautions := _warning_lines(result, width - 2 * _MARGIN):
        bottom += 0.06 + 0.165 * len(cautions)
        _write(figure, _MARGIN, bottom - 0.12, "\n".join(cautions), 8.5, colour=CAUTION)

    room = (_MARGIN, bottom, width - 2 * _MARGIN, height - _MARGIN - _HEADER - bottom)
    boxes = _panel_boxes(room, bounds)
    for side, panel, box in zip(SIDES, (shown.level, shown.trend), boxes, strict=True):
        left, low, box_width, box_height = box
        _write(figure, left, low + box_height, _fitted(panel.title, box_width, 11.5), 11.5, True)
        axes = _axes(figure, (left, low + _LEGEND, box_width, box_height - _LEGEND - _PANEL_TITLE))
        _draw_areas(axes, result, geometry, panel)
        _draw_borders(
            axes, geometry, drawn_borders(result.fit, view.particle, side, geometry.edge_areas)
        )
        inches_per_degree = _frame(axes, bounds, zoomed=view.bounds is not None)
        if panel.scale.ticks:
            _colour_bar(figure, (left, low, min(box_width * 0.68, 4), _LEGEND), panel)
        else:
            _cluster_legend(figure, box, panel)
        if side == SIDES[-1]:
            _scale_bar(figure, box, inches_per_degree, result.dataset.measure.kind == "per_sq_mile")
    return figure


def _write(
    figure: Figure,
    x: float,
    top: float,
    text: str,
    size: float,
    bold: bool = False,
    colour: str = INK,
    align: str = "left",
) -> None:
    """All text goes through here, so that a `$` in a user's file is never read as mathematics."""
    figure.text(
        x,
        top,
        text,
        transform=figure.dpi_scale_trans,
        fontsize=size,
        fontweight="bold" if bold else "normal",
        color=colour,
        ha=align,
        va="top",
        linespacing=1.4,
        parse_math=False,
    )


def _wrapped(text: str, inches: float, size: float, most_lines: int) -> list[str]:
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    letters = int(inches * 72 / (0.56 * size))
    return textwrap.wrap(printable, letters, max_lines=most_lines, placeholder=" …")


def _fitted(text: str, inches: float, size: float) -> str:
    return "".join(_wrapped(text, inches, size * 1.1, 1))


def _footer(result: DatasetFitRecord, view: View, inches: float) -> list[str]:
    key = "Thick lines are cluster borders"
    key += (
        ", drawn by the weight of the particles that have them." if view.particle is None else "."
    )
    if view.particle is None and view.layer == "clusters":
        key += " Colours are the best particle's clusters."
    if len(hatched_areas(result.fit)):
        key += " Hatched areas have missing values."
    paragraphs = (
        f"{key} {result.dataset.description}",
        f"PartOpt: {settings_line(result)}.",
        result.dataset.full_credit,
    )
    return [line for text in paragraphs for line in _wrapped(text, inches, 7.5, 3)]


def _warning_lines(result: DatasetFitRecord, inches: float) -> list[str]:
    warnings = result_warnings(result)
    shown = warnings[:_MOST_WARNINGS]
    if more := len(warnings) - len(shown):
        shown.append(f"The report lists {counted(more, 'more warning')}.")
    return [line for text in shown for line in _wrapped(f"⚠ {text}", inches, 8.5, 3)]


def _padded(bounds: Bounds) -> Bounds:
    west, south, east, north = bounds
    across, up = (east - west) / 100, (north - south) / 100
    return west - across, south - up, east + across, north + up


def _spans(bounds: Bounds) -> tuple[float, float]:
    """Width and height in degrees of latitude."""
    return (bounds[2] - bounds[0]) * east_west_scale(bounds), bounds[3] - bounds[1]


def _panel_boxes(room: Box, bounds: Bounds) -> tuple[Box, Box]:
    """Side by side or one above the other, whichever makes the maps larger."""
    left, bottom, width, height = room
    half_width, half_height = (width - _MARGIN) / 2, (height - _MARGIN / 2) / 2
    across, up = _spans(bounds)
    furniture = _LEGEND + _PANEL_TITLE
    beside = min(half_width / across, (height - furniture) / up)
    above = min(width / across, (half_height - furniture) / up)
    # Titles and legends stay close to their map, and the spare room goes above and below.
    needed = max(beside, above) * up + furniture
    middle = bottom + height / 2
    if beside >= above:
        low, second = middle - needed / 2, left + width - half_width
        return (left, low, half_width, needed), (second, low, half_width, needed)
    upper, lower = middle + _MARGIN / 4, middle - _MARGIN / 4 - needed
    return (left, upper, width, needed), (left, lower, width, needed)


def _axes(figure: Figure, box: Box) -> Axes:
    width, height = figure.get_size_inches()
    axes = figure.add_axes((box[0] / width, box[1] / height, box[2] / width, box[3] / height))
    axes.set_axis_off()
    return axes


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
    marked = [paths[area] for area in hatched_areas(result.fit)]
    if marked:
        hatching = PathCollection(
            marked, facecolors="none", edgecolors=MUTED, linewidths=0, hatch="/////"
        )
        hatching.set_hatch_linewidth(0.4)
        axes.add_collection(hatching, autolim=False)


def _draw_borders(axes: Axes, geometry: MapGeometry, weights: Floats) -> None:
    thick = _line_width(geometry)
    outer = [geometry.edges[k] for k in np.flatnonzero(geometry.edge_areas[:, 1] == OUTSIDE)]
    axes.add_collection(LineCollection(outer, colors=MUTED, linewidths=thick / 3), autolim=False)
    drawn = np.flatnonzero(weights > 0)
    lines = LineCollection(
        [geometry.edges[k] for k in drawn],
        colors=[to_rgba(INK, 0.45 + 0.55 * weight) for weight in weights[drawn]],
        linewidths=thick * (0.35 + 0.65 * weights[drawn]),
        capstyle="round",
        joinstyle="round",
    )
    axes.add_collection(lines, autolim=False)


def _colour_bar(figure: Figure, box: Box, panel: Panel) -> None:
    left, bottom, width, _ = box
    grey = bool(np.isnan(panel.shades).any())
    length = width - 0.75 * grey
    _write(figure, left, bottom + 0.58, _fitted(panel.unit, width, 8.5), 8.5)
    axes = _axes(figure, (left, bottom + 0.26, width, 0.13))
    axes.set(xlim=(0, width), ylim=(0, 1))
    steps = np.linspace(0, 1, 128, endpoint=False)
    # Each step runs to the end under the next, so that vector viewers show no seams.
    strips = [(step * length, (1 - step) * length) for step in steps]
    axes.broken_barh(strips, (0, 1), facecolors=panel.scale.colours(steps), antialiased=False)
    places = panel.scale.place(panel.values)
    for end, tip, beyond in ((0, -0.1, places < 0), (1, length + 0.1, places > 1)):
        if beyond.any():
            colour = panel.scale.stops[-end][1]
            axes.fill([end * length, tip, end * length], [0, 0.5, 1], colour, lw=0, clip_on=False)
    for position, label in panel.scale.ticks:
        axes.plot([position * length] * 2, [-0.3, 0], color=MUTED, linewidth=0.6, clip_on=False)
        _write(figure, left + position * length, bottom + 0.19, label, 8, align="center")
    if grey:
        axes.broken_barh([(width - 0.35, 0.3)], (0, 1), facecolors=NO_DATA_COLOUR)
        _write(figure, left + width - 0.2, bottom + 0.19, "no data", 8, align="center")


def _cluster_legend(figure: Figure, box: Box, panel: Panel) -> None:
    fitted = np.flatnonzero(np.isfinite(panel.values))
    numbers, first, sizes = np.unique(panel.values[fitted], return_index=True, return_counts=True)
    colours = panel.colours()
    columns = 3 if box[2] > 5 else 2
    entries = [
        Patch(facecolor=colours[fitted[area]], label=f"{number:.0f}: {counted(size, 'area')}")
        for number, area, size in zip(numbers, first, sizes.tolist(), strict=True)
    ]
    grey = [Patch(facecolor=NO_DATA_COLOUR, label="no data")] * (len(fitted) < len(colours))
    room = 3 * columns - len(grey)
    if len(entries) > room:
        entries[room - 1 :] = [Patch(visible=False, label=f"and {len(entries) - room + 1:,} more")]
    figure.legend(
        handles=entries + grey,
        loc="upper left",
        bbox_to_anchor=(box[0], box[1] + 0.6),
        bbox_transform=figure.dpi_scale_trans,
        ncols=columns,
        fontsize=8,
        labelcolor=INK,
        frameon=False,
        borderpad=0,
        borderaxespad=0,
        handlelength=1.1,
        columnspacing=1,
    )


def _scale_bar(figure: Figure, box: Box, inches_per_degree: float, miles: bool) -> None:
    inches_per_unit = inches_per_degree / _KM_PER_DEGREE * (_KM_PER_MILE if miles else 1)
    longest = min(box[2] * 0.22, 1.2) / inches_per_unit
    power = 10.0 ** math.floor(math.log10(longest))
    distance = max(step * power for step in (1, 2, 5) if step * power <= longest * 1.000001)
    length, right = distance * inches_per_unit, box[0] + box[2]
    axes = _axes(figure, (right - length, box[1] + 0.26, length, 0.06))
    axes.set(xlim=(0, 1), ylim=(0, 1))
    axes.plot([0, 0, 1, 1], [1, 0, 0, 1], color=INK, linewidth=0.8, clip_on=False)
    label = f"{distance:,g} {'mi' if miles else 'km'}"
    _write(figure, right - length / 2, box[1] + 0.19, label, 8, align="center")
