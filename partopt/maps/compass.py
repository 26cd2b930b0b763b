"""A map's scale bar and north arrow."""

import math
from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.offsetbox import (
    AnchoredOffsetbox,
    AuxTransformBox,
    DrawingArea,
    HPacker,
    TextArea,
    VPacker,
)
from matplotlib.patches import Polygon
from matplotlib.transforms import Affine2D, blended_transform_factory

from partopt.datasets.dataset import Dataset
from partopt.maps.geometry import east_west_scale
from partopt.maps.look import Look
from partopt.maps.sheet import lettering

HEIGHT = 2.3  # ems
_KM_PER_DEGREE, _KM_PER_MILE = 111.195, 1.609344
_ARROW_ROOM, _LABEL_ROOM = 1.8, 4.6  # ems


def compass_width(map_width: float, look: Look) -> float:
    """The most that the bar and the arrow take, in inches."""
    bar = max(_longest_bar(map_width, look), _LABEL_ROOM * look.em)
    return bar * look.options.scale_bar + _ARROW_ROOM * look.em * look.options.north_arrow


def _longest_bar(map_width: float, look: Look) -> float:
    return min(max(0.22 * map_width, min(_LABEL_ROOM * look.em, map_width / 2)), 11 * look.em)


def draw_compass(axes: Axes, dataset: Dataset, room: float, look: Look, **anchor: Any) -> None:
    """`room` is the width in inches that the map was given, and `anchor` the top right corner.

    The bar stays true if the axes are resized.
    """
    (west, east), (south, north) = axes.get_xlim(), axes.get_ylim()
    parts = []
    if look.options.north_arrow:
        parts.append(_labelled(_arrow(look), "N", look))
    if look.options.scale_bar:
        miles = dataset.measure.kind == "per_sq_mile"
        per_degree = (
            _KM_PER_DEGREE
            / (_KM_PER_MILE if miles else 1)
            * east_west_scale((west, south, east, north))
        )
        inches = axes.bbox.width / axes.figure.dpi
        longest = min(_longest_bar(room, look) / inches, 1) * (east - west) * per_degree
        power = 10.0 ** math.floor(math.log10(longest))
        distance = max(step * power for step in (1, 2, 5) if step * power <= longest * 1.000001)
        in_ems = Affine2D().scale(look.em) + axes.figure.dpi_scale_trans
        bar = AuxTransformBox(blended_transform_factory(axes.transData, in_ems))
        end = west + distance / per_degree
        ends = [west, west, end, end], [0.5, 0, 0, 0.5]
        bar.add_artist(Line2D(*ends, color=look.ink(), linewidth=0.8, label="scale bar"))
        parts.append(_labelled(bar, f"{distance:,g} {'mi' if miles else 'km'}", look))
    if parts:
        row = HPacker(children=[*parts], align="bottom", pad=0, sep=look.text)
        box = AnchoredOffsetbox("upper right", pad=0, borderpad=0, child=row, **anchor)
        box.patch.set_visible(False)
        box.set_clip_on(False)
        axes.add_artist(box)


def _arrow(look: Look) -> DrawingArea:
    width, height = 0.75 * look.text, 1.15 * look.text
    arrow = DrawingArea(width, height)
    corners = [(0, 0), (width / 2, height), (width, 0), (width / 2, height / 4)]
    arrow.add_artist(Polygon(corners, facecolor=look.ink(), linewidth=0))
    return arrow


def _labelled(symbol: Any, text: str, look: Look) -> VPacker:
    label = TextArea("", textprops={})
    label.get_children()[0].set(**lettering(text, look.text, False, look.ink()))
    return VPacker(children=[symbol, label], align="center", pad=0, sep=0.3 * look.text)
