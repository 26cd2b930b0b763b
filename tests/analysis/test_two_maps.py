"""Fits of one city in two sets of areas, on squares whose shared borders can be counted by hand."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

from partopt.analysis.comparison.compare import on_same_areas
from partopt.errors import InputError
from partopt.exports.formats import export_bytes
from partopt.maps.overlaps import comparison, shared_lengths
from partopt.maps.scenes import scene
from partopt.maps.view import View
from tests.analysis.grids import CELL, dense_fit, grid_dataset, halves, relabelled

METRES = 111_200 * CELL  # a large square's side, at the equator


def squares(side, labels, east=0.0):
    """The same ground in side × side areas, moved east by so many metres. Ids count from 000."""
    dataset = grid_dataset(side, title=f"{side} by {side}")
    corner, shift = np.array([10, 50]), np.array([east / METRES * CELL, 0])
    shapes = shapely.transform(dataset.geometry, lambda xy: (xy - corner) * 4 / side + shift)
    labels = np.asarray(labels)
    return dense_fit(replace(dataset, geometry=shapes), [(labels, 0 * labels), (labels, labels)])


ROWS, COLUMNS = np.divmod(np.arange(64), 8)
COARSE = squares(4, halves())  # one border, down the middle: 4 sides long
# A border 2 sides down the middle and 2 to the east, and 1 side round a small corner square.
FINE_LABELS = relabelled(1 * ((COLUMNS >= 4) & (ROWS >= 4)), {0: 2})
FINE = squares(8, FINE_LABELS)
TOLERANCE = 60  # metres: a tenth of a small square's 556, to one figure
REACH = TOLERANCE / METRES  # so much of a border counts where it turns away from the other


def test_each_map_has_its_share_of_the_others_border_length():
    coarse, fine = shared_lengths(COARSE, FINE, 0)["level"]
    assert coarse.tolerance == fine.tolerance == TOLERANCE
    assert [coarse.metres, fine.metres] == pytest.approx([4 * METRES, 5 * METRES], rel=0.01)
    assert coarse.shared == pytest.approx((2 + REACH) / 4, abs=0.005)
    assert fine.shared == pytest.approx((2 + REACH) / 5, abs=0.005)
    # The corner square's border lies inside a large square, which cannot have it.
    assert (coarse.at_most, fine.at_most) == pytest.approx((1, 4 / 5), abs=0.005)
    # The coarse edges are 24 sides long. 4 are fine borders, which 6 more edges run into.
    assert coarse.at_random == pytest.approx((4 + 6 * REACH) / 24, abs=0.005)


@pytest.mark.parametrize(("metres", "share"), [(0, 1), (50, 1), (70, 0)])
def test_a_border_is_shared_only_within_the_tolerance(metres, share):
    found = shared_lengths(COARSE, squares(8, halves(8), east=metres), 0)["level"]
    assert [one.shared for one in found] == [share, share]


def test_the_comparison_states_the_shares_and_the_tolerance_for_the_particle_on_show():
    assert not on_same_areas(COARSE.dataset, FINE.dataset)  # though every coarse id is a fine one
    assert comparison(COARSE, FINE).sentence == (
        "Of the level border length in 4 by 4, 51% is also in 8 by 8 (18% at random), and 41% the "
        "other way round (8%). There is no trend border in 4 by 4 or 8 by 8. Borders within 60 m "
        "count as the same."
    )
    assert "There is no trend border in 4 by 4." in comparison(COARSE, FINE, 1).sentence


@pytest.mark.parametrize("show", ["borders", "level"])
def test_an_export_holds_both_maps_on_one_scale(show):
    view = View(compare="x", show=show, others=(COARSE,))
    shown = scene(FINE, view)
    assert [len(one.panel.values) for one in shown.maps] == [16, 64]
    assert shown.maps[0].panel.scale == shown.maps[1].panel.scale
    assert "51%" in shown.subtitle and "60 m" in shown.subtitle


def test_the_report_has_the_shares():
    report = export_bytes(FINE, "html", View(compare="x", others=(COARSE,))).decode()
    assert "Also in 4 by 4" in report and "<td>41%</td>" in report


def test_maps_of_two_places_are_refused_though_their_ids_are_the_same():
    elsewhere = squares(4, halves(), east=10 * METRES)
    assert "do not overlap" in comparison(elsewhere, COARSE).sentence
    for show in ("borders", "trend"):
        with pytest.raises(InputError, match="do not overlap"):
            scene(COARSE, View(compare="x", show=show, others=(elsewhere,)))
