from dataclasses import asdict, replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import block_diag
from sklearn.metrics import adjusted_rand_score

import partopt
from partopt.fitting.run import fit_of_partitions
from partopt.fitting.settings import Settings
from partopt.model.gaussian import Gaussian
from partopt.model.partitions import adjusted_rand
from partopt.model.types import PUBLISHED_HYPER
from tests.core import dense
from tests.core.maps import (
    HYPER,
    grid,
    observed,
    published,
    random_labels,
    random_map,
    random_y,
    structure_of,
    tracts,
)
from tests.support import needs_reference

seeds = st.integers(0, 10**6)
rhos = st.sampled_from([0, 0.5, 0.9, 0.99])


@given(
    seeds, st.integers(1, 14), rhos, st.sampled_from(["ewens", "uniform", "border"]), st.booleans()
)
def test_score_and_posterior_match_the_dense_model(seed, n, rho, prior, shared):
    random = np.random.default_rng(seed)
    adjacency, y = random_map(random, n), random_y(random, n)
    times = np.cumsum(random.uniform(0.2, 3, y.shape[1]))
    a = random_labels(random, adjacency)
    b = a if shared else random_labels(random, adjacency)
    options = {"rho": rho, "eta": 2.5, "prior": prior, "kappa": 0.7, "shared_partition": shared}

    covariance = dense.joint_covariance(adjacency, a, b, HYPER, rho)
    expected = dense.log_likelihood(y, times, covariance, HYPER)
    expected += sum(dense.log_prior(adjacency, one, prior, 2.5, 0.7) for one in [a, b][shared:])
    score = partopt.log_posterior(y, adjacency, a, b, HYPER, times=times, **options)
    assert score == pytest.approx(expected, abs=1e-7)

    fit = fit_of_partitions(y, adjacency, a, b, Settings(hyper=HYPER, **options), times=times)
    particle, (mean, spread) = fit.particles[0], dense.posterior(y, times, covariance)
    residual = y.ravel() @ (y.ravel() - dense.design(n, times) @ mean)
    sigma2 = (HYPER.nu_sigma * HYPER.lambda_sigma + residual) / (HYPER.nu_sigma + y.size - 2)
    assert particle.sigma2 == pytest.approx(sigma2)
    assert np.r_[particle.alpha, particle.beta] == pytest.approx(mean, abs=1e-7)
    assert np.r_[particle.alpha_sd, particle.beta_sd] ** 2 == pytest.approx(
        sigma2 * spread.diagonal()
    )
    for label, sd in enumerate(particle.beta_cluster_sd):
        members = n + np.flatnonzero(particle.beta_labels == label)
        assert sd**2 == pytest.approx(sigma2 * spread[np.ix_(members, members)].mean())


@needs_reference
def test_every_published_particle_is_matched():
    y, adjacency = tracts()
    reference = published()
    assert asdict(PUBLISHED_HYPER) == reference["hyper"]
    assert len(reference["particles"]) == 20
    for expected in reference["particles"]:
        labels = expected["alpha_labels"], expected["beta_labels"]
        score = partopt.log_posterior(y, adjacency, *labels, PUBLISHED_HYPER)
        assert score == pytest.approx(expected["log_posterior"], abs=1e-6)
        fit = fit_of_partitions(y, adjacency, *labels, Settings(hyper=PUBLISHED_HYPER))
        assert fit.alpha == pytest.approx(expected["alpha"], abs=1e-6)
        alone = np.bincount(labels[1])[labels[1]] == 1
        beta = np.array(expected["beta"])
        assert fit.beta[~alone] == pytest.approx(beta[~alone], abs=1e-6)
        # For a tract alone in its trend cluster the published mean uses the prior variance
        # b₁ + b₂, though the published score and the levels use the model's b₁/(1 − ρ) + b₂.
        slope = y[alone] @ dense.standardised(range(12)) / 11
        b1, b2 = PUBLISHED_HYPER.b1, PUBLISHED_HYPER.b2
        for means, variance in ((beta, b1 + b2), (fit.beta, b1 / (1 - 0.9) + b2)):
            assert means[alone] == pytest.approx(slope / (1 + 1 / (11 * variance)), abs=1e-6)


@needs_reference
def test_the_published_hyperparameters_are_matched():
    y, adjacency = tracts()
    reference = published()
    starting = Gaussian(structure_of(adjacency), observed(y, np.arange(12.0))).starting_hyper()
    assert asdict(starting) == pytest.approx(reference["starting_hyper"], rel=1e-9)
    labels = reference["starting_map"]["alpha_labels"], reference["starting_map"]["beta_labels"]
    estimated = fit_of_partitions(y, adjacency, *labels, Settings()).hyper
    assert asdict(estimated) == pytest.approx(reference["hyper"], rel=1e-3)


def test_estimated_spreads_maximise_the_dense_likelihood():
    random, adjacency = np.random.default_rng(1), grid(5)
    y, labels = random_y(random, 25), np.arange(25) // 10
    hyper = fit_of_partitions(y, adjacency, labels, labels, Settings()).hyper

    def likelihood(a, b):
        scaled = replace(hyper, a1=hyper.a1 * a, b1=hyper.b1 * b)
        covariance = dense.joint_covariance(adjacency, labels, labels, scaled, 0.9)
        return dense.log_likelihood(y, range(5), covariance, scaled)

    assert likelihood(1, 1) > max(map(likelihood, (1.02, 0.98, 1, 1), (1, 1, 1.02, 0.98)))


def test_a_missing_value_drops_out_and_is_not_counted():
    random, adjacency = np.random.default_rng(2), grid(3)
    y, labels = random_y(random, 9, 6), np.zeros(9, int)
    y[4, 0] = np.nan
    with_gap = fit_of_partitions(y, adjacency, labels, labels, Settings(hyper=HYPER))

    x, seen = (np.arange(6) - 2.5) / np.std(np.arange(6), ddof=1), np.isfinite(y).ravel()
    design = np.hstack([np.kron(np.eye(9), column[:, None]) for column in (np.ones(6), x)])[seen]
    spread = np.linalg.inv(np.diag(0.9 * adjacency.sum(axis=1) + 0.1) - 0.9 * adjacency)
    prior = block_diag(HYPER.a1 * spread + HYPER.a2, HYPER.b1 * spread + HYPER.b2)
    weights = np.linalg.solve(np.eye(53) + design @ prior @ design.T, y.ravel()[seen])
    squares = HYPER.nu_sigma * HYPER.lambda_sigma + y.ravel()[seen] @ weights
    assert np.append(with_gap.alpha, with_gap.beta) == pytest.approx(prior @ design.T @ weights)
    assert with_gap.particles[0].sigma2 == pytest.approx(squares / (HYPER.nu_sigma + 53 - 2))
    assert with_gap.incomplete.tolist() == [area == 4 for area in range(9)]


@given(seeds, st.integers(1, 30))
def test_adjusted_rand_matches_scikit_learn(seed, n):
    random = np.random.default_rng(seed)
    first, second = (random.integers(random.integers(1, 2 * n), size=n) for _ in range(2))
    assert adjusted_rand(first, second) == pytest.approx(adjusted_rand_score(first, second))
