"""A small SVG map of a dataset, to check by eye that a join has worked."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import shapely

from partopt.datasets.dataset import Dataset

_SIZE = 2000  # whole units across the longer side, so that coordinates stay short
_DETAIL = 1.5


def thumbnail_svg(dataset: Dataset, colours: Sequence[str]) -> str:
    west, south, east, north = shapely.total_bounds(dataset.geometry)
    stretch = np.array([max(np.cos(np.radians((south + north) / 2)), 0.05), 1])
    extent = np.array([east - west, north - south]) * stretch
    scale = _SIZE / extent.max()
    shapes = shapely.transform(
        dataset.geometry, lambda points: (points - (west, north)) * stretch * (scale, -scale)
    )
    outlines = defaultdict(list)
    for shape, colour in zip(shapely.simplify(shapes, _DETAIL), colours, strict=True):
        for ring in shapely.get_rings(shapely.get_parts(shape)):
            numbers = shapely.get_coordinates(ring)[:-1].round().astype(int).ravel()
            outlines[colour].append(f"M{' '.join(map(str, numbers))}Z")
    width, height = np.ceil(extent * scale).astype(int) + 20
    line = min(4.0, 60 / np.sqrt(len(shapes)))
    paths = "".join(f'<path fill="{colour}" d="{"".join(d)}"/>' for colour, d in outlines.items())
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="-10 -10 {width} {height}" '
        f'fill-rule="evenodd" stroke="#1b2330" stroke-opacity=".4" stroke-width="{line:.2f}" '
        f'stroke-linejoin="round">{paths}</svg>'
    )
