"""A sweep's charts as a figure for print. Lines differ in their marks too, so it reads in grey."""

import math
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from partopt.maps.sheet import INK, MUTED, line_height, text_width, wrapped, write, write_lines
from partopt.text.sweep import Chart, Column, SweepTable

_STYLES: tuple[dict[str, Any], ...] = (
    {"color": "#3b5bdb", "marker": "o"},
    {"color": "#c2570c", "marker": "s", "linestyle": "--", "markerfacecolor": "white"},
)
_MARGIN, _CHART_HEIGHT, _NARROWEST_CHART = 0.06, 1.9, 2.6  # inches
_SMALL_POINTS, _ALL_LINES = 7, 99


def draw_charts(
    table: SweepTable, title: str, notes: list[str], width: float, points: float, dpi: float
) -> Figure:
    """`width` is in inches, and the height follows. `points` is the size of the text."""
    inner, large = 0.98 * (width - 2 * _MARGIN), 1.3 * points
    heading = wrapped(title, inner, large, _ALL_LINES, True)
    footer = [line for text in notes for line in wrapped(text, inner, _SMALL_POINTS, _ALL_LINES)]
    across = 2 if width >= 2 * _NARROWEST_CHART else 1
    down = math.ceil(len(table.charts) / across)
    above = _MARGIN + line_height(large) * len(heading)
    below = _MARGIN + line_height(_SMALL_POINTS) * len(footer)
    height = above + down * _CHART_HEIGHT * points / 8 + below

    figure = Figure((width, height), dpi, facecolor="white")
    figure.set_layout_engine(
        "constrained", rect=(0, below / height, 1, 1 - (above + below) / height)
    )
    for index, line in enumerate(heading):
        write(figure, _MARGIN, height - _MARGIN - index * line_height(large), line, large, True)
    write_lines(figure, _MARGIN, below - _MARGIN / 2, footer, _SMALL_POINTS, MUTED)
    for index, chart in enumerate(table.charts, 1):
        axes = figure.add_subplot(down, across, index)
        _draw_chart(axes, chart, points)
        _name_runs(axes, table.runs, width / across - 0.6, points)
    return figure


def _draw_chart(axes: Axes, chart: Chart, points: float) -> None:
    for (name, column), style in zip(chart.series.items(), _STYLES, strict=False):
        values = [math.nan if value is None else value for value in column.values]
        look = style if len(chart.series) > 1 else style | {"color": INK}
        axes.plot(values, label=name, linewidth=1.2, markersize=4, clip_on=False, **look)
    axes.set_title(chart.title, loc="left", fontsize=points, fontweight="bold", color=INK)
    axes.set_ylim(chart.limits)
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], integer=chart.whole))
    axes.tick_params(labelsize=points, length=0, labelcolor=INK)
    axes.grid(axis="y", color="#dfe2e8", linewidth=0.5)
    axes.spines[["top", "left", "right"]].set_visible(False)
    axes.spines["bottom"].set(color=MUTED, linewidth=0.5)
    if len(chart.series) > 1:
        corner: Any = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderaxespad": 0}
        axes.legend(ncols=2, frameon=False, fontsize=points, columnspacing=1, **corner)


def _name_runs(axes: Axes, runs: Column, inches: float, points: float) -> None:
    """The values are evenly spaced. Names are wrapped, and slanted if a word is still too wide."""
    names = runs.texts()
    room = 0.9 * inches / len(names)
    slanted = any(text_width(word, points) > room for name in names for word in name.split())
    if not slanted:
        names = ["\n".join(wrapped(name, room, points, 3)) for name in names]
    slant: Any = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"} if slanted else {}
    axes.set_xticks(range(len(names)), names, parse_math=False, **slant)
    axes.set_xlim(-0.5, len(names) - 0.5)
    axes.set_xlabel(runs.title, fontsize=points, color=INK)
