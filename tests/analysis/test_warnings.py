"""Warnings reach every view of a fit, and fits from before the scale was mended say so."""

import hashlib
import json
from xml.etree import ElementTree

import numpy as np
import pytest

from partopt.exports.fit_file import fit_from_bytes, fit_to_bytes
from partopt.exports.formats import export_bytes
from partopt.fitting.dataset_fit import fit_dataset
from partopt.fitting.settings import Settings
from partopt.maps.layers import layer
from partopt.server import payloads
from partopt.text.cautions import result_warnings
from tests.analysis.grids import grid_dataset, three_particles
from tests.support import SAMPLES

# Saved by the first release: counts that rise 10% a year, in areas of 20,000 square miles.
FLATTENED = fit_from_bytes((SAMPLES / "version-1-small-rates.partopt").read_bytes())


def test_a_datasets_warning_is_on_the_page_the_images_and_the_report():
    warning = "2013 has no rows, and is treated as missing."
    result = fit_from_bytes(fit_to_bytes(three_particles(grid_dataset(warnings=(warning,)))))

    assert payloads.particles(result)["warnings"] == [warning]
    assert warning in " ".join(ElementTree.fromstring(export_bytes(result, "svg")).itertext())
    assert warning in export_bytes(result, "html").decode()
    assert json.loads(export_bytes(result, "geojson"))["partopt"]["warnings"] == warning


def test_an_old_fit_opens_as_it_was_and_says_that_its_trends_are_flattened():
    for result in (FLATTENED, fit_from_bytes(fit_to_bytes(FLATTENED))):
        assert layer(result).trend.values.max() < 0.2
        assert hashlib.sha256(export_bytes(result, "json")).hexdigest()[:16] == "4e3a8207bbbe0495"
        assert "16 of these 16 areas" in result_warnings(result)[0]
        assert payloads.particles(result)["outdated"]


def test_running_it_again_mends_it():
    again = fit_from_bytes(fit_to_bytes(fit_dataset(FLATTENED.dataset, FLATTENED.fit.settings)))
    assert layer(again).trend.values == pytest.approx(10, abs=0.2)
    assert result_warnings(again) == []


def test_an_old_fit_without_the_fault_says_nothing():
    assert result_warnings(fit_from_bytes((SAMPLES / "version-1.partopt").read_bytes())) == []


@pytest.mark.parametrize("likelihood", ["gaussian", "poisson"])
def test_growth_in_population_is_not_a_rise_in_crime(likelihood):
    residents = np.tile(1.08 ** np.arange(9), (16, 1))
    dataset = grid_dataset(
        values=(2000 * residents).round(),
        exposure=residents.mean(axis=1),
        exposure_by_period=residents,
        paper_scale=False,
    )
    settings = Settings(effort="quick", n_particles=2, likelihood=likelihood)
    result = fit_from_bytes(fit_to_bytes(fit_dataset(dataset, settings)))

    assert layer(result).trend.values == pytest.approx(0, abs=0.05)
    for name in ("mean", "forecast", "observed"):
        assert layer(result, name).level.values == pytest.approx(2000, rel=0.005)


@pytest.mark.parametrize(
    ("mean", "likelihood", "warned"),
    [(1, "gaussian", True), (20, "gaussian", False), (1, "negative_binomial", False)],
)
def test_small_counts_are_warned_of_where_the_model_does_not_suit_them(mean, likelihood, warned):
    dataset = grid_dataset(values=np.random.default_rng(0).poisson(mean, (16, 9)).astype(float))
    result = fit_dataset(dataset, Settings(effort="quick", n_particles=1, likelihood=likelihood))
    assert any("counts are small" in warning for warning in result_warnings(result)) == warned
