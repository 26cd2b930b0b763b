import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import softmax

import partopt
from partopt.model.gaussian import Gaussian
from partopt.model.partitions import adjusted_rand
from partopt.model.types import PUBLISHED_HYPER
from partopt.reproduce.simulation import simulate
from partopt.search.particles import exhaustive
from tests.core import dense
from tests.core.maps import HYPER, grid, observed, random_map, random_y, structure_of, tracts
from tests.support import needs_reference

seeds = st.integers(0, 10**6)
variants = st.fixed_dictionaries(
    {
        "rho": st.sampled_from([0, 0.9, 0.99]),
        "prior": st.sampled_from(["ewens", "uniform", "border"]),
        "shared_partition": st.booleans(),
    }
)


def scores_of(fit):
    return [particle.log_posterior for particle in fit.particles]


def keys_of(fit):
    return [(p.alpha_labels.tobytes(), p.beta_labels.tobytes()) for p in fit.particles]


@given(seeds, st.integers(1, 8), st.sampled_from([1, 5, 20]), variants, st.booleans())
def test_tiny_maps_give_the_top_particles_by_brute_force(seed, n, count, variant, automatic):
    random = np.random.default_rng(seed)
    adjacency, y = random_map(random, n), random_y(random, n)
    fit = partopt.fit(
        y, adjacency, n_particles=count, hyper=None if automatic else HYPER, **variant
    )
    expected = dense.top_scores(y, adjacency, fit.hyper, count, **variant)
    assert scores_of(fit) == pytest.approx(expected, abs=1e-6)
    assert len(set(keys_of(fit))) == len(expected)


@settings(max_examples=15)
@given(seeds, st.integers(2, 9), variants)
def test_the_heuristic_search_matches_brute_force_too(seed, n, variant):
    random = np.random.default_rng(seed)
    adjacency, y = random_map(random, n, density=random.uniform(1.5, 4) / n), random_y(random, n)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(exhaustive, "MOST_AREAS", 0)
        fit = partopt.fit(y, adjacency, n_particles=5, hyper=HYPER, **variant)
    assert scores_of(fit) == pytest.approx(dense.top_scores(y, adjacency, HYPER, 5, **variant))


@pytest.mark.parametrize(("prior", "lam"), [("ewens", 100), ("uniform", 1), ("border", 1000)])
def test_no_single_move_finds_a_better_particle_outside_the_set(prior, lam):
    adjacency, y = grid(5, queen=True), random_y(np.random.default_rng(4), 25)
    fit = partopt.fit(
        y, adjacency, n_particles=4, lam=lam, hyper=HYPER, prior=prior, effort="quick"
    )
    held = [
        (dense.pieces(adjacency, p.alpha_labels), dense.pieces(adjacency, p.beta_labels))
        for p in fit.particles
    ]
    outside = {
        tuple(map(tuple, pair))
        for a, b in held
        for pair in [
            *((moved, b) for moved in dense.local_neighbours(adjacency, a)),
            *((a, moved) for moved in dense.local_neighbours(adjacency, b)),
        ]
    } - {tuple(map(tuple, pair)) for pair in held}
    target = Gaussian(structure_of(adjacency, prior=prior), observed(y, np.arange(5.0))).target(
        HYPER
    )
    best = max(target.log_posterior(tuple(np.array(pair, np.int64))) for pair in outside)
    assert best <= scores_of(fit)[-1] + 1e-7
    assert fit.weights == pytest.approx(softmax(np.array(scores_of(fit)) / lam))
    assert [p.posterior_share for p in fit.particles] == pytest.approx(softmax(scores_of(fit)))


