"""A trend is the same in any unit, is the true one, and agrees with the area's own chart."""

from dataclasses import replace

import numpy as np
import pytest

from partopt.analysis.estimates.clusters import cluster_table
from partopt.datasets.dataset import Measure
from partopt.exports.columns import area_columns
from partopt.fitting.dataset_fit import fit_dataset
from partopt.fitting.settings import Settings
from partopt.maps.layers import layer
from partopt.model.lines import scaled
from partopt.model.scale import Transform, knees_of
from partopt.text.answers import answer
from partopt.text.area_panel import area_detail
from tests.analysis.grids import grid_dataset

SIDE, N_PERIODS = 8, 12
RANDOM = np.random.default_rng(0)
SQUARE_MILES = RANDOM.lognormal(9, 1, SIDE**2)
RESIDENTS = RANDOM.lognormal(12, 0.7, SIDE**2)


def rising_counts(mean, percent=10):
    growth = (1 + percent / 100) ** (np.arange(N_PERIODS) - (N_PERIODS - 2) / 2)
    sizes = mean * RESIDENTS / RESIDENTS.mean()
    return np.random.default_rng(1).poisson(np.outer(sizes, growth)).astype(float)


def fitted(values, exposure, kind="per_sq_mile"):
    changes = {"values": values, "exposure": exposure, "measure": Measure(kind)}
    dataset = grid_dataset(SIDE, N_PERIODS, paper_scale=False, **changes)
    return fit_dataset(dataset, Settings(effort="quick", n_particles=2))


def in_every_unit(counts):
    ones = np.ones(len(counts))
    return [
        fitted(counts, SQUARE_MILES),
        fitted(counts, SQUARE_MILES * 2.59, "per_sq_km"),
        fitted(counts, RESIDENTS / 1e5, "per_100k"),
        fitted(counts / RESIDENTS[:, None], ones, "rate"),
        fitted(counts / RESIDENTS[:, None] * 1e6, ones, "rate"),
    ]


def trends_in_every_unit(counts):
    return np.array([layer(result).trend.values for result in in_every_unit(counts)])


def citywide_trend(counts):
    totals = counts.sum(axis=0)[:-1]
    return 100 * np.expm1(np.polyfit(np.arange(len(totals)), np.log(totals), 1)[0])


@pytest.mark.parametrize("mean", [2000, 50, 10])
def test_every_unit_gives_each_area_the_same_trend(mean):
    trends = trends_in_every_unit(rising_counts(mean))

    assert np.ptp(trends, axis=0).max() < 0.2
    assert np.median(trends) == pytest.approx(10, abs=4 / np.sqrt(mean))  # three standard errors


@pytest.mark.parametrize("mean", [3, 0.7])
def test_rare_counts_give_the_trend_of_their_totals_in_every_unit(mean):
    counts = rising_counts(mean)
    typical = np.median(trends_in_every_unit(counts), axis=1)

    assert np.ptp(typical) < 0.2
    assert typical[0] == pytest.approx(citywide_trend(counts), abs=1.5)


@pytest.mark.parametrize("mean", [0.5, 2, 10, 100])
@pytest.mark.parametrize("noise", ["none", "Poisson", "overdispersed"])
def test_a_slope_over_its_response_is_the_true_trend(mean, noise):
    random, years = np.random.default_rng(0), np.arange(12.0)
    expected = np.tile(mean * 1.1 ** (years - years.mean()), (20_000, 1))
    counts = {
        "none": lambda: expected,
        "Poisson": lambda: random.poisson(expected),
        "overdispersed": lambda: random.negative_binomial(10, 10 / (10 + expected)),
    }[noise]()
    transform, x = Transform(np.ones(len(counts))), scaled(years)

    slope = np.polyfit(years, transform.to_y(counts).mean(axis=0), 1)[0]
    trend = 100 * np.expm1(slope / transform.mean_response(counts, x).mean())
    assert trend == pytest.approx(10, abs=0.2 if mean > 1 else 0.4)


def test_every_view_states_the_same_trend_and_the_chart_draws_it():
    counts = rising_counts(2, percent=-5)
    counts[9], counts[9, 8], counts[20] = 0, 1, 0
    result = fitted(counts, SQUARE_MILES)
    on_map, in_table = layer(result).trend.values, area_columns(result, 0)["trend"]

    for area in range(len(counts)):
        detail = area_detail(result, area)
        assert on_map[area] == pytest.approx(in_table[area])
        yearly = detail.line[:-1] * (1 + on_map[area] / 100)
        assert detail.line[1:] == pytest.approx(yearly, abs=1e-12 / SQUARE_MILES[area])
        assert np.all(np.diff([detail.lower, detail.path, detail.upper], axis=0)[:, :-1] >= 0)
    assert -12 < on_map[9] < 2
    assert "only 1 event" in area_detail(result, 9).note
    assert answer(result, "level", 0).values[9] * SQUARE_MILES[9] < 0.3
    main = cluster_table(result, 0, "trend")[0]
    assert main.trend_lower < -5 < main.trend_upper


def test_results_that_were_right_do_not_move():
    dataset = grid_dataset(SIDE)
    settings = Settings(effort="quick", n_particles=2)
    paper, own = (
        layer(fit_dataset(replace(dataset, paper_scale=flag), settings)) for flag in (True, False)
    )
    assert own.level.values == pytest.approx(paper.level.values, rel=1e-3)
    assert own.trend.values == pytest.approx(paper.trend.values, abs=0.05)


@pytest.mark.parametrize(
    "values",
    [
        [[0, 0, 0], [0, 2, 3], [5, 7, 11]],
        [[0.1, 0.2, np.nan], [3.3, 3.1, 3.5]],
        [[-4, 0, 6], [1, 2, 3]],
        [[0, 0, 0], [np.nan] * 3, [4.2, 4.4, 4.9]],
    ],
)
def test_the_scale_of_rates_follows_their_unit_and_can_be_undone(values):
    values = np.array(values, float)
    transform = Transform(knees_of(values))

    assert knees_of(values * 1e-7) == pytest.approx(transform.knees * 1e-7)
    np.testing.assert_allclose(transform.to_rate(transform.to_y(values)), values, atol=1e-12)


def test_the_response_is_the_slope_of_y_in_the_log_of_the_rate():
    transform, rates = Transform(np.array([0.01, 1, 30])), np.array([0.5, 0.5, 0.5])
    slope = (transform.to_y(rates * np.exp(1e-6)) - transform.to_y(rates)) / 1e-6
    assert transform.response(transform.to_y(rates)) == pytest.approx(slope, rel=1e-4)
