"""Two fits side by side, and a sweep, on the maps and in the report."""

from dataclasses import replace

import numpy as np
import pytest

from partopt.datasets.dataset import Measure
from partopt.exports.formats import export_bytes, file_name
from partopt.maps.layers import LAYERS, layer
from partopt.maps.scenes import scene
from partopt.maps.view import View
from partopt.text.comparison import compare
from tests.analysis.grids import dense_fit, grid_dataset, halves, relabelled, three_particles

CRIMES = three_particles()
CORNER = [(relabelled(halves(), {0: 2}), halves())]
THEFTS = three_particles(
    grid_dataset(values=9 * grid_dataset(seed=1).values, measure=Measure(events="thefts"))
)


@pytest.mark.parametrize("name", LAYERS)
@pytest.mark.parametrize("side", ["level", "trend"])
def test_both_maps_show_the_layer_for_the_particle_on_show_on_one_scale(name, side):
    for particles in ((None, None), (0, 1)):
        view = View(particles[1], name, compare="x", show=side, others=(THEFTS,))
        maps = scene(CRIMES, view).maps
        for one, result, particle in zip(maps, (THEFTS, CRIMES), particles, strict=True):
            assert one.panel.texts() == getattr(layer(result, name, particle), side).texts()
    assert maps[1].panel.title.startswith("Crimes, particle 2: ")
    # A class may be worded for its own fit, but has the same colour in both.
    first, second = (replace(one.panel.scale, categories=()) for one in maps)
    assert first == second


def test_the_higher_rate_is_darker():
    thefts, crimes = scene(CRIMES, View(compare="x", show="level", others=(THEFTS,))).maps
    assert np.all(thefts.panel.shades > crimes.panel.shades)


def test_two_datasets_share_borders_and_a_refit_keeps_them():
    refit, thefts = (dense_fit(one.dataset, CORNER * 3) for one in (CRIMES, THEFTS))
    assert "0 borders gained in this fit, 2 lost and 4 kept" in compare(refit, CRIMES).sentence
    found, drawn = compare(thefts, CRIMES), scene(CRIMES, View(compare="x", others=(thefts,)))
    assert "0 borders only in crimes, 2 only in thefts and 4 shared" in found.sentence
    assert "shared" in drawn.key and "kept" not in f"{found} {drawn.key}"


def test_the_report_holds_the_comparison_or_the_sweep():
    view = View(compare="x", show="trend", others=(THEFTS,))
    report = export_bytes(CRIMES, "html", view).decode()
    assert compare(THEFTS, CRIMES).sentence in report and "data:image/png" in report
    assert file_name(CRIMES, "html", view) == "grid-compared-trend.html"

    run = dense_fit(CRIMES.dataset, CORNER * 3)
    run = replace(run, fit=replace(run.fit, settings=replace(run.fit.settings, rho=0.5)))
    report = export_bytes(CRIMES, "html", View(sweep=("x", "y"), others=(CRIMES, run))).decode()
    assert "Borders in 2 runs" in report and "<td>3</td><td>2</td><td>0.88</td>" in report
    assert 'id="comparison"' not in export_bytes(CRIMES, "html").decode()
