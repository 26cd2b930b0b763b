"""The sizes of a figure's text and lines, and how each kind of line and mark is drawn."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from partopt.maps.options import DEFAULT_FIGURE, FigureOptions
from partopt.maps.scales import EXCLUDED_COLOUR, NO_DATA_COLOUR
from partopt.maps.sheet import INK, MUTED

THINNEST_BORDER = 0.5  # points; printers lose finer lines
_FEW_MARKS = 30  # more are drawn smaller, or they would hide the map
_USUAL_MAP = 5.0  # inches across, for which the lines' widths are given


@dataclass(frozen=True)
class Line:
    colour: str
    width: float  # relative to the map's usual line
    name: str  # in the key
    dashes: Any = "solid"
    on_white: bool = False  # a wider white line sets it off


_LINES = {
    "border": Line(INK, 0.7, "Cluster border"),
    "outlier": Line(INK, 0.9, "Outlier", (0, (1.8, 1.3)), on_white=True),
    "sure": Line(INK, 2.0, "Sure border", on_white=True),
    "kept": Line(INK, 0.6, "Kept"),
    "gained": Line("#1c55d9", 1.4, "Gained", on_white=True),
    "lost": Line("#d9560b", 1.2, "Lost", (0, (2, 1.5)), on_white=True),
    "changed": Line("#d6219c", 1.3, "In another cluster"),
    "thick": Line("#000000", 1.15, "Cluster border"),
}
HATCHED: dict[str, Any] = {
    "facecolor": "none",
    "edgecolor": MUTED,
    "linewidth": 0,
    "hatch": "/////",
    "hatch_linewidth": 0.4,
}
DOTTED = HATCHED | {"facecolor": EXCLUDED_COLOUR, "hatch": ".....", "hatch_linewidth": 0}
_CROSSED = HATCHED | {"facecolor": "white", "hatch": "xxxxx"}


@dataclass(frozen=True)
class Look:
    """Sizes are in points."""

    text: float
    heading: float
    label: float  # of places' names
    options: FigureOptions = DEFAULT_FIGURE
    numbers_clusters: bool = False
    keys_lines: bool = False  # otherwise only the notes say what the lines mean
    line_scale: float | None = None  # None for print, where lines follow the size of the map

    @classmethod
    def of_sheet(cls, scale: float = 1, options: FigureOptions = DEFAULT_FIGURE) -> "Look":
        """For a sheet of a fixed size, such as a slide or the brief."""
        return cls(8 * scale, 11.5 * scale, 6.8 * scale, options, line_scale=scale)

    @classmethod
    def of_print(cls, points: float, options: FigureOptions) -> "Look":
        return cls(points, points * 1.15, max(7, 0.85 * points), options, keys_lines=True)

    @property
    def em(self) -> float:
        """The text's size in inches."""
        return self.text / 72

    @property
    def is_print(self) -> bool:
        return self.line_scale is None

    def ink(self, colour: str = INK) -> str:
        """A grey figure has no colour at all, since journals charge for it."""
        if not self.options.is_grey:
            return colour
        return "#5f5f5f" if colour == MUTED else "#000000"

    def line_width(self, n_areas: int, map_inches: float) -> float:
        """The usual line of a map: finer for more areas, and in print for a smaller map."""
        width = float(np.clip(1.25 * (400 / n_areas) ** 0.3, 0.4, 1.6))
        if self.line_scale is not None:
            return width * self.line_scale
        return max(width * (map_inches / _USUAL_MAP) ** 0.6, THINNEST_BORDER)

    def line(self, kind: str) -> Line:
        line = _LINES[kind]
        if kind == "changed" and self.is_print:  # one small area must stand out at a small size
            line = replace(line, width=1.1, on_white=True)
        if not self.options.is_grey:
            return line
        return replace(line, colour="#000000", width=2.0 if kind == "gained" else line.width)

    def diamond(self, line_width: float, n_marked: int) -> dict[str, Any]:
        """The mark of an area that differs. Its shape tells it apart, so it needs no colour."""
        return {
            "linestyle": "none",
            "marker": "D",
            "markersize": max(4.6 if n_marked <= _FEW_MARKS else 3, 3.4 * line_width),
            "markerfacecolor": "black" if self.options.is_grey else "#e4002b",
            "markeredgecolor": "white",
            "markeredgewidth": 0.9 if n_marked <= _FEW_MARKS else 0.5,
        }

    def pattern(self, pattern: dict[str, Any]) -> dict[str, Any]:
        grey = {"facecolor": "white"} if pattern["facecolor"] != "none" else {}
        return pattern | {"edgecolor": self.ink(MUTED)} | (grey if self.options.is_grey else {})

    @property
    def no_data(self) -> dict[str, Any]:
        """Among greys, a plain grey would be read as a value."""
        if self.options.is_grey:
            return self.pattern(_CROSSED)
        return {"facecolor": NO_DATA_COLOUR, "edgecolor": "#1b233040", "linewidth": 0.2}
