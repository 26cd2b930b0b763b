"""Which areas touch, allowing for borders that were drawn twice and do not quite meet."""

from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from partopt.numerics.arrays import Ints

# A gap counts as closed up to this share of the smaller area's width: 60 cm for a city block group.
_GAP = 2e-3
# Borders that meet only at a corner are close for a few gaps' length, so an edge must be longer.
_EDGE_IN_GAPS = 12


def find_neighbours(shapes: NDArray[Any]) -> tuple[Ints, Ints]:
    """Queen pairs (any contact) and rook pairs (a stretch of border), sorted, smaller index first.

    The shapes may be in any planar coordinates.
    """
    gaps = _GAP * np.sqrt(shapely.area(shapes))
    first, second = shapely.STRtree(shapely.envelope(shapes)).query(
        shapely.box(*(shapely.bounds(shapes) + gaps[:, None] * [-1, -1, 1, 1]).T)
    )
    candidates = np.column_stack([first, second])[first < second]
    pairs = np.unique(candidates, axis=0).astype(np.int64)
    shapely.prepare(shapes)
    queen = pairs[shapely.dwithin(*shapes[pairs.T], gaps[pairs].min(axis=1))]
    shapely.destroy_prepared(shapes)

    borders, gap = shapely.boundary(shapes)[queen.T], gaps[queen].min(axis=1)
    share_edge = shapely.length(shapely.intersection(*borders)) > 0
    unsure = ~share_edge
    one, other = borders[:, unsure]
    reach = gap[unsure]
    # Buffering is slow, so only the stretch that lies beside the other area is buffered.
    beside = shapely.buffer(shapely.envelope(one), 2 * reach, join_style="mitre")
    band = shapely.buffer(shapely.intersection(other, beside), reach, quad_segs=1)
    share_edge[unsure] = shapely.length(shapely.intersection(one, band)) > _EDGE_IN_GAPS * reach
    overlapping = shapely.area(shapely.intersection(*shapes[queen[~share_edge].T]))
    share_edge[~share_edge] = overlapping > (_EDGE_IN_GAPS * gap[~share_edge]) ** 2
    return queen, queen[share_edge]