@needs_reference
def test_philadelphia_beats_the_record():
    y, adjacency = tracts()
    fit = partopt.fit(y, adjacency, hyper=PUBLISHED_HYPER)
    assert scores_of(fit)[0] > 4144.63
    assert len(set(keys_of(fit))) == 20
    assert scores_of(fit) == sorted(scores_of(fit), reverse=True)
    for particle in fit.particles:
        for labels in (particle.alpha_labels, particle.beta_labels):
            assert dense.pieces(adjacency, labels).max() == labels.max()

    best, x = fit.particles[0], dense.standardised(range(12))
    level, trend, hyper = y.mean(axis=1), y @ x / 11, PUBLISHED_HYPER
    a = dense.side_terms(
        adjacency, best.alpha_labels, level, np.full(384, 12), 0.9, hyper.a1, hyper.a2
    )
    b = dense.side_terms(
        adjacency, best.beta_labels, trend, np.full(384, 11), 0.9, hyper.b1, hyper.b2
    )
    rss = np.sum((y - level[:, None] - trend[:, None] * x) ** 2)
    expected = dense.student(hyper, y.size, a[0] + b[0], a[1] + b[1] + rss)
    expected += sum(
        dense.log_prior(adjacency, one) for one in (best.alpha_labels, best.beta_labels)
    )
    assert best.log_posterior == pytest.approx(expected, abs=1e-6)

    diagnostics = fit.diagnostics
    assert (np.diff(diagnostics.best_scores) >= 0).all()
    assert (np.diff(diagnostics.proposals) >= 0).all()
    assert diagnostics.best_scores[-1] == best.log_posterior >= diagnostics.run_scores[0]


def test_the_fit_depends_on_the_seed_and_not_on_the_threads(monkeypatch):
    adjacency, y = grid(10, queen=True), random_y(np.random.default_rng(6), 100)

    def fit_with(threads, seed):
        monkeypatch.setattr("partopt.search.workers.usable_cores", lambda: threads)
        fit = partopt.fit(y, adjacency, effort="quick", seed=seed)
        return keys_of(fit), scores_of(fit), fit.hyper, fit.diagnostics.proposals.tolist()

    assert fit_with(1, 0) == fit_with(2, 0) == fit_with(7, 0)
    assert fit_with(2, 1) != fit_with(2, 0)
    assert fit_with(2, 1)[2] == fit_with(2, 0)[2]


@pytest.mark.parametrize(
    ("separation", "options", "least"),
    [
        ("high", {}, 0.95),
        ("moderate", {"prior": "border"}, 0.9),
        ("high", {"likelihood": "poisson"}, 0.95),
    ],
)
def test_simulated_clusters_are_recovered(separation, options, least):
    truth = simulate(separation, 1, options.get("likelihood", "gaussian"))
    best = partopt.fit(
        truth.y, truth.adjacency, n_particles=1, effort="quick", **options
    ).particles[0]
    assert adjusted_rand(best.alpha_labels, truth.alpha_labels) >= least
    assert adjusted_rand(best.beta_labels, truth.beta_labels) >= least


def test_loose_starting_values_do_not_merge_clusters_that_plainly_differ():
    # Under this replicate's starting values the best particle merges two true clusters.
    truth = simulate("high", 0)
    best = partopt.fit(truth.y, truth.adjacency, n_particles=1).particles[0]
    assert adjusted_rand(best.alpha_labels, truth.alpha_labels) > 0.95


def test_a_shared_partition_recovers_the_overlay():
    truth = simulate("high", 1)
    fit = partopt.fit(truth.y, truth.adjacency, shared_partition=True, effort="quick")
    assert all(np.array_equal(p.alpha_labels, p.beta_labels) for p in fit.particles)
    assert adjusted_rand(fit.particles[0].alpha_labels, truth.overlay) >= 0.9


def test_more_detail_divides_the_spread_and_gives_more_clusters():
    random = np.random.default_rng(7)
    adjacency = grid(8)
    y = 3 + np.sin(np.arange(64) // 8)[:, None] + np.arange(64)[:, None] % 8 / 4
    y = y + random.normal(0, 0.1, (64, 5))
    usual, fine = (
        partopt.fit(y, adjacency, effort="quick", level_detail=detail, trend_detail=detail)
        for detail in (1, 30)
    )
    assert (fine.hyper.a1, fine.hyper.b1) == pytest.approx(
        (usual.hyper.a1 / 30, usual.hyper.b1 / 30)
    )
    assert fine.particles[0].n_alpha_clusters > usual.particles[0].n_alpha_clusters
