"""Every view takes its sure borders and outliers from the sample, and names them clearly."""

import json
import sqlite3
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from partopt.analysis.estimates.borders import stretches
from partopt.analysis.estimates.clusters import cluster_table
from partopt.errors import InputError
from partopt.exports.columns import area_columns
from partopt.exports.fit_file import fit_from_bytes
from partopt.exports.formats import export_bytes
from partopt.jobs.request import Request
from partopt.maps.geometry import map_geometry
from partopt.maps.scenes import scene
from partopt.maps.view import View
from partopt.server.clusterings import clusterings
from partopt.text.borders import stretch_texts
from partopt.text.briefing import briefing
from partopt.text.verdicts import verdict
from tests.analysis.grids import grid_dataset, halves, relabelled, three_particles
from tests.sampling.made_up import sampled_grid, with_evidence
from tests.support import SAMPLES

ROWS = np.arange(16) // 4
# The fit's own clusters divide west from east, but the data divide south from north.
RESULT = with_evidence(sampled_grid(), relabelled(ROWS // 2, {0: 2}), outliers=[0])
SURE = {(4, 8), (5, 9), (6, 10), (7, 11)}
EDGES = map_geometry(RESULT.dataset).edge_areas


def pairs(rows):
    return {tuple(sorted(map(int, pair))) for pair in rows}


def from_geopackage(result, tmp_path, query):
    (tmp_path / "fit.gpkg").write_bytes(export_bytes(result, "gpkg"))
    with closing(sqlite3.connect(tmp_path / "fit.gpkg")) as database:
        return database.execute(query).fetchall()


@pytest.mark.parametrize("shared", [False, True])
def test_all_views_have_the_same_sure_borders(shared, tmp_path):
    settings = replace(RESULT.fit.settings, shared_partition=shared)
    result = replace(RESULT, fit=replace(RESULT.fit, settings=settings))
    for particle in (None, 0, 1, -2):
        level, trend = scene(result, View(particle)).maps
        assert pairs(EDGES[level.lines["sure"] > 0]) == SURE and not trend.lines["sure"].any()
    assert pairs(EDGES[clusterings(result)["marks"]["level"]["edges"]["sure"]]) == SURE
    judged = [p for p in result.fit.pairs if verdict(result, "level", p).headline[:6] == "A sure"]
    assert pairs(judged) == pairs(result.fit.pairs[result.fit.posterior.sure_level]) > SURE
    saved = json.loads(export_bytes(result, "json"))["posterior"]
    assert pairs(pair for one in saved["sure_stretches"] for pair in one["pairs"]) == SURE
    query = "SELECT first_id, second_id FROM borders WHERE sure_stretch AND evidence = 1"
    rows = from_geopackage(result, tmp_path, query)
    assert pairs(rows) == SURE and len(rows) == len(SURE)


def test_nothing_is_bold_before_the_check():
    assert not any(one.lines["sure"].any() for one in scene(three_particles(), View()).maps)


def test_an_outlier_is_not_shown_as_a_region():
    rim = scene(RESULT, View()).maps[0].lines["outlier"] > 0
    assert pairs(EDGES[rim]) == {(0, 1), (0, 4), (-1, 0)}
    assert "outlier" in verdict(RESULT, "level", (0, 1)).headline
    assert briefing(RESULT).borders[0].endswith("Outliers (dashed): Area 0.")
    assert area_columns(RESULT, 0)["level_outlier"] == [1] + [0] * 15
    assert cluster_table(RESULT, 1, "level")[2].name == "Area 0 (outlier)"
    assert b"Dashed outlines mark outliers" in export_bytes(RESULT, "html")


def test_no_sure_border_is_a_finding():
    smooth = with_evidence(sampled_grid(), 0 * ROWS)
    finding = "The rate of crimes changes gradually here"
    assert briefing(smooth).borders[0].startswith(finding)
    assert clusterings(smooth)["bordersFinding"].startswith(finding)
    assert all(finding in export_bytes(smooth, extension).decode() for extension in ("svg", "html"))


@pytest.mark.parametrize(
    "naming",
    [
        {"places": ("Town",) * 16},
        {"places": tuple(("West", "East")[k % 2] for k in range(16))},
        {"names": ("Ward",) * 16},
    ],
)
def test_no_two_stretches_or_sides_have_the_same_name(naming):
    stripes = np.arange(16) % 4
    result = with_evidence(sampled_grid(dataset=grid_dataset(**naming)), stripes, stripes)
    names = [frozenset((one.higher, one.lower)) for one in stretch_texts(result)]
    assert len(set(names)) == len(names) >= 6 and {len(both) for both in names} == {2}


def test_a_stretch_is_named_by_the_places_on_both_sides():
    places = tuple(("Westside", "Eastside")[half] for half in halves())
    (text,) = stretch_texts(sampled_grid(dataset=grid_dataset(places=places)))
    assert text.sentence.startswith("Eastside against Westside: level 4.8 times as high")


def test_areas_that_are_not_neighbours_have_no_verdict():
    with pytest.raises(InputError, match="neighbours"):
        verdict(RESULT, "level", (0, 8))


def test_only_the_data_and_their_model_change_the_evidence_id():
    def named(**settings):
        return Request.checked(RESULT.dataset, settings).evidence_id

    assert named() == named(rho=0.5, eta=3, lam=2, n_particles=4, level_detail=2, prior="border")
    others = [named(likelihood="poisson"), named(periods=["2011", "2017"]), named(degree=2)]
    assert len({named(), *others}) == 4


def test_an_old_sample_keeps_its_stretches_and_says_what_they_depend_on(tmp_path):
    old = fit_from_bytes((SAMPLES / "version-2-sampled.partopt").read_bytes())
    saved = json.loads(export_bytes(old, "json"))["posterior"]
    assert saved["sure_stretches"] and saved["given_settings"]
    assert from_geopackage(old, tmp_path, "SELECT * FROM borders WHERE sure_stretch")
    first = stretches(old)[0]
    for text in (
        saved["note"],
        briefing(old).borders[0],
        " ".join(verdict(old, first.side, first.pairs[0]).notes),
        *(export_bytes(old, extension).decode() for extension in ("svg", "html", "geojson")),
    ):
        assert "given these settings" in text
