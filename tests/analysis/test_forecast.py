from dataclasses import replace

import numpy as np
import pytest

from benchmarks import forecasts
from partopt.analysis.forecasting.baselines import k_means_labels, spectral_labels
from partopt.analysis.forecasting.forecast import forecast
from partopt.analysis.forecasting.holdout import held_out
from partopt.analysis.forecasting.outlook import outlook
from partopt.errors import InputError
from partopt.fitting.dataset_fit import fit_dataset
from partopt.fitting.run import fit_of_partitions
from partopt.fitting.settings import Settings
from partopt.numerics.graph import adjacency_from_pairs
from partopt.reproduce.simulation import simulate
from partopt.text.forecasts import check_verdict
from tests.analysis.grids import dense_fit, grid_dataset, halves, three_particles
from tests.support import needs_philadelphia


def true_fit(truth, y=None, **settings):
    labels = (truth.alpha_labels, truth.beta_labels)
    y = truth.y if y is None else y
    return fit_of_partitions(y, truth.adjacency, *labels, Settings(**settings))


def covered(ahead, actual):
    return (ahead.lower <= actual) & (actual <= ahead.upper)


@needs_philadelphia
def test_philadelphias_targets():
    cases = forecasts.run_cases("quick")
    assert forecasts.mean_ratio(cases) <= 0.92
    assert all(0.91 <= share <= 0.98 for share in forecasts.pooled_coverage(cases))


def test_learning_costs_little_where_the_model_is_true():
    truths = [simulate("moderate", seed) for seed in range(4)]
    fits = [true_fit(truth) for truth in truths]
    actual = np.array([truth.following for truth in truths])
    learned = [forecast(fit) for fit in fits]
    plain = np.mean((np.array([fit.predict(12) for fit in fits]) - actual) ** 2)
    assert np.mean((np.array([ahead.mean for ahead in learned]) - actual) ** 2) < 1.02 * plain
    assert 0.93 < np.mean([*map(covered, learned, actual)]) < 0.975


def test_lasting_shocks_are_carried_over():
    truth = simulate("low", 0)
    walk = 3 + np.random.default_rng(0).normal(0, 0.1, (400, 13)).cumsum(axis=1)
    fit = true_fit(truth, walk[:, :-1])
    # Nothing can beat 0.1, the size of one step.
    assert np.std(forecast(fit).mean - walk[:, -1]) < 0.115
    assert np.std(fit.predict(12) - walk[:, -1]) > 0.14


def test_intervals_are_wider_where_counts_are_small():
    truth, random = simulate("high", 0), np.random.default_rng(0)
    counts = random.poisson(np.exp(truth.alpha)[:, None], (400, 12))
    ahead = forecast(true_fit(truth, np.arcsinh(counts) - np.log(2)), counts)
    widths = (ahead.upper - ahead.lower) / 2
    for label in np.flatnonzero(np.bincount(truth.alpha_labels) > 10):
        members = truth.alpha_labels == label
        poisson = 1.96 / np.sqrt(counts[members].mean())
        assert widths[members].mean() == pytest.approx(1.15 * poisson, rel=0.25)


def test_few_periods_get_a_forecast_that_says_it_is_rough():
    dataset = grid_dataset(side=10, n_periods=5)
    ahead = forecast(dense_fit(dataset, [(halves(10), halves(10))]).fit)
    assert not ahead.learned
    assert "too few periods" in ahead.note
    assert covered(ahead, dataset.y[:, -1]).mean() > 0.9
    assert np.std(ahead.mean - dataset.y[:, -1]) < np.std(np.diff(dataset.y)[:, -1])


@pytest.mark.parametrize("scatter", [0, 0.3])
def test_count_intervals_allow_for_scatter_beyond_poisson(scatter):
    truth, random = simulate("high", 0), np.random.default_rng(1)
    counts = random.poisson(np.exp(truth.alpha[:, None] + random.normal(0, scatter, (400, 13))))
    ahead = forecast(true_fit(truth, counts[:, :-1], likelihood="poisson"))
    assert 0.92 < covered(ahead, counts[:, -1]).mean() < 0.985


