"""The sampler against enumeration."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import ndtr, softmax

import partopt
from partopt.fitting.inputs import checked_inputs
from partopt.fitting.rebuilt import rebuilt
from partopt.fitting.run import likelihood_of
from partopt.fitting.settings import Settings
from partopt.model.priors import PRIORS
from partopt.sampling import run
from partopt.search.workers import Workers
from tests.core import dense
from tests.core.maps import HYPER, grid, random_map, random_y
from tests.sampling import enumerated

EFFORT = run.Effort(chains=2, work=30_000, draws=20)


@pytest.fixture(autouse=True)
def brief_evidence(monkeypatch):
    """These tests read only the chains under a fit's own settings."""
    monkeypatch.setitem(run.LEARNED_EFFORTS, "default", run.Effort(2, 500, 12, scouts=0))


def sampled_chances(y, adjacency, effort=EFFORT, **model):
    chosen = Settings(hyper=HYPER, **model)
    likelihood = likelihood_of(checked_inputs(y, adjacency, None, None, chosen), chosen)
    target = likelihood.target(HYPER)
    start = (np.arange(len(y)),) * len(target.sides)
    with Workers() as workers:
        draws = run.draw_particles(target, start, effort, 0, workers)
    for labels in np.concatenate(draws.labels):
        assert np.array_equal(dense.pieces(adjacency, labels), labels)
    return np.array([side.mean(axis=0) for side in draws.border_chances])[[0, -1]]


@settings(max_examples=12)
@given(
    seed=st.integers(0, 2**32 - 1),
    n_areas=st.integers(1, 7),
    prior=st.sampled_from(list(PRIORS)),
    shared=st.booleans(),
    rho=st.sampled_from([0.0, 0.5, 0.9, 0.99]),
    eta=st.sampled_from([1.0, 6.0]),
)
def test_border_chances_match_enumeration(seed, n_areas, prior, shared, rho, eta):
    random = np.random.default_rng(seed)
    adjacency, y = random_map(random, n_areas), random_y(random, n_areas)
    model = {"prior": prior, "shared_partition": shared, "rho": rho, "eta": eta}
    expected = enumerated.border_chances(y, adjacency, HYPER, **model)
    # Three standard errors of so short a run; one twenty times as long comes within 0.005.
    np.testing.assert_allclose(sampled_chances(y, adjacency, **model), expected, atol=0.05)


def test_a_wrong_guess_of_the_determinant_is_corrected(monkeypatch):
    random = np.random.default_rng(3)
    adjacency, y, right = grid(3)[:7, :7], random_y(random, 7), run.density_of

    def wrong(side):
        density = right(side)
        return density._replace(by_degree=0.6 * density.by_degree)

    monkeypatch.setattr(run, "density_of", wrong)
    expected = enumerated.border_chances(y, adjacency, HYPER, prior="uniform")
    found = sampled_chances(y, adjacency, replace(EFFORT, work=60_000), prior="uniform")
    np.testing.assert_allclose(found, expected, atol=0.025)


def small_case(likelihood, gaps):
    random, adjacency = np.random.default_rng(5), np.eye(4, k=1) + np.eye(4, k=-1)
    x = dense.standardised(range(8))
    line = np.array([[3.0], [3.1], [3.7], [3.6]]) + np.outer([0, 0.05, 0.1, 0.35], x)
    y = line + random.normal(0, 0.25, line.shape)
    if likelihood != "gaussian":
        y = random.poisson(np.exp(y)).astype(float)
    if gaps:
        y[1, :3] = y[3, 5] = np.nan
    return y, adjacency


@pytest.mark.parametrize(
    ("likelihood", "gaps", "degree", "drift"),
    [
        ("gaussian", False, 2, False),
        ("gaussian", True, 1, False),
        ("gaussian", True, 2, True),
        ("negative_binomial", False, 1, False),
        ("negative_binomial", False, 1, True),
    ],
)
def test_a_sample_averages_over_every_partition(likelihood, gaps, degree, drift):
    y, adjacency = small_case(likelihood, gaps)
    hyper = partopt.Hyper(0.2, 30.0, 0.05, 1.0, 400.0, 0.07)
    model = {"likelihood": likelihood, "degree": degree, "drift": drift}
    fit = partopt.fit(y, adjacency, hyper=hyper, eta=4, **model)
    sample = fit.sample()
    particles, posteriors, chances = enumerated.scored_particles(fit, adjacency)
    for side, found in enumerate((sample.level_border, sample.trend_border)):
        apart = np.array([np.diff(particle[side]) != 0 for particle in particles])
        np.testing.assert_allclose(found, chances @ apart, atol=0.05)
    for c, (mean, sd) in enumerate(
        ((sample.alpha, sample.alpha_sd), (sample.beta, sample.beta_sd))
    ):
        means, sds = (
            np.array([getattr(p, name)[c] for p in posteriors]) for name in ("means", "sds")
        )
        spread = np.sqrt(chances @ (sds**2 + (means - chances @ means) ** 2))
        np.testing.assert_allclose(mean, chances @ means, atol=0.3 * spread.min())
        np.testing.assert_allclose(sd, spread, rtol=0.15)
    np.testing.assert_allclose(sample.chance_rising, chances @ ndtr(means / sds), atol=0.06)


def test_counts_with_curves_are_sampled_within_the_approximations_error():
    y, adjacency = small_case("negative_binomial", False)
    hyper = partopt.Hyper(0.2, 30.0, 0.05, 1.0, 400.0, 0.07)
    fit = partopt.fit(y, adjacency, hyper=hyper, likelihood="negative_binomial", degree=2, eta=4)
    particles, _, chances = enumerated.scored_particles(fit, adjacency)
    again = rebuilt(fit)
    target = again.model.target(fit.hyper, again.partitions(fit.particles[0]))
    apart = np.array([np.diff(particle).ravel() != 0 for particle in particles])
    approximate = softmax([target.log_posterior(particle) for particle in particles]) @ apart
    error = np.abs(approximate - chances @ apart).max()
    assert error < 0.05
    sample, by_chance = fit.sample(), 0.02
    found = np.append(sample.level_border, sample.trend_border)
    np.testing.assert_allclose(found, approximate, atol=by_chance)
    np.testing.assert_allclose(found, chances @ apart, atol=error + by_chance)


def test_the_step_across_a_border_has_the_dense_spread():
    y, adjacency = small_case("gaussian", False)
    # So costly a border leaves one cluster, whose posterior has a closed form.
    fit = partopt.fit(y, adjacency, hyper=HYPER, prior="border", kappa=100)
    one = np.zeros(4, int)
    prior = dense.joint_covariance(adjacency, one, one, HYPER, 0.9)
    covariance = fit.particles[0].sigma2 * dense.posterior(y, range(8), prior)[1]
    steps = np.kron(np.eye(2), np.diff(np.eye(4), axis=0))
    sample = fit.sample()
    found = np.concatenate([sample.step_sd["level"], sample.step_sd["trend"]])
    np.testing.assert_allclose(found, np.sqrt(np.diag(steps @ covariance @ steps.T)), rtol=0.1)
