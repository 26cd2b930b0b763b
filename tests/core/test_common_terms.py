"""Dispersion, period effects, covariates and gaps, against dense formulas and quadrature."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats
from scipy.linalg import block_diag, null_space
from scipy.special import logsumexp

import partopt
from partopt.fitting.run import fit_of_partitions
from partopt.fitting.settings import Settings
from partopt.model.partitions import adjusted_rand
from tests.core import dense
from tests.core.maps import grid, random_labels, random_map

HYPER = partopt.Hyper(a1=0.3, a2=6.0, b1=0.05, b2=0.8, nu_sigma=30.0, lambda_sigma=0.8)
TIMES = np.array([0.0, 1, 2, 4, 5, 6, 7, 9])
X = dense.standardised(TIMES)
N, T = 7, len(TIMES)
QUICK = {"effort": "quick", "n_particles": 2}


def random_case(seed):
    random = np.random.default_rng(seed)
    adjacency = random_map(random, N)
    labels = random_labels(random, adjacency), random_labels(random, adjacency)
    z = np.stack([np.tile(random.normal(size=(N, 1)), T), random.normal(5, 2, (N, T))], axis=2)
    line = random.normal(2, 0.6, (N, 1)) + random.normal(0, 0.2, (N, 1)) * X
    return random, adjacency, labels, z, line + random.normal(0, 0.3, T) + z @ [0.4, -0.1]


def common_design(z, seen):
    """Contrasts between periods that are orthogonal to the line, and the centred covariates."""
    contrasts = null_space(np.array([X**0, X]))
    return contrasts, np.hstack([np.tile(contrasts, (N, 1)), z.reshape(-1, 2) - z[seen].mean(0)])


@pytest.mark.parametrize("seed", range(3))
def test_gaps_are_scored_exactly_and_widen_an_areas_intervals(seed):
    random, adjacency, labels, _, line = random_case(seed)
    whole = random.normal(line, 0.3)
    y = whole.copy()
    y[0, 4:] = y[3, 1] = np.nan
    seen = np.isfinite(y.ravel())
    matrix, values = dense.design(N, TIMES)[seen], y.ravel()[seen]
    prior = dense.joint_covariance(adjacency, *labels, HYPER, 0.9)
    marginal = np.eye(len(values)) + matrix @ prior @ matrix.T
    quadratic = values @ np.linalg.solve(marginal, values)
    score = dense.student(HYPER, len(values), np.linalg.slogdet(marginal)[1], quadratic)
    spread = np.linalg.inv(np.linalg.inv(prior) + matrix.T @ matrix)

    found, complete = (
        fit_of_partitions(one, adjacency, *labels, Settings(hyper=HYPER), times=TIMES).particles[0]
        for one in (y, whole)
    )
    priors = sum(dense.log_prior(adjacency, one) for one in labels)
    assert found.log_posterior == pytest.approx(score + priors, abs=1e-8)
    assert np.r_[found.alpha, found.beta] == pytest.approx(spread @ matrix.T @ values)
    spread *= found.sigma2
    assert np.r_[found.alpha_sd, found.beta_sd] ** 2 == pytest.approx(spread.diagonal())
    assert found.covariance["level", "trend"] == pytest.approx(spread.diagonal(N), abs=1e-12)
    assert found.alpha_sd[0] > 1.1 * complete.alpha_sd[0]


@pytest.mark.parametrize(("seed", "gaps"), [(0, False), (1, False), (2, True)])
def test_gaussian_effects_are_generalised_least_squares(seed, gaps):
    random, adjacency, labels, z, line = random_case(seed)
    y = random.normal(line, 0.3)
    if gaps:
        y[0, 5:] = y[2, 0] = np.nan
    seen = np.isfinite(y)
    contrasts, common = common_design(z, seen)
    matrix, values = np.hstack([dense.design(N, TIMES), common])[seen.ravel()], y[seen]
    precision = np.linalg.inv(dense.joint_covariance(adjacency, *labels, HYPER, 0.9))
    precision = block_diag(precision, np.zeros((common.shape[1],) * 2))
    spread = np.linalg.inv(precision + matrix.T @ matrix)
    mean = spread @ matrix.T @ values
    squares = values @ (values - matrix @ mean)
    freedom = HYPER.nu_sigma + len(values) - common.shape[1]
    sigma2 = (HYPER.nu_sigma * HYPER.lambda_sigma + squares) / (freedom - 2)
    sds = np.sqrt(sigma2 * spread.diagonal())

    settings = Settings(hyper=HYPER, period_effects=True)
    fit = fit_of_partitions(y, adjacency, *labels, settings, times=TIMES, covariates=z)
    best = fit.particles[0]
    assert best.sigma2 == pytest.approx(sigma2)
    assert np.r_[best.alpha, best.beta] == pytest.approx(mean[: 2 * N], abs=1e-6)
    assert np.r_[best.alpha_sd, best.beta_sd] == pytest.approx(sds[: 2 * N])
    assert fit.period_effects == pytest.approx(contrasts @ mean[2 * N : -2], abs=1e-6)
    assert fit.covariate_effects == pytest.approx(mean[-2:], abs=1e-6)
    assert fit.covariate_effects_sd == pytest.approx(sds[-2:])
    assert fit.predict(TIMES)[seen] == pytest.approx(matrix @ mean, abs=1e-6)


def log_counts(counts, mean, k):
    return stats.nbinom.logpmf(counts, k, k / (k + mean)).sum(axis=-1)


def dense_laplace(counts, offset, matrix, precision, k):
    """The log joint density at the mode but for the prior's constant, the mode and the Hessian."""
    mode = np.linalg.lstsq(matrix, np.log(counts + 0.5) - offset)[0]
    for _ in range(40):
        mean = np.exp(offset + matrix @ mode)
        hessian = precision + matrix.T * (mean * k * (counts + k) / (mean + k) ** 2) @ matrix
        slope = matrix.T @ (k * (counts - mean) / (mean + k)) - precision @ mode
        mode = mode + np.linalg.solve(hessian, slope)
    return log_counts(counts, mean, k) - mode @ precision @ mode / 2, mode, hessian


