import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from partopt.errors import InputError
from partopt.fitting.progress import Preview
from partopt.maps import scales
from partopt.maps.layers import LAYERS, layer
from partopt.maps.panels import preview_layer, unfitted_layer
from partopt.maps.scales import CLUSTER_COLOURS
from tests.analysis.grids import halves, three_particles

RESULT = three_particles()


def test_means_are_in_real_units():
    shown, east = layer(RESULT), halves() == 1
    assert shown.level.unit == "crimes / sq mi / year"
    assert shown.level.values[east] == pytest.approx(800 * 0.95**3.5, rel=0.05)
    assert shown.trend.values[east] == pytest.approx(-5, abs=1)
    assert shown.trend.values[~east] == pytest.approx(4, abs=2)
    assert dict(shown.trend.scale.ticks)[0.5] == "0%"
    assert (shown.trend.shades[east] < 0.5).all()


@pytest.mark.parametrize("name", LAYERS)
def test_the_scale_stays_while_particles_and_periods_change(name):
    layers = [layer(RESULT, name, *choice) for choice in ((0, None), (2, "2010"), (None, "2015"))]
    assert len({(shown.level.scale, shown.trend.scale) for shown in layers}) == 1


def test_least_squares_and_previews_share_the_scale_of_the_fit():
    best = RESULT.fit.particles[0]
    preview = Preview(best.labels, best.mean, 0)
    previewed = preview_layer(RESULT.dataset, RESULT.scope, preview)
    assert previewed.trend.colours() == layer(RESULT).trend.colours()
    assert unfitted_layer(RESULT.dataset).level.scale == layer(RESULT).level.scale


def test_observed_values_are_the_datas_own():
    shown = layer(RESULT, "observed", None, "2018")
    assert shown.level.values == pytest.approx(2 * RESULT.dataset.values[:, -1])
    assert shown.level.scale == layer(RESULT, "observed", None, "2010").level.scale
    # A period outside the fit has no one-step error, so it is set against the line.
    line = np.sinh(RESULT.fit.predict(2018) + np.log(2))
    assert shown.trend.values == pytest.approx(100 * (shown.level.values / line - 1))


def test_clusters_take_palette_colours_unmixed():
    assert layer(RESULT, "clusters").level.colours() == [CLUSTER_COLOURS[k] for k in halves()]
    scale = scales.cluster_scale()
    assert tuple(scale.colours(scale.shades(np.arange(20)))) == CLUSTER_COLOURS


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("heat",), "layer must be one of mean"),
        (("mean", 3), "particle must be from 1 to 3"),
        (("observed", 0, "1999"), "period must be from 2010 to 2018"),
    ],
)
def test_what_is_not_there_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        layer(RESULT, *arguments)


@given(st.lists(st.floats(-1e11, 1e11) | st.just(np.nan), min_size=1, max_size=30))
def test_any_values_get_an_ordered_scale_with_a_legend(values):
    values = np.sort(values)
    known = ~np.isnan(values)
    for scale in (scales.amount_scale(values), scales.change_scale(values)):
        shades = scale.shades(values)
        assert (np.diff(shades[known]) >= 0).all()
        assert np.array(scale.colours(shades))[~known].tolist() == ["#b4b8bd"] * (~known).sum()
        labels = [label for _, label in scale.ticks]
        assert (np.diff([position for position, _ in scale.ticks]) > 0.05).all()
        assert 2 <= len(labels) == len(set(labels)) <= 7
