"""What the Compare and Sweep tabs put on the maps, as plain JSON values."""

from collections.abc import Sequence
from urllib.parse import urlencode

import numpy as np

from partopt.analysis.comparison.compare import border_changes, on_same_areas
from partopt.analysis.comparison.sweep import border_shares
from partopt.analysis.estimates.posterior import SIDES, labels_of
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.maps import scenes
from partopt.maps.colouring import locked_panel
from partopt.maps.geometry import map_geometry
from partopt.maps.panels import hatched_areas
from partopt.maps.view import View
from partopt.server.clusterings import Payload, marks
from partopt.server.payloads import geometry_key, still
from partopt.text.comparison import change_words


def side_by_side(
    shown: DatasetFitRecord, other: DatasetFitRecord, view: View, locks: str | None = None
) -> Payload:
    """One side of both fits, with the other fit on the left map."""
    maps = {
        place: still(
            locked_panel(one.panel, one.side, view.layer, locks),
            labels_of(one.result.fit, one.particle, one.side),
        )
        | {
            "marks": marks(one.result, one.side),
            "incomplete": hatched_areas(one.result.fit).tolist(),
        }
        for place, one in zip(SIDES, scenes.side_by_side(shown, other, view).maps, strict=True)
    }
    maps[SIDES[0]]["ofOtherFit"] = True
    if other.dataset.ids != shown.dataset.ids or not on_same_areas(other.dataset, shown.dataset):
        query = urlencode({"fit": view.compare, "v": geometry_key(other.dataset)})
        maps[SIDES[0]]["geometryPath"] = f"_page/geometry?{query}"
    return maps


def changed_borders(
    shown: DatasetFitRecord, other: DatasetFitRecord, particle: int | None
) -> Payload:
    """The edges of each kind of `border_changes`, and what the key calls them."""
    pairs = map_geometry(shown.dataset).edge_areas
    return {
        side: {
            "changes": {
                kind: np.flatnonzero(edges).tolist()
                for kind, edges in border_changes(other, shown, side, pairs, particle).items()
            },
            "words": change_words(other, shown),
        }
        for side in SIDES
    }


def shared_borders(runs: Sequence[DatasetFitRecord]) -> Payload:
    pairs = map_geometry(runs[0].dataset).edge_areas
    return {side: {"shares": border_shares(runs, side, pairs).round(3).tolist()} for side in SIDES}