@pytest.mark.parametrize("seed", range(3))
def test_negative_binomial_effects_and_dispersion_match_dense_formulas(seed):
    random, adjacency, labels, z, line = random_case(seed)
    exposure = random.uniform(1, 4, (N, T))
    counts = random.negative_binomial(4, 4 / (4 + exposure * np.exp(line))).astype(float)
    counts[1, 2] = np.nan
    settings = Settings(hyper=HYPER, likelihood="negative_binomial", period_effects=True)
    arrays = {"times": TIMES, "exposure": exposure, "covariates": z}
    fit = fit_of_partitions(counts, adjacency, *labels, settings, **arrays)
    best, seen = fit.particles[0], np.isfinite(counts)
    contrasts, common = common_design(z, seen)
    own, common, offset = (
        dense.design(N, TIMES)[seen.ravel()],
        common[seen.ravel()],
        np.log(exposure),
    )
    prior = best.sigma2 * dense.joint_covariance(adjacency, *labels, HYPER, 0.9)
    ridge = np.diag(0.25 * np.r_[np.ones(T - 2), z[seen].var(axis=0)])

    precision = block_diag(np.linalg.inv(prior), ridge)
    _, mode, hessian = dense_laplace(
        counts[seen], offset[seen], np.hstack([own, common]), precision, fit.dispersion
    )
    sds = np.sqrt(np.linalg.inv(hessian).diagonal())
    assert np.r_[best.alpha, best.beta] == pytest.approx(mode[: 2 * N], abs=0.01)
    assert np.r_[best.alpha_sd, best.beta_sd] == pytest.approx(sds[: 2 * N], rel=0.02)
    assert fit.period_effects == pytest.approx(contrasts @ mode[2 * N : -2], abs=0.01)
    assert fit.covariate_effects == pytest.approx(mode[-2:], abs=0.01)
    assert fit.covariate_effects_sd == pytest.approx(sds[-2:], rel=0.03)

    effects = np.r_[contrasts.T @ fit.period_effects, fit.covariate_effects]

    def evidence(k):
        value, _, hessian = dense_laplace(
            counts[seen], offset[seen] + common @ effects, own, np.linalg.inv(prior), k
        )
        return value - np.linalg.slogdet(prior @ hessian)[1] / 2

    rest = stats.invgamma.logpdf(best.sigma2, 15, scale=15 * HYPER.lambda_sigma)
    rest += sum(dense.log_prior(adjacency, one) for one in labels)
    assert best.log_posterior == pytest.approx(evidence(fit.dispersion) + rest, abs=1e-6)
    top = optimize.minimize_scalar(lambda s: -evidence(np.exp(s)), bounds=(-1, 5)).x
    assert fit.dispersion == pytest.approx(np.exp(top), rel=0.03)


