"""The palettes, as greyscale printers and colour-blind readers see them."""

from itertools import combinations

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgba_array

from partopt.maps import scales
from partopt.maps.colouring import coloured
from partopt.maps.options import FigureOptions
from partopt.maps.panels import Panel
from partopt.maps.static import draw
from partopt.maps.view import View
from tests.analysis.grids import three_particles

# Machado, Oliveira and Fernandes (2009), at full severity, for linear red, green and blue.
VISIONS = {
    "normal": np.eye(3),
    "protan": [
        [0.152286, 1.052583, -0.204868],
        [0.114503, 0.786281, 0.099216],
        [-0.003882, -0.048116, 1.051998],
    ],
    "deutan": [
        [0.367322, 0.860646, -0.227968],
        [0.280085, 0.672501, 0.047413],
        [-0.011820, 0.042940, 0.968881],
    ],
    "tritan": [
        [1.255528, -0.076749, -0.178779],
        [-0.078411, 0.930809, 0.147602],
        [0.004733, 0.691367, 0.303900],
    ],
}
TO_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])
STEPS, CHANGES = np.linspace(0, 1, 9), np.linspace(-9, 9, 50)
SEQUENTIAL = [scales.amount_scale(np.geomspace(1, 99)), scales.sd_scale(np.arange(9.0), "")]
DIVERGING = [scales.change_scale(CHANGES), scales.chance_scale()]
APART = 10  # a distance that is clear even between small patches
every_vision = pytest.mark.parametrize("vision", VISIONS)


def lab(colours, vision="normal"):
    """CIELAB, in which a distance of about 2 can just be seen."""
    rgb = to_rgba_array(colours)[:, :3]
    linear = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
    xyz = (linear @ np.transpose(VISIONS[vision])).clip(0, 1) @ TO_XYZ.T / TO_XYZ.sum(axis=1)
    x, y, z = np.where(xyz > 216 / 24389, np.cbrt(xyz), xyz * 841 / 108 + 4 / 29).T
    return np.column_stack([116 * y - 16, 500 * (x - y), 200 * (y - z)])


def closest(colours, vision):
    return min(np.linalg.norm(a - b) for a, b in combinations(lab(colours, vision), 2))


def in_grey(scale, values, **options):
    panel = Panel("", "", values, None, scale.shades(values), scale)
    return coloured(panel, "trend", FigureOptions(palette="grey", **options)).colours()


def test_the_measure_finds_the_known_confusion_of_red_and_green():
    assert lab(["white", "#777777", "red"])[:, 0] == pytest.approx([100, 50, 53.2], abs=0.1)
    assert (
        closest(["#d62728", "#2ca02c"], "deutan")
        < 10
        < 100
        < closest(["#d62728", "#2ca02c"], "normal")
    )


@every_vision
def test_more_is_darker_and_the_two_signs_stay_apart(vision):
    for scale in SEQUENTIAL:
        assert np.diff(lab(scale.colours(STEPS), vision)[:, 0]).max() < -2
    for scale in DIVERGING:
        seen = lab(scale.colours(STEPS), vision)
        falls, rises = seen[:4], seen[5:]
        assert (np.diff(seen[:5, 0]) > 2).all() and (np.diff(seen[4:, 0]) < -2).all()
        assert np.linalg.norm(falls[:, None] - rises, axis=2).min() > APART


@every_vision
def test_classes_and_clusters_can_be_told_apart(vision):
    classes = [colour for colour, _ in scales.class_scale("abcdefghi").categories]
    assert closest([*classes, scales.NO_DATA_COLOUR], vision) > APART
    assert closest(scales.CLUSTER_COLOURS, vision) > APART


@pytest.mark.parametrize(
    "options", [{}, {"trend_limits": (-9, 2)}, {"trend_breaks": (-5, -2, 0, 4)}], ids=str
)
def test_in_grey_every_rise_is_clearly_darker_than_every_fall(options):
    lightness = lab(in_grey(DIVERGING[0], CHANGES, **options))[:, 0]
    assert (np.diff(lightness) <= 0).all()
    assert lightness[CHANGES < 0].min() - lightness[CHANGES > 0].max() > 20
    assert lightness.min() > 30  # black borders still show


def test_where_nearly_all_areas_rise_the_rises_get_nearly_all_the_greys():
    values = np.linspace(-0.5, 9, 40)
    lightness = lab(in_grey(DIVERGING[0], values))[:, 0]
    assert np.ptp(lightness[values > 0]) > 35
    assert lightness[values < 0].min() - lightness[values > 0].max() > 20


def test_in_grey_levels_darken_evenly():
    steps = np.diff(lab(in_grey(SEQUENTIAL[0], np.geomspace(2, 90, 7)))[:, 0])
    assert -13 < steps.min() <= steps.max() < -6


@pytest.mark.parametrize("layer", ["mean", "clusters"])
def test_a_grey_figure_has_no_colour_at_all(layer):
    chosen = {"layer": layer, "palette": "grey", "north_arrow": True, "dpi": 72}
    figure = draw(three_particles(), View.from_keywords(1, chosen))
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    assert not np.ptp(np.asarray(canvas.buffer_rgba())[..., :3], axis=2).any()
