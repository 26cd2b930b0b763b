"""`fit.sample()`: repeatability, agreement, alternatives, progress and storage."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import softmax
from scipy.stats import entropy

import partopt
from partopt.errors import Cancelled
from partopt.exports.sample_file import sample_from_bytes, sample_to_bytes
from partopt.fitting.diagnostics import Diagnostics
from partopt.fitting.sampling import run_sample
from partopt.model.marginal import empty_solution, score
from partopt.model.partitions import components
from partopt.sampling.alternatives import representatives, variation_of_information
from partopt.sampling.differences import differences
from partopt.sampling.jumps import landing_on, learned_jumps, try_jumps
from partopt.sampling.run import Draws
from partopt.search.workers import Workers
from partopt.storage.archive import pack, unpack
from tests.core import dense
from tests.core.maps import HYPER, grid, random_labels, random_y, structure_of


@pytest.fixture(scope="module")
def fit():
    y = random_y(np.random.default_rng(1), 25)
    y[3], y[7, 1] = np.nan, np.nan
    return partopt.fit(y, grid(5), hyper=HYPER, effort="quick", n_particles=2)


@pytest.fixture(scope="module")
def sample(fit):
    return fit.sample("quick")


def test_a_seed_gives_one_sample_on_any_number_of_threads(fit, sample, monkeypatch):
    monkeypatch.setattr("partopt.search.workers.usable_cores", lambda: 5)
    content = sample_to_bytes(sample, fit.settings)
    assert sample_to_bytes(fit.sample("quick"), fit.settings) == content
    assert not np.array_equal(fit.sample("quick", seed=1).draws["level"], sample.draws["level"])


def test_an_area_that_is_left_out_has_no_results(fit, sample):
    assert np.array_equal(np.isnan(sample.level_border), (sample.pairs == 3).any(axis=1))
    assert np.flatnonzero(np.isnan(sample.chance_rising)).tolist() == [3]


def test_alternatives_are_connected_particles_with_their_own_scores(fit, sample):
    weights = [one.weight for one in sample.alternatives]
    assert weights == sorted(weights, reverse=True) and sum(weights) == pytest.approx(1)
    for one in sample.alternatives:  # `log_posterior` refuses a cluster that is in pieces
        score = partopt.log_posterior(fit.y, grid(5), one.alpha_labels, one.beta_labels, HYPER)
        assert one.log_posterior == pytest.approx(score)


def test_progress_rises_and_raising_stops_it(fit):
    fractions = []
    run_sample(fit, "quick", monitor=lambda step: fractions.append(step.fraction))
    assert fractions == sorted(fractions) and fractions[-2:] == pytest.approx([0.9, 1])

    def cancel(step):
        if step.fraction > 0:
            raise Cancelled

    with pytest.raises(Cancelled):
        run_sample(fit, "thorough", monitor=cancel)


@pytest.mark.parametrize("wrong", [{"effort": "long"}, {"seed": -1}, {"seed": 0.5}])
def test_a_wrong_option_is_named(fit, wrong):
    with pytest.raises(partopt.InputError, match=f"{next(iter(wrong))} must be"):
        fit.sample(**wrong)


def test_a_sample_survives_its_file_and_damage_is_refused(fit, sample):
    content = sample_to_bytes(sample, fit.settings)
    assert sample_to_bytes(sample_from_bytes(content, fit, fit.pairs), fit.settings) == content
    meta, arrays = unpack(content, "PartOpt sample", 2)
    for name, array in arrays.items():
        for wrong in (array[..., :-1], array * np.nan):
            with pytest.raises(partopt.InputError):
                sample_from_bytes(
                    pack("PartOpt sample", 2, meta, arrays | {name: wrong}), fit, fit.pairs
                )


def test_the_distance_is_the_variation_of_information():
    random = np.random.default_rng(0)
    draws = np.array([random_labels(random, grid(4)) for _ in range(25)])

    def bits(*rows):
        return entropy(np.unique(rows, axis=1, return_counts=True)[1], base=2)

    expected = [[2 * bits(a, b) - bits(a) - bits(b) for a in draws] for b in draws]
    with Workers() as workers:
        np.testing.assert_allclose(variation_of_information(draws, workers), expected, atol=1e-6)


@pytest.mark.parametrize("shares", [(100,), (70, 30), (50, 30, 20)])
def test_planted_groups_of_draws_are_found_with_their_shares(shares):
    random, (rows, columns) = np.random.default_rng(0), np.divmod(np.arange(64), 8)
    centres = np.array([rows < 4, columns < 4, rows + columns < 7], np.int64)
    groups = np.repeat(np.arange(len(shares)), shares)
    draws = centres[groups]
    draws[np.arange(100)[:, None], random.integers(64, size=(100, 3))] = 2
    with Workers() as workers:
        medoids, weights = representatives([draws], workers)
    assert groups[medoids].tolist() == list(range(len(shares)))
    assert weights * 100 == pytest.approx(shares)


def test_jumps_alone_reach_partitions_in_proportion_to_their_posterior():
    random, adjacency = np.random.default_rng(0), grid(3)[:5, :5]
    structure, partitions = structure_of(adjacency), dense.all_partitions(adjacency)
    m, t = random.normal(0, 2, (2, 5)), np.ones((2, 5))
    side, graph = structure.sides(m, t, HYPER)[0], structure.graph
    draws = np.array([components(graph, one) for one in partitions])
    seen = [one for _ in range(30) for one in differences(graph, draws, random)]
    arguments = (learned_jumps(graph, seen, random), landing_on(graph))
    labels, solution, stream = draws[0].copy(), empty_solution(side), np.ones(1, np.uint64)
    counts = np.zeros(len(draws))
    for _ in range(4000):
        terms = tuple(score(side, labels, solution))
        try_jumps(side, solution, *arguments, labels, stream, terms, 1.0, 300)
        assert np.array_equal(solution.labels, labels)
        (index,) = np.flatnonzero((draws == labels).all(axis=1))
        counts[index] += 1
    scores = [
        dense.log_prior(adjacency, one)
        - sum(dense.side_terms(adjacency, one, m[0], t[0], 0.9, HYPER.a1, HYPER.a2)) / 2
        for one in draws
    ]
    np.testing.assert_allclose(counts / 4000, softmax(scores), atol=0.025)


def test_chains_with_other_borders_have_not_settled(sample):
    one, other = (np.r_[np.zeros(k), np.ones(200), np.zeros(100 - k)] for k in (0, 40))

    def settled(*chains):
        draws = Draws([], [np.zeros((2, 300)), np.array(chains)], [], np.zeros(0))
        return replace(sample, agreement=draws.agreement, largest_error=draws.largest_error).settled

    assert settled(one, 0.97 * one) and not settled(one, other)
    assert settled(0.1 * one, 0.15 * one) and not settled(0.1 * one, 0.5 * one)


def test_runs_with_one_score_but_other_borders_do_not_agree(fit):
    scores = (np.ones(1), np.array([50.0]), np.array([50.0, 49.9]), np.ones(2), 400)
    assert Diagnostics(*scores, np.array([1, 0.95])).runs_agree
    assert not Diagnostics(*scores, np.array([1, 0.61])).runs_agree
    assert fit.diagnostics.run_overlap.shape == fit.diagnostics.run_scores.shape