@pytest.mark.parametrize("labels", [[0, 0], [0, 1]])
def test_the_negative_binomial_is_close_to_numerical_integration(labels):
    counts = np.array([[9.0, 2, 14, 5, 21, 3, 8, 17], [30, 12, 41, 9, 26, 55, 18, 33]])
    adjacency, labels = np.array([[0.0, 1], [1, 0]]), np.array(labels)
    settings = Settings(hyper=HYPER, likelihood="negative_binomial")
    fit = fit_of_partitions(counts, adjacency, labels, labels, settings, times=TIMES)
    best = fit.particles[0]

    sds, steps = np.r_[best.alpha_sd, best.beta_sd], np.linspace(-6, 6, 15)
    nodes = np.r_[fit.alpha, fit.beta] + np.array(list(itertools.product(steps, repeat=4))) * sds
    integrand = log_counts(counts.ravel(), np.exp(nodes @ dense.design(2, TIMES).T), fit.dispersion)
    prior = best.sigma2 * dense.joint_covariance(adjacency, labels, labels, HYPER, 0.9)
    integrand += stats.multivariate_normal(cov=prior).logpdf(nodes)
    evidence = logsumexp(integrand) + np.log(sds * (steps[1] - steps[0])).sum()

    rest = stats.invgamma.logpdf(best.sigma2, 15, scale=15 * HYPER.lambda_sigma)
    rest += 2 * dense.log_prior(adjacency, labels)
    assert best.log_posterior == pytest.approx(evidence + rest, abs=0.03)


def overdispersed(random, line, k=15):
    return random.negative_binomial(k, k / (k + np.exp(line))).astype(float)


def test_rare_counts_that_look_alike_by_chance_keep_wide_intervals():
    # Every area has the same few events, so the likelihood is highest where trends do not vary.
    counts, labels = np.tile([1.0, 2, 2, 1, 2, 1, 1, 2], (64, 1)), np.zeros(64, int)
    poisson, guarded = (
        fit_of_partitions(counts, grid(8), labels, labels, Settings(likelihood=name))
        for name in ("poisson", "negative_binomial")
    )
    assert poisson.hyper.b1 < 2e-4

    def lifted(b1):
        settings = Settings(likelihood="poisson", hyper=replace(guarded.hyper, b1=b1))
        fit = fit_of_partitions(counts, grid(8), labels, labels, settings)
        return fit.particles[0].log_posterior + np.log(b1)

    b1 = guarded.hyper.b1
    assert lifted(b1) > max(lifted(0.8 * b1), lifted(1.25 * b1))
    assert (guarded.particles[0].beta_sd > 1.3 * poisson.particles[0].beta_sd).all()


def test_overdispersed_counts_get_honest_intervals_and_a_poisson_fit_says_that_it_has_none():
    x, held = dense.standardised(range(12)), []
    for seed in reversed(range(6)):  # one map's coverage varies by two points
        random = np.random.default_rng(seed)
        alpha, beta = random.normal(4, 0.7, 144), np.tile(np.linspace(-0.2, 0, 12), 12)
        counts = overdispersed(random, alpha[:, None] + np.outer(beta, x))
        fit = partopt.fit(counts, grid(12), likelihood="negative_binomial", **QUICK)
        best = fit.particles[0]
        errors = np.abs([best.alpha - alpha, best.beta - beta])
        held.append(errors < 1.96 * np.array([best.alpha_sd, best.beta_sd]))
        assert fit.dispersion == pytest.approx(15, rel=0.15)

    assert best.n_beta_clusters == 1
    assert (np.mean(held, axis=(0, 2)) > 0.9).all()
    assert "Poisson" not in repr(fit)
    for values, warned in ((counts, True), (random.poisson(30, counts.shape), False)):
        poisson = partopt.fit(values, grid(12), likelihood="poisson", **QUICK)
        assert ("Use the negative binomial" in repr(poisson)) == warned


