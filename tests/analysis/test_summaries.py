from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm
from sklearn.metrics import adjusted_rand_score

from partopt.analysis.comparison.compare import border_changes, compare_side
from partopt.analysis.comparison.differences import changed_areas, cluster_colours
from partopt.analysis.comparison.sweep import border_shares, summarise_sweep
from partopt.analysis.estimates.borders import border_weights
from partopt.analysis.estimates.clusters import cluster_table
from partopt.analysis.estimates.posterior import estimate, rising_chance
from partopt.analysis.estimates.smoothing import smoother
from partopt.formatting import format_change, format_number
from partopt.model.lines import own_lines
from partopt.text.answers import answer
from partopt.text.area_panel import area_detail
from partopt.text.comparison import compare
from partopt.text.differences import difference_sentences, difference_summary
from tests.analysis.grids import (
    HYPER,
    SIGMA2,
    dense_covariance,
    dense_fit,
    grid_dataset,
    halves,
    relabelled,
    three_particles,
)

ONE_CLUSTER = np.zeros(16, int)


def with_settings(result, **changes):
    settings = replace(result.fit.settings, **changes)
    return replace(result, fit=replace(result.fit, settings=settings))


def test_least_squares_skips_missing_cells():
    times = np.array([0, 1, 3, 4, 9.0])
    y = np.random.default_rng(0).normal(size=(2, 5))
    y[0, 2] = y[1, :3] = np.nan
    expected = np.polyval(np.polyfit(np.delete(times, 2), np.delete(y[0], 2), 1), [2, 11])
    found = own_lines(y, times).at([2, 11])
    assert found[0] == pytest.approx(expected)
    assert np.isnan(found[1]).all()


def test_the_smoother_is_the_dense_posterior():
    fit = three_particles().fit
    information = np.linspace(0, 30, 16)
    dense = dense_covariance(
        fit.particles[1].alpha_labels, fit.pairs, HYPER.a1, HYPER.a2, information
    )
    found = smoother(fit, 1, "level", information).covariance_times(np.eye(16))
    np.testing.assert_allclose(found, dense, atol=1e-10)


def test_the_average_is_the_mixture_of_the_particles():
    fit = three_particles().fit
    random = np.random.default_rng(0)
    draws = np.concatenate(
        [random.normal(p.beta[1], p.beta_sd[1], int(400_000 * p.weight)) for p in fit.particles]
    )
    average = estimate(fit, None, "trend")
    assert (average.mean[1], average.sd[1]) == pytest.approx((draws.mean(), draws.std()), abs=5e-4)
    assert rising_chance(fit, None)[1] == pytest.approx(np.mean(draws > 0), abs=2e-3)


@pytest.mark.parametrize(
    ("particle", "reference", "areas", "sentence"),
    [
        (1, 0, ([0], []), "Level: Area 0 leaves the main cluster."),
        (0, 1, ([0], []), "Level: Area 0 joins the main cluster."),
        (2, 0, ([], [1]), "Trend: Area 1 moves from cluster 2 to the main cluster."),
    ],
)
def test_differences_are_named_whatever_the_labels(particle, reference, areas, sentence):
    result = three_particles()
    found = [changed_areas(result.fit, particle, reference, side) for side in ("level", "trend")]
    assert tuple(found) == areas
    assert difference_sentences(result, particle, reference) == [sentence]
    assert difference_summary(result.fit, particle, reference) == "1 area differs"


def test_large_differences_are_summed_up():
    partitions = [(ONE_CLUSTER, ONE_CLUSTER), (halves(), np.arange(16))]
    found = difference_sentences(dense_fit(grid_dataset(), partitions), 1, 0)
    assert found[0] == "Level: Area 2, Area 3 and 6 other areas leave the main cluster."
    assert found[-1] == "Trend: 9 more areas change cluster."


def test_colours_follow_clusters_and_not_their_numbers():
    result = three_particles()
    best, swapped = (cluster_colours(result, particle, "trend") for particle in (0, 2))
    assert np.flatnonzero(best != swapped).tolist() == [1]
    assert len(set(cluster_colours(result, 1, "level"))) == 3


def test_touching_clusters_differ_in_colour():
    dataset = grid_dataset(side=10)
    colours = cluster_colours(dense_fit(dataset, [(np.arange(100), halves(10))]), 0, "level")
    assert (colours[dataset.queen[:, 0]] != colours[dataset.queen[:, 1]]).all()


def test_a_border_weighs_as_much_as_its_particles():
    fit = three_particles().fit
    pairs = np.array([[0, 1], [1, 2], [5, 6], [2, 3], [0, -1]])
    assert border_weights(fit, "level", pairs) == pytest.approx([0.3, 1, 1, 0, 0])
    assert border_weights(fit, "trend", pairs) == pytest.approx([0.2, 0.8, 1, 0, 0])


