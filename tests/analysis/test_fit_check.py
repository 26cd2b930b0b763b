"""The sentence on a poor fit: absent where the model holds, and present for each way it breaks."""

import numpy as np
import pytest

from benchmarks.fit_check import BROKEN, SOUND, simulated
from partopt.analysis.estimates.paths import residuals
from partopt.fitting.dataset_fit import fit_dataset
from partopt.fitting.settings import Settings
from partopt.maps.layers import layer
from partopt.server import payloads
from partopt.text.cautions import result_warnings
from partopt.text.fit_check import fit_sentences, misfit
from tests.analysis.grids import dense_fit, grid_dataset

EXPECTED = {
    "A quarter of the map is recorded anew": "in 2020, ",
    "One value in 50 is five times too high": "values lie extremely far",
    "Regions have shocks of their own": "neighbours swing together",
    "Areas move in cycles": "wander about their lines",
}


def fitted(kind):
    dataset = simulated(kind, side=10, n_periods=16, mean=100, seed=0)
    return dense_fit(dataset, [(np.zeros(100, int), np.zeros(100, int))])


def test_data_from_the_model_get_no_warning():
    result = fitted(next(iter(SOUND)))
    assert misfit(result) == payloads.finding(result)["misfit"] == ""
    assert fit_sentences(result)[0].startswith("No sign of a poor fit")


def test_counts_that_never_change_get_no_warning():
    settings = Settings(likelihood="negative_binomial", effort="quick", n_particles=1)
    assert misfit(fit_dataset(grid_dataset(values=np.full((16, 9), 7.0)), settings)) == ""


@pytest.mark.parametrize("kind", BROKEN)
def test_each_fault_is_named_on_the_page_and_in_the_exports(kind):
    result = fitted(kind)
    assert EXPECTED[kind] in " ".join(fit_sentences(result))
    assert payloads.finding(result)["misfit"] == fit_sentences(result)[0]
    assert fit_sentences(result)[0] in result_warnings(result)


def test_the_map_of_errors_shows_where_the_records_changed():
    result = fitted("A quarter of the map is recorded anew")
    errors = layer(result, "observed", None, "2020").trend.values

    assert errors == pytest.approx(residuals(result.fit, result.counts)[:, 10])
    assert errors.reshape(10, 10)[:, :3].min() > errors.reshape(10, 10)[:, 3:].max()
