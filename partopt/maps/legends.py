"""What goes under a printed map: its legend and a scale bar."""

import math
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle

from partopt.formatting import counted
from partopt.maps.panels import Panel
from partopt.maps.scales import EXCLUDED_COLOUR, NO_DATA_COLOUR, spaced_ticks
from partopt.maps.sheet import INK, MUTED, Box, axes_at, fitted, text_width, write

LEGEND = 0.68  # inches high
DOTTED: dict[str, Any] = {
    "facecolor": EXCLUDED_COLOUR,
    "edgecolor": MUTED,
    "linewidth": 0,
    "hatch": ".....",
    "hatch_linewidth": 0,
}
_KM_PER_DEGREE, _KM_PER_MILE = 111.195, 1.609344


def _blanks(panel: Panel) -> dict[str, dict[str, Any]]:
    """How each kind of area without a value is drawn, if the map has any."""
    looks = {"no data": {"facecolor": NO_DATA_COLOUR}} if panel.lacks_data else {}
    return looks | ({"excluded": DOTTED} if panel.excluded else {})


def draw_legend(figure: Figure, box: Box, panel: Panel, scale: float) -> None:
    grey = [Patch(label=label, **look) for label, look in _blanks(panel).items()]
    if panel.scale.ticks:
        _colour_bar(figure, (box[0], box[1], min(box[2] * 0.7, 4), LEGEND), panel, scale)
    elif categories := panel.scale.categories:
        entries = [Patch(fc=colour, ec=MUTED, lw=0.3, label=name) for colour, name in categories]
        columns = 3 + len(grey)
        _swatches(figure, box, entries + grey, columns, min(8, box[2] * 5.6 / columns), scale)
    else:
        columns = 3 if box[2] > 5 else 2
        entries = _cluster_entries(panel, 3 * columns - len(grey))
        _swatches(figure, box, entries + grey, columns, 8, scale)


def _colour_bar(figure: Figure, box: Box, panel: Panel, scale: float) -> None:
    left, bottom, width, _ = box
    blanks, size, under = _blanks(panel), 8 * scale, bottom + 0.19 * scale
    length = width - 0.75 * len(blanks) * scale
    write(figure, left, bottom + 0.58 * scale, fitted(panel.unit, width, 8.5 * scale), 8.5 * scale)
    axes = axes_at(figure, (left, bottom + 0.26 * scale, width, 0.13 * scale))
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
    for position, label in spaced_ticks(panel.scale.ticks, length / text_width("0", size)):
        axes.plot([position * length] * 2, [-0.3, 0], color=MUTED, linewidth=0.6, clip_on=False)
        write(figure, left + position * length, under, label, size, align="center")
    for index, (label, look) in enumerate(blanks.items()):
        middle = width - 0.2 - 0.7 * index * scale
        axes.add_patch(Rectangle((middle - 0.15, 0), 0.3, 1, **look))
        write(figure, left + middle, under, label, size, align="center")


def _cluster_entries(panel: Panel, room: int) -> list[Patch]:
    known = np.flatnonzero(np.isfinite(panel.values))
    numbers, first, sizes = np.unique(panel.values[known], return_index=True, return_counts=True)
    colours = panel.colours()
    entries = [
        Patch(facecolor=colours[known[area]], label=f"{number:.0f}: {counted(size, 'area')}")
        for number, area, size in zip(numbers, first, sizes.tolist(), strict=True)
    ]
    if len(entries) > room:
        entries[room - 1 :] = [Patch(visible=False, label=f"and {len(entries) - room + 1:,} more")]
    return entries


def _swatches(
    figure: Figure, box: Box, entries: list[Patch], columns: int, size: float, scale: float
) -> None:
    figure.legend(
        handles=entries,
        loc="upper left",
        bbox_to_anchor=(box[0], box[1] + 0.6 * scale),
        bbox_transform=figure.dpi_scale_trans,
        ncols=columns,
        fontsize=size * scale,
        labelcolor=INK,
        frameon=False,
        borderpad=0,
        borderaxespad=0,
        handlelength=1.1,
        columnspacing=1,
    )


def draw_scale_bar(
    figure: Figure, box: Box, inches_per_degree: float, miles: bool, scale: float
) -> None:
    inches_per_unit = inches_per_degree / _KM_PER_DEGREE * (_KM_PER_MILE if miles else 1)
    longest = min(box[2] * 0.22, 1.2) / inches_per_unit
    power = 10.0 ** math.floor(math.log10(longest))
    distance = max(step * power for step in (1, 2, 5) if step * power <= longest * 1.000001)
    length, right = distance * inches_per_unit, box[0] + box[2]
    axes = axes_at(figure, (right - length, box[1] + 0.26 * scale, length, 0.06))
    axes.set(xlim=(0, 1), ylim=(0, 1))
    axes.plot([0, 0, 1, 1], [1, 0, 0, 1], color=INK, linewidth=0.8, clip_on=False)
    label = f"{distance:,g} {'mi' if miles else 'km'}"
    write(figure, right - length / 2, box[1] + 0.19 * scale, label, 8 * scale, align="center")
