"""What the browser is sent, held against the fit itself."""

import json
from dataclasses import replace

import numpy as np
import pytest
import shapely

from partopt.analysis.estimates.posterior import SIDES
from partopt.maps import layers
from partopt.maps.geometry import map_geometry
from partopt.maps.layers import LAYERS
from partopt.maps.scales import NO_DATA_COLOUR
from partopt.server import clusterings, overlays, payloads
from tests.analysis.grids import CELL, dense_fit, grid_dataset, halves, relabelled, three_particles

RESULT = three_particles()


def frame(panel, position):
    return panel["frames"][panel["frameOf"][position]]


def pairs(edges):
    return {tuple(sorted(pair)) for pair in map_geometry(RESULT.dataset).edge_areas[edges].tolist()}


def test_the_average_comes_first_and_values_are_in_real_units():
    level = payloads.layer(RESULT, "mean", None, 0)["level"]

    alphas = [RESULT.fit.alpha, *(particle.alpha for particle in RESULT.fit.particles)]
    for position, alpha in enumerate(alphas):
        assert frame(level, position)["texts"] == [f"{v:.0f}" for v in np.sinh(alpha + np.log(2))]
        assert frame(level, position)["model"] == [f"{value:.3g}" for value in alpha]


@pytest.mark.parametrize("name", LAYERS)
def test_colours_are_those_of_the_exported_images(name):
    sent = payloads.layer(RESULT, name, None, 0)
    json.dumps(sent, allow_nan=False)

    for side in SIDES:
        colours = [sent[side]["palette"][shade] for shade in frame(sent[side], 2)["shades"]]
        expected = getattr(layers.layer(RESULT, name, 1), side).colours()
        got, wanted = ([list(bytes.fromhex(c[1:])) for c in each] for each in (colours, expected))
        assert np.abs(np.subtract(got, wanted)).max() <= (0 if name == "clusters" else 2)


def test_a_layer_that_is_the_same_for_all_particles_is_sent_once():
    level = payloads.layer(RESULT, "least_squares", None, 0)["level"]

    assert (len(level["frames"]), level["frameOf"]) == (1, [0, 0, 0, 0])


def test_batches_add_up_to_the_whole(monkeypatch):
    whole = payloads.layer(RESULT, "mean", None, 0)["trend"]
    monkeypatch.setattr(payloads, "_VALUES_PER_BATCH", 1)
    size = payloads.particles(RESULT)["batch"]

    assert size == 2
    for position in range(4):
        part = payloads.layer(RESULT, "mean", None, position // size)["trend"]
        assert frame(part, position % size) == frame(whole, position)


def test_differences_follow_the_reference():
    assert [change["level"] for change in clusterings.differences(RESULT, 0)] == [[], [0], []]
    assert [change["level"] for change in clusterings.differences(RESULT, 1)] == [[0], [], [0]]


def test_gained_borders_are_those_of_the_fit_on_show():
    plain = dense_fit(RESULT.dataset, [(halves(), halves())])
    corner = dense_fit(RESULT.dataset, [(relabelled(halves(), {0: 2}), halves())])

    changes = overlays.changed_borders(corner, plain, 0)["level"]["changes"]

    assert pairs(changes["gained"]) == {(0, 1), (0, 4)}
    assert changes["lost"] == []
    assert pairs(changes["kept"]) == {(1, 2), (5, 6), (9, 10), (13, 14)}


def test_an_area_without_data_is_grey_and_has_no_value():
    values = grid_dataset().values.copy()
    values[3] = np.nan

    panel = payloads.sketch(grid_dataset(values=values), RESULT.scope, None, "gaussian")
    level = panel["level"]["panel"]

    assert frame(level, 0)["texts"][3] is None
    assert level["palette"][frame(level, 0)["shades"][3]] == NO_DATA_COLOUR


def unpacked(packed):
    points = np.reshape(packed["moves"], (-1, 2)).cumsum(axis=0) * packed["step"] + packed["origin"]
    points[:, 1] = 90 - 2 * np.degrees(np.arctan(np.exp(np.radians(points[:, 1]))))
    return np.split(points, np.cumsum(packed["lengths"])[:-1])


def test_the_shapes_and_edges_can_be_put_together_again():
    dataset = grid_dataset()
    shapes = dataset.geometry.copy()
    enclave = shapely.buffer(shapes[0].centroid, CELL / 4, quad_segs=1)
    shapes[0], shapes[15] = shapes[0].difference(enclave), shapes[15].union(enclave)
    dataset = replace(dataset, geometry=shapes)

    sent = payloads.geometry(dataset)

    polygons, rings = sent["polygons"], iter(unpacked(sent["polygons"]["rings"]))
    found = np.full(16, shapely.Polygon())
    for area, holes in zip(polygons["areas"], polygons["holes"], strict=True):
        found[area] |= shapely.Polygon(next(rings), [next(rings) for _ in range(holes)])
    assert shapely.area(shapely.symmetric_difference(found, shapes)).max() < 1e-3 * CELL**2
    for pair, line in zip(sent["edges"]["areas"], unpacked(sent["edges"]["lines"]), strict=True):
        rims = shapely.boundary(found[[area for area in pair if area >= 0]])
        assert shapely.distance(rims[:, None], shapely.points(line)).max() < 1e-9