@pytest.mark.parametrize(
    ("counts", "message"),
    [(np.ones((16, 9)), r"shape \(16, 8\)"), (-np.ones((16, 8)), r"counts\[0, 0\] is -1")],
)
def test_bad_counts_are_refused(counts, message):
    with pytest.raises(InputError, match=message):
        forecast(three_particles().fit, counts)


def test_the_held_out_period_is_never_seen():
    dataset = grid_dataset()
    altered = replace(dataset, values=dataset.values * np.append(np.ones(8), 3))
    first, second = (
        outlook(fit_dataset(each, Settings(effort="quick", n_particles=2)))
        for each in (dataset, altered)
    )
    assert np.array_equal([first.mean, first.upper], [second.mean, second.upper])


@pytest.mark.parametrize(("n_periods", "remedy"), [(3, "at least 4 periods"), (4, "earlier")])
def test_with_nothing_held_out_the_advice_can_be_followed(n_periods, remedy):
    dataset = grid_dataset(n_periods=n_periods)
    dataset = replace(dataset, default_periods=(dataset.periods[0], dataset.periods[-1]))
    result = fit_dataset(dataset, Settings(effort="quick", n_particles=1))
    assert remedy in check_verdict(result)


def test_held_out_errors_name_the_winner():
    dataset = grid_dataset()
    dataset.values[:, -1] = dataset.values[:, -2]
    result = three_particles(dataset)
    found = held_out(result)
    scores = {score.method: score for score in found.scores}
    assert [score.method for score in found.scores if score.best] == ["Same as last period"]
    assert "“Same as last period” had the lowest error" in check_verdict(result)
    lines = np.polyfit(dataset.times[:-1], dataset.y[:, :-1].T, 1)
    errors = np.polyval(lines, 2018) - dataset.y[:, -1]
    assert scores["Least squares"].rmse == pytest.approx(np.sqrt(np.mean(errors**2)))
    assert {"Forecast", "Plain line", "One cluster", "k-means", "Spectral"} < set(scores)
    assert found.published == ()


@pytest.mark.parametrize(
    ("labels", "step", "expected"),
    [
        (("2016", "2018", "2020"), 2, "2022"),
        (("2020 Q2", "2020 Q3", "2020 Q4"), 1 / 4, "2021 Q1"),
        (("2020-07", "2020-08", "2020-09"), 1 / 12, "2020-10"),
        (("2020-01-01", "2020-01-08", "2020-01-15"), 7 / 365, "the next period"),
    ],
)
def test_with_nothing_held_out_the_next_period_is_named(labels, step, expected):
    times = 2020 + step * np.arange(3)
    dataset = grid_dataset(n_periods=3, periods=labels, times=times, default_periods=labels[::2])
    result = dense_fit(dataset, [(halves(), halves())])
    assert held_out(result) is None
    assert f"no values for {expected} " in check_verdict(result)


def test_no_method_is_scored_on_a_rate_below_zero():
    dataset = grid_dataset()
    dataset.values[:] = [900, 300, 100, 30, 10, 3, 0, 0, 0]
    errors = {score.method: score.rmse for score in held_out(three_particles(dataset)).scores}
    assert errors["Plain line"] == errors["Least squares"] == 0


@pytest.mark.parametrize(
    ("method", "side"), [(k_means_labels, 8), (spectral_labels, 8), (spectral_labels, 26)]
)
def test_baselines_find_plain_clusters(method, side):
    estimates = halves(side) + np.random.default_rng(0).normal(0, 0.05, side**2)
    labels = method(estimates, adjacency_from_pairs(grid_dataset(side).rook, side**2))
    assert np.array_equal(labels != labels[0], halves(side))
