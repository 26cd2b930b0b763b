"""Real fits of unusual datasets go through every summary, layer and export."""

import json

import numpy as np
import pytest

from partopt.analysis.comparison.compare import compare_side
from partopt.analysis.estimates.clusters import cluster_table
from partopt.analysis.estimates.posterior import SIDES
from partopt.analysis.forecasting.holdout import held_out
from partopt.datasets.dataset import Measure
from partopt.exports.formats import export_bytes
from partopt.fitting.dataset_fit import DatasetFitRecord, fit_dataset, scope_of
from partopt.fitting.run import fit_of_partitions
from partopt.fitting.settings import Settings
from partopt.maps.layers import LAYERS, layer
from partopt.maps.scales import NO_DATA_COLOUR
from partopt.maps.view import View
from partopt.numerics.graph import adjacency_from_pairs
from partopt.text.area_panel import area_detail
from tests.analysis.grids import grid_dataset, halves

COUNTS = grid_dataset(side=6).values
NO_PAIRS = np.zeros((0, 2), int)


def with_gaps(values):
    """Area 0 has no values, area 7 has two, and a tenth of the other cells are missing."""
    values = np.where(np.random.default_rng(0).random(values.shape) < 0.1, np.nan, values)
    values[0] = values[7, 2:] = values[35, 7] = np.nan
    return values


CASES = {
    "gaps": ({"values": with_gaps(COUNTS)}, {}),
    "rare counts": (
        {"values": with_gaps(np.random.default_rng(0).poisson(COUNTS / 300).astype(float))},
        {"likelihood": "poisson"},
    ),
    "rare counts, every term": (
        {"values": with_gaps(np.random.default_rng(0).poisson(COUNTS / 300).astype(float))},
        {"likelihood": "negative_binomial", "period_effects": True, "degree": 2},
    ),
    "all zero, every term": (
        {"values": 0 * COUNTS},
        {"likelihood": "negative_binomial", "period_effects": True, "degree": 2},
    ),
    "one area, every term": ({"side": 1}, {"period_effects": True, "degree": 2}),
    "uneven times": (
        {
            "times": 2010 + np.array([0, 0.1, 0.2, 1, 3, 3.5, 8, 9, 15]),
            "measure": Measure("per_100k"),
        },
        {"shared_partition": True, "prior": "border"},
    ),
    "negative rates": (
        {"values": COUNTS / 10 - 20, "exposure": np.ones(36), "measure": Measure("rate", "net")},
        {},
    ),
    "all zero": ({"values": 0 * COUNTS}, {}),
    "islands": ({"queen": NO_PAIRS, "rook": NO_PAIRS}, {}),
    "one area": ({"side": 1}, {}),
}


def fitted(case):
    changes, settings = CASES[case]
    dataset = grid_dataset(**{"side": 6, "paper_scale": False} | changes)
    return fit_dataset(dataset, Settings(effort="quick", n_particles=3, **settings))


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("case", CASES)
def test_everything_can_be_shown(case):
    result = fitted(case)
    kept = ~result.fit.left_out
    for name in set(LAYERS) - {"observed"}:
        shown = layer(result, name, None)
        # A map with no events has no change to show.
        known = kept & (name != "rising" or not case.startswith("all zero"))
        assert np.array_equal(np.isfinite(shown.level.values), known), name
        assert np.array_equal(np.array(shown.level.colours()) != NO_DATA_COLOUR, known), name
    observed = layer(result, "observed")
    assert np.array_equal(np.isnan(observed.level.values), np.isnan(result.fit.y[:, -1]))
    for side in SIDES:
        rows = cluster_table(result, 0, side)
        assert sum(row.n_areas for row in rows) == kept.sum()
        assert all(row.trend_lower <= row.trend <= row.trend_upper for row in rows)
        assert all(row.level_lower <= row.level <= row.level_upper for row in rows)
    ahead = area_detail(result, len(kept) - 1, None).forecast
    assert ahead.lower <= ahead.mean <= ahead.upper
    assert all(np.isfinite(score.rmse) for score in held_out(result).scores)
    assert compare_side(result, result, "level").adjusted_rand == 1
    for extension in ("svg", "csv", "gpkg", "html"):
        assert export_bytes(result, extension, View(particle=None))
    features = json.loads(export_bytes(result, "geojson"))["features"]
    assert [f["properties"]["level"] is not None for f in features] == list(kept)
    assert [
        value is not None for value in json.loads(export_bytes(result, "json"))["beta"]
    ] == list(kept)


def test_areas_with_gaps_are_marked():
    result = fitted("gaps")
    left_out, gappy = area_detail(result, 7), area_detail(result, 35)
    assert (left_out.forecast, left_out.facts) == (None, {})
    assert left_out.note.startswith("Left out of the fit")
    assert "of 8 periods" in gappy.note
    assert b"Hatched areas have missing values" in export_bytes(result, "svg")


def test_poisson_levels_are_rates():
    result = fitted("rare counts")
    kept = ~result.fit.left_out
    mean_rate = np.nanmean(result.dataset.rates[kept, :8])
    assert layer(result).level.values[kept].mean() == pytest.approx(mean_rate, rel=0.15)
    assert layer(result, "forecast").level.values[kept].mean() == pytest.approx(mean_rate, rel=0.4)


@pytest.mark.parametrize(
    ("likelihood", "values", "tolerance"),
    [
        ("gaussian", COUNTS, 1e-9),
        ("gaussian", with_gaps(COUNTS), 0.03),
        ("poisson", with_gaps(COUNTS), 0.03),
    ],
)
def test_both_tables_give_a_cluster_the_same_interval(likelihood, values, tolerance):
    """One takes it from the fit. The other works it out, as if level and trend were independent."""
    dataset = grid_dataset(side=6, values=values)
    y = (dataset.values if likelihood == "poisson" else dataset.y)[:, :8]
    adjacency, settings = adjacency_from_pairs(dataset.queen, 36), Settings(likelihood=likelihood)
    fit = fit_of_partitions(y, adjacency, halves(6), halves(6), settings, times=dataset.times[:8])
    result = DatasetFitRecord(dataset, scope_of(dataset), fit, dataset.transform)
    by_level, by_trend = (
        [
            (row.level_upper - row.level_lower, row.trend_upper - row.trend_lower)
            for row in cluster_table(result, 0, side)
        ]
        for side in SIDES
    )
    np.testing.assert_allclose(by_level, by_trend, rtol=tolerance)


def test_sizes_follow_the_measure():
    assert sum(row.size for row in cluster_table(fitted("uneven times"), 0, "level")) == 1_800_000
    assert cluster_table(fitted("negative rates"), 0, "level")[0].events is None