@pytest.mark.parametrize("likelihood", ["gaussian", "negative_binomial"])
def test_a_border_that_a_covariate_explains_goes_away(likelihood):
    random, east = np.random.default_rng(1), np.arange(100) % 10 // 5
    z = 30_000 * east + random.normal(50_000, 2000, 100)
    line = np.tile(7 - 4e-5 * z[:, None], 8)
    y = random.normal(line, 0.1) if likelihood == "gaussian" else overdispersed(random, line, 200)
    plain, adjusted = (
        partopt.fit(y, grid(10), likelihood=likelihood, prior="border", covariates=one, **QUICK)
        for one in (None, z[:, None])
    )
    assert adjusted_rand(plain.particles[0].alpha_labels, east) > 0.9
    assert adjusted.particles[0].n_alpha_clusters == 1
    assert abs(adjusted.covariate_effects[0] + 4e-5) < 3 * adjusted.covariate_effects_sd[0] < 3e-6


@pytest.mark.parametrize("prior", ["ewens", "uniform", "border"])
@pytest.mark.parametrize("likelihood", ["gaussian", "poisson", "negative_binomial"])
def test_all_the_terms_work_together(likelihood, prior):
    random, x = np.random.default_rng(2), dense.standardised(range(10))
    turning, z = np.arange(36) % 6 < 3, random.normal(size=(36, 10, 1))
    shock = null_space(np.vander(x, 3).T) @ random.normal(0, 0.2, 7)
    line = 5 + np.outer(turning, 0.4 * (x**2 - 0.9)) + shock + 0.2 * z[..., 0]
    y = random.normal(line, 0.1) if likelihood == "gaussian" else random.poisson(np.exp(line)) * 1.0
    y[3, 4] = y[:, 6] = y[20] = np.nan
    model = {"likelihood": likelihood, "prior": prior, "period_effects": True, "degree": 2}
    model |= {"covariates": z, "shared_partition": prior == "uniform"}
    fit = partopt.fit(y, grid(6), **model, **QUICK)
    best, kept = fit.particles[0], ~fit.left_out

    assert adjusted_rand(best.beta_labels[kept], turning[kept]) >= 0.9
    assert fit.covariate_effects == pytest.approx([0.2], abs=0.02)
    predicted = fit.predict(np.arange(10.0))
    errors = (predicted if likelihood == "gaussian" else np.log(predicted)) - line
    assert np.abs(errors[np.isfinite(y)]).mean() < 0.04
    again = partopt.log_posterior(
        y, grid(6), best.alpha_labels, best.beta_labels, fit.hyper, **model
    )
    assert again == pytest.approx(best.log_posterior, abs=0.05)


def test_curvature_takes_the_trends_variances_where_none_are_given():
    y = np.random.default_rng(0).normal(size=(4, 6))
    curved = partopt.fit(y, grid(2), hyper=HYPER, degree=2).hyper
    assert (curved.g1, curved.g2) == (HYPER.b1, HYPER.b2)
    assert partopt.fit(y, grid(2), hyper=replace(curved, g1=2.0), degree=2).hyper.g1 == 2
    assert partopt.fit(y, grid(2), hyper=curved).hyper == HYPER


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"covariates": np.ones((4, 1))}, "column 0 has one value"),
        ({"covariates": np.outer(range(4), [1, -2])}, "column 1 follows exactly"),
        ({"covariates": np.ones((3, 1))}, r"shape \(4, K\) or \(4, 3, K\)"),
        ({"covariates": [[1], [np.nan], [2], [3]]}, r"covariates\[1, 0\] is nan"),
        ({"degree": 3}, "degree must be 1 or 2"),
        ({"degree": True}, "degree must be 1 or 2"),
        ({"degree": 2}, "a curve needs 4"),
        ({"likelihood": "negative_binomial", "exposure": np.ones((4, 2))}, r"or \(4, 3\)"),
    ],
)
def test_bad_terms_are_refused(options, message):
    with pytest.raises(partopt.InputError, match=message):
        partopt.fit(np.arange(12).reshape(4, 3), grid(2), **options)
