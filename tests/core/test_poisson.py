import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats
from scipy.special import logsumexp

import partopt
from partopt.fitting.run import fit_of_partitions
from partopt.fitting.settings import Settings
from tests.core import dense
from tests.core.maps import grid, random_labels, random_map

HYPER = partopt.Hyper(a1=0.05, a2=4.0, b1=0.02, b2=0.3, nu_sigma=30.0, lambda_sigma=1.0)
TIMES = np.arange(6.0)


def draw_counts(random, n_areas, level):
    exposure = random.uniform(0.5, 2, n_areas)
    alpha, beta = level + random.integers(2, size=n_areas), random.normal(0, 0.2, n_areas)
    line = alpha[:, None] + beta[:, None] * dense.standardised(TIMES)
    return random.poisson(exposure[:, None] * np.exp(line)).astype(float), exposure


def log_density_of_sigma2(sigma2):
    shape = HYPER.nu_sigma / 2
    return stats.invgamma.logpdf(sigma2, shape, scale=shape * HYPER.lambda_sigma)


def dense_laplace(counts, exposure, covariance):
    """The approximate log evidence, the mode and its covariance."""
    seen = np.isfinite(counts.ravel())
    matrix, observed = dense.design(len(counts), TIMES)[seen], counts.ravel()[seen]
    scale, precision = np.repeat(exposure, len(TIMES))[seen], np.linalg.inv(covariance)
    mode = np.r_[np.log((np.nanmean(counts, axis=1) + 0.1) / exposure), np.zeros(len(counts))]
    for _ in range(40):
        expected = scale * np.exp(matrix @ mode)
        hessian = precision + matrix.T @ (expected[:, None] * matrix)
        mode = mode + np.linalg.solve(hessian, matrix.T @ (observed - expected) - precision @ mode)
    value = stats.poisson.logpmf(observed, expected).sum() - mode @ precision @ mode / 2
    return value - np.linalg.slogdet(covariance @ hessian)[1] / 2, mode, np.linalg.inv(hessian)


@pytest.mark.parametrize("seed", range(6))
def test_the_approximation_matches_dense_formulas(seed):
    random = np.random.default_rng(seed)
    adjacency, rho = random_map(random, 7), (0, 0.9, 0.99)[seed % 3]
    counts, exposure = draw_counts(random, 7, level=seed - 2)
    counts[0, 2], counts[1] = np.nan, 0
    a, b = random_labels(random, adjacency), random_labels(random, adjacency)
    covariance = dense.joint_covariance(adjacency, a, b, HYPER, rho)
    best = optimize.minimize_scalar(
        lambda s: -dense_laplace(counts, exposure, s * covariance)[0] - log_density_of_sigma2(s),
        bounds=(0.1, 30),
    )
    _, mode, spread = dense_laplace(counts, exposure, best.x * covariance)

    settings = Settings(hyper=HYPER, rho=rho, likelihood="poisson")
    particle = fit_of_partitions(counts, adjacency, a, b, settings, exposure=exposure).particles[0]
    priors = dense.log_prior(adjacency, a) + dense.log_prior(adjacency, b)
    assert particle.log_posterior == pytest.approx(priors - best.fun, abs=1e-6)
    assert particle.sigma2 == pytest.approx(best.x, rel=1e-3)
    assert np.r_[particle.alpha, particle.beta] == pytest.approx(mode, abs=1e-3)
    assert np.r_[particle.alpha_sd, particle.beta_sd] ** 2 == pytest.approx(spread.diagonal(), 1e-3)
    for label, sd in enumerate(particle.alpha_cluster_sd):
        members = np.flatnonzero(particle.alpha_labels == label)
        assert sd**2 == pytest.approx(spread[np.ix_(members, members)].mean(), rel=1e-3)


@pytest.mark.parametrize(("level", "tolerance"), [(-0.5, 0.06), (2.0, 0.01)])
@pytest.mark.parametrize("labels", [[0, 0], [0, 1]])
def test_the_approximation_is_close_to_numerical_integration(level, tolerance, labels):
    counts, exposure = draw_counts(np.random.default_rng(3), 2, level)
    adjacency, labels = np.array([[0.0, 1], [1, 0]]), np.array(labels)
    settings = Settings(hyper=HYPER, likelihood="poisson")
    fit = fit_of_partitions(counts, adjacency, labels, labels, settings, exposure=exposure)
    particle = fit.particles[0]

    # The trapezoid rule over all four coefficients, seven standard deviations each way.
    sds, steps = np.r_[particle.alpha_sd, particle.beta_sd], np.linspace(-7, 7, 25)
    nodes = np.r_[fit.alpha, fit.beta] + np.array(list(itertools.product(steps, repeat=4))) * sds
    log_means = np.log(np.repeat(exposure, 6)) + nodes @ dense.design(2, TIMES).T
    integrand = log_means @ counts.ravel() - np.exp(log_means).sum(axis=1)
    integrand -= sum(math.lgamma(count + 1) for count in counts.ravel())
    covariance = particle.sigma2 * dense.joint_covariance(adjacency, labels, labels, HYPER, 0.9)
    integrand += stats.multivariate_normal(cov=covariance).logpdf(nodes)
    evidence = logsumexp(integrand) + np.log(sds * (steps[1] - steps[0])).sum()

    rest = log_density_of_sigma2(particle.sigma2) + 2 * dense.log_prior(adjacency, labels)
    assert particle.log_posterior == pytest.approx(evidence + rest, abs=tolerance)


@pytest.mark.parametrize("seed", range(3))
def test_the_particles_are_the_best_by_brute_force(seed):
    adjacency = grid(2)
    counts, exposure = draw_counts(np.random.default_rng(seed), 4, level=seed - 1)
    options = {"likelihood": "poisson", "exposure": exposure, "hyper": HYPER}
    scores = [
        partopt.log_posterior(counts, adjacency, a, b, **options)
        for a, b in itertools.product(dense.all_partitions(adjacency), repeat=2)
    ]
    fit = partopt.fit(counts, adjacency, n_particles=5, **options)
    found = [particle.log_posterior for particle in fit.particles]
    assert found == pytest.approx(sorted(scores, reverse=True)[:5], abs=1e-6)


@pytest.mark.parametrize("hyper", [None, replace(HYPER, nu_sigma=3.0)])
@pytest.mark.parametrize("rate", [0, 0.05, 1e6])
def test_extreme_counts_fit(rate, hyper):
    counts = np.random.default_rng(0).poisson(rate, (16, 6))
    options = {"likelihood": "poisson", "effort": "quick", "n_particles": 2, "hyper": hyper}
    fit = partopt.fit(counts, grid(4), **options)
    assert np.isfinite([particle.log_posterior for particle in fit.particles]).all()
    assert fit.predict(2.5).mean() == pytest.approx(counts.mean(), rel=0.01, abs=0.05)
