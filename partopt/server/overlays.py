"""What the Compare and Sweep tabs put on the maps, as plain JSON values."""

from collections.abc import Sequence

import numpy as np

from partopt.analysis.comparison.compare import changes_from
from partopt.analysis.comparison.sweep import border_shares
from partopt.analysis.estimates.borders import drawn_borders
from partopt.analysis.estimates.posterior import SIDES, labels_of
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.maps import layers
from partopt.maps.geometry import map_geometry
from partopt.server.payloads import Payload, still


def side_by_side(fits: Sequence[DatasetFitRecord], titles: Sequence[str], side: str) -> Payload:
    """One side of two fits' best particles, the first on the left map."""
    maps = {}
    for place, result, title in zip(SIDES, fits, titles, strict=True):
        one = still(getattr(layers.layer(result), side), labels_of(result.fit, 0, side))
        one["panel"]["title"] += f", {title}"
        pairs = map_geometry(result.dataset).edge_areas
        maps[place] = one | {"weights": drawn_borders(result.fit, 0, side, pairs).round(2).tolist()}
    return maps


def changed_borders(shown: DatasetFitRecord, other: DatasetFitRecord) -> Payload:
    """The edges that the fit on show has kept, gained and lost, coming from the other."""
    pairs = map_geometry(shown.dataset).edge_areas
    changes = {side: changes_from(other, shown, side, pairs) for side in SIDES}
    return {
        side: {"changes": {kind: np.flatnonzero(edges).tolist() for kind, edges in found.items()}}
        for side, found in changes.items()
    }


def shared_borders(runs: Sequence[DatasetFitRecord]) -> Payload:
    pairs = map_geometry(runs[0].dataset).edge_areas
    return {side: {"shares": border_shares(runs, side, pairs).round(3).tolist()} for side in SIDES}