def test_cluster_rows_have_exact_intervals_for_the_other_side():
    result = three_particles()
    particle, sd_of_times = result.fit.particles[1], np.arange(8).std(ddof=1)
    covariance = SIGMA2 * dense_covariance(halves(), result.fit.pairs, HYPER.b1, HYPER.b2, 7)
    rows = cluster_table(result, 1, "level")
    assert [row.n_areas for row in rows] == [7, 8, 1]
    for row in rows:
        members = particle.alpha_labels == row.label
        sd = np.sqrt(covariance[members][:, members].mean())
        ends = norm.ppf([0.025, 0.5, 0.975], particle.beta[members].mean(), sd)
        expected = 100 * (np.exp(ends / sd_of_times) - 1)
        assert (row.trend_lower, row.trend, row.trend_upper) == pytest.approx(expected)
        assert row.events == result.dataset.values[members, :8].sum()
        assert row.size == members.sum() / 2
        assert row.level == pytest.approx(result.dataset.rates[members, :8].mean(), rel=0.05)
    assert (rows[0].name, rows[2].name) == ("Main cluster", "Area 0")


def test_clusters_that_are_solved_for_together_keep_their_own_intervals(monkeypatch):
    monkeypatch.setattr("partopt.analysis.estimates.clusters._COLUMNS_PER_SOLVE", 2)
    rows, columns = np.divmod(np.arange(64), 8)
    level, trend = rows // 2 * 4 + columns // 2, rows // 3 * 3 + columns // 3
    result = dense_fit(grid_dataset(side=8), [(level, trend)])
    covariance = SIGMA2 * dense_covariance(trend, result.fit.pairs, HYPER.b1, HYPER.b2, 7)
    for row in cluster_table(result, 0, "level"):
        members = level == row.label
        width = np.log((100 + row.trend_upper) / (100 + row.trend)) * np.arange(8).std(ddof=1)
        sd = np.sqrt(covariance[members][:, members].mean())
        assert width == pytest.approx(norm.ppf(0.975) * sd)


def test_an_areas_line_follows_its_values():
    detail = area_detail(three_particles(), 15, 0)
    assert answer(three_particles(), "trend", 0).values[15] == pytest.approx(-5, abs=0.7)
    assert detail.line == pytest.approx(800 * 0.95 ** np.arange(9), rel=0.06)
    assert detail.path[:-1] == pytest.approx(800 * 0.95 ** np.arange(8), rel=0.06)
    assert ((detail.lower < detail.path) & (detail.path < detail.upper))[:-1].all()
    assert detail.fitted.tolist() == [True] * 8 + [False]
    assert detail.forecast.period == "2018"
    assert detail.forecast.lower < detail.rates[-1] < detail.forecast.upper
    assert detail.reading.startswith("High level. Fell 1")


def test_comparing_counts_borders_and_names_changes():
    dataset, moved = grid_dataset(), relabelled(halves(), {1: 1})
    first = dense_fit(dataset, [(halves(), halves())])
    second = with_settings(dense_fit(dataset, [(moved, 1 - halves())]), rho=0.5)
    second = replace(second, fit=replace(second.fit, rho=0.5))
    found, level = compare(first, second), compare_side(first, second, "level")
    assert found.details[0][1:] == [("Smoothing ρ", "0.9", "0.5")]
    assert level.n_borders == {"kept": 3, "gained": 2, "lost": 1}
    assert level.adjusted_rand == pytest.approx(adjusted_rand_score(halves(), moved))
    assert found.sentence.endswith("The trend borders are the same.")
    kinds = border_changes(first, second, "level", np.array([[0, 1], [1, 2], [5, 6], [2, 3]]))
    where = {kind: np.flatnonzero(pairs).tolist() for kind, pairs in kinds.items()}
    assert where == {"gained": [0], "lost": [1], "kept": [2]}


def test_comparing_matches_areas_by_id():
    dataset, labels = grid_dataset(), relabelled(halves(), {0: 2})
    first = dense_fit(dataset, [(labels, labels)])
    backwards = replace(dataset, ids=dataset.ids[::-1], geometry=dataset.geometry[::-1])
    mirrored = dense_fit(backwards, [(labels[::-1], labels[::-1])])
    assert compare_side(first, mirrored, "level").adjusted_rand == 1
    elsewhere = replace(first, dataset=replace(dataset, ids=dataset.names))
    assert "no areas in common" in compare(first, elsewhere).sentence


def test_each_run_of_a_sweep_is_set_against_the_fit_on_show():
    dataset = grid_dataset()
    results = [dense_fit(dataset, [(labels, halves())]) for labels in (halves(), ONE_CLUSTER)]
    runs = summarise_sweep(results[0], results)
    assert [run.sides["level"].adjusted_rand for run in runs] == [1, 0]
    errors = results[0].fit.predict(2018) - dataset.y[:, -1]
    assert runs[0].held_out_rmse == pytest.approx(np.sqrt(np.mean(errors**2)))
    assert border_shares(results, "level", np.array([[1, 2], [0, 1]])).tolist() == [0.5, 0]


def test_numbers_are_written_for_people():
    numbers = [0, 0.01234, 12.34, 99.97, 1234.5, -5.5, np.nan]
    assert [*map(format_number, numbers)] == ["0", "0.0123", "12.3", "100", "1,234", "−5.5", "–"]
    assert [*map(format_change, [2.54, -0.01, -3, 1500])] == ["+2.5%", "0%", "−3.0%", "+1,500%"]
