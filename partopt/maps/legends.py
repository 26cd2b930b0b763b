"""What explains a printed map: its colour bar or swatches, and the key to its lines and marks."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from partopt.errors import InputError
from partopt.formatting import counted
from partopt.maps.drawing import line_style
from partopt.maps.look import DOTTED, HATCHED, Look
from partopt.maps.panels import Panel, hatched_areas
from partopt.maps.scales import Stops, spaced_ticks
from partopt.maps.scenes import Map
from partopt.maps.sheet import MUTED, fitted, lettering, text_width, write_beside

BAR_HEIGHT, TIP, ROW = 1.0, 0.8, 1.45  # in ems: a colour bar, its pointed end, a row of a key
_HANDLE, _BESIDE_HANDLE, _BETWEEN_COLUMNS = 1.5, 0.5, 1.3
_CLUSTER_ROWS = 3
_FAINT = 0.25


def tick_rows(panel: Panel, length: float, look: Look) -> list[Stops]:
    """The labels of a bar `length` inches long. No break is left out, so they may take two rows."""
    scale = panel.scale
    if not scale.is_stepped:
        return [spaced_ticks(scale.ticks, length / text_width("0", look.text), scale.middle)]
    widths = [text_width(f"{label} ", look.text) for _, label in scale.ticks]
    step = length / (len(scale.ticks) + 1)
    for n_rows in (1, 2):
        rows = [widths[row::n_rows] for row in range(n_rows)]
        if all((a + b) / 2 <= n_rows * step for row in rows for a, b in pairwise(row)):
            return [scale.ticks[row::n_rows] for row in range(n_rows)]
    raise InputError(
        f"The labels of {len(scale.ticks)} breaks do not fit under “{panel.title}”. At most "
        f"{max(1, int(2 * length / max(widths)) - 1)} would; or make the figure wider."
    )


def draw_colour_bar(axes: Axes, panel: Panel, beyond: tuple[bool, bool], look: Look) -> None:
    """Fill the axes with the bar. An end is pointed if some area lies `beyond` it."""
    scale, length = panel.scale, axes.bbox.width / axes.figure.dpi
    axes.set(xlim=(0, 1), ylim=(0, 1))
    axes.set_axis_off()
    jumps = [at for (at, _), (again, _) in pairwise(scale.stops) if at == again]
    starts = np.union1d([0] if scale.is_stepped else np.linspace(0, 1, 128, endpoint=False), jumps)
    # Each step runs to the end under the next, so that vector viewers show no seams.
    strips, colours = [(at, 1 - at) for at in starts], scale.colours(starts + 1e-6)
    axes.broken_barh(strips, (0, 1), facecolors=colours, antialiased=False)
    left, right = (TIP * look.em / length * pointed for pointed in beyond)
    for end, tip in ((0, -left), (1, 1 + right)):
        if tip != end:
            axes.fill([end, tip, end], [0, 0.5, 1], scale.stops[-end][1], lw=0, clip_on=False)
    grey = look.ink(MUTED)
    outline = [0, -left, 0, 1, 1 + right, 1], [0, 0.5, 1, 1, 0.5, 0]
    axes.fill(*outline, facecolor="none", edgecolor=grey, linewidth=0.3, clip_on=False)
    for row, ticks in enumerate(tick_rows(panel, length, look)):
        for position, label in ticks:
            reach = -(0.3 + 1.15 * row) / BAR_HEIGHT
            axes.plot([position] * 2, [reach, 0], color=grey, linewidth=0.5, clip_on=False)
            below = (0, -look.text * (1.3 + 1.15 * row))
            write_beside(axes, (position, 0), below, label, look.text, False, look.ink(), "center")


def beyond_ends(maps: Sequence[Map]) -> tuple[bool, bool]:
    places = np.concatenate([one.panel.scale.place(one.panel.values) for one in maps])
    return bool((places < 0).any()), bool((places > 1).any())


@dataclass(frozen=True)
class Key:
    """Symbols with their names, in as many columns as fit."""

    entries: Sequence[Artist]
    n_columns: int

    @classmethod
    def fitting(cls, entries: Sequence[Artist], width: float, look: Look) -> "Key":
        room = width - (_HANDLE + _BESIDE_HANDLE) * look.em
        for entry in entries:
            entry.set_label(fitted(str(entry.get_label()), room, look.text))
        widths = np.array([text_width(str(entry.get_label()), look.text) for entry in entries])
        widths += (_HANDLE + _BESIDE_HANDLE + _BETWEEN_COLUMNS) * look.em
        for n_rows in range(1, len(entries)):
            columns = np.array_split(widths, math.ceil(len(entries) / n_rows))
            if sum(column.max() for column in columns) - _BETWEEN_COLUMNS * look.em <= width:
                return cls(entries, len(columns))
        return cls(entries, 1)

    @property
    def n_rows(self) -> int:
        return math.ceil(len(self.entries) / self.n_columns)

    def draw(self, parent: Any, look: Look, loc: str = "upper left", **anchor: Any) -> None:
        """`parent` is a figure or axes."""
        if not self.entries:
            return
        legend: Legend = parent.legend(
            handles=self.entries,
            loc=loc,
            ncols=self.n_columns,
            fontsize=look.text,
            frameon=False,
            borderpad=0,
            borderaxespad=0,
            handlelength=_HANDLE,
            handletextpad=_BESIDE_HANDLE,
            columnspacing=_BETWEEN_COLUMNS,
            labelspacing=ROW - 1.1,
            **anchor,
        )
        for text in legend.get_texts():
            text.set(**lettering(text.get_text(), look.text, False, look.ink()))


def swatches(maps: Sequence[Map], width: float, look: Look) -> Key:
    """The legend of maps of classes or clusters. Clusters are listed only for a single map."""
    panel = maps[0].panel
    outline: dict[str, Any] = {"edgecolor": look.ink(MUTED), "linewidth": 0.3}
    if categories := panel.scale.categories:
        entries = [Patch(facecolor=colour, label=name, **outline) for colour, name in categories]
        return Key.fitting(entries, width, look)
    if len(maps) > 1 or look.options.is_grey:
        return Key([], 1)
    known = np.flatnonzero(np.isfinite(panel.values))
    numbers, first, sizes = np.unique(panel.values[known], return_index=True, return_counts=True)
    colours = panel.scale.colours(panel.shades[known[first]])
    room = _CLUSTER_ROWS * int(np.clip(width // (11 * look.em), 1, 4))
    entries = [
        Patch(facecolor=colour, label=f"{number:.0f}: {counted(size, 'area')}", **outline)
        for number, colour, size in zip(numbers[:room], colours, sizes.tolist(), strict=False)
    ]
    if len(numbers) > room:
        entries[-1] = Patch(visible=False, label=f"and {len(numbers) - room + 1:,} more")
    return Key.fitting(entries, width, look)


def key_entries(
    maps: Sequence[Map], words: Mapping[str, str], look: Look, thick: float
) -> list[Artist]:
    """What these maps have besides colours. `words` has names for some kinds of line."""
    entries: list[Artist] = []
    if look.keys_lines:
        drawn = (kind for one in maps for kind, edges in one.lines.items() if edges.any())
        for kind in dict.fromkeys(drawn):
            line, names = look.line(kind), {1.0: words.get(kind, look.line(kind).name)}
            if kind == "border" and "faint" in words:
                names[_FAINT] = words["faint"]
            for strength, name in names.items():
                colour, width = line_style(look, kind, thick, strength)
                entries.append(Line2D([], [], color=colour, lw=width, ls=line.dashes, label=name))
        if any(one.marked for one in maps):
            entries.append(Line2D([], [], **look.diamond(thick, 1), label=words["marked"]))
    outline: dict[str, Any] = {"linewidth": 0.3}
    if any(len(hatched_areas(one.result.fit)) for one in maps) and look.keys_lines:
        entries.append(Patch(label="Some values missing", **look.pattern(HATCHED) | outline))
    if any(one.panel.lacks_data for one in maps):
        entries.append(Patch(label="No data", **look.no_data | outline))
    if any(one.panel.excluded for one in maps):
        entries.append(Patch(label="Excluded", **look.pattern(DOTTED) | outline))
    return entries
