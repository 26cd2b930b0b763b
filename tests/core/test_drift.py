"""The model with drift, against dense formulas and statsmodels."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.linalg import block_diag
from scipy.optimize import minimize
from statsmodels.tsa.statespace.structural import UnobservedComponents

import partopt
from partopt.fitting.rebuilt import paths_given_clusters, rebuilt
from partopt.fitting.run import fit_of_partitions
from partopt.fitting.settings import Settings
from partopt.model.coefficients import COEFFICIENTS
from partopt.model.components import Variance, most_probable
from partopt.model.counts import NegativeBinomial
from partopt.model.drift import centred_process, drift_process
from partopt.model.gaussian import Gaussian
from partopt.model.priors import PRIORS
from partopt.model.types import Drift
from partopt.numerics import threads
from partopt.numerics.kalman import Filter
from tests.core import dense
from tests.core.maps import HYPER, grid, observed, random_y, structure_of

DRIFT = Drift(walk=0.3, fast=0.8, memory=2.0, season=0.4)
EVEN, UNEVEN = np.arange(7.0), np.array([0, 1, 2, 4, 5, 8.5, 9.5])
MONTHS = 2020 + np.arange(7) / 12
MAP, LEVELS, TRENDS = grid(2), np.array([0, 0, 1, 1]), np.zeros(4, int)


def drift_covariance(drift, times, at=None):
    """From the definition, less the mean over the fitted times."""
    at, step = times if at is None else at, np.median(np.diff(times))
    lags = np.abs(at - at[:, None])
    plain = drift.walk * np.minimum.outer(at - at[0], at - at[0]) / step
    plain += drift.fast * np.exp(-lags / step / drift.memory)
    plain += (step < 0.3) * drift.season * np.cos(2 * np.pi * lags)
    centring = np.eye(len(at)) - (np.arange(len(at)) < len(times)) / len(times)
    return centring @ plain @ centring.T


def test_the_filter_agrees_with_statsmodels():
    y, times, decay = np.random.default_rng(0).normal(size=30), np.arange(30.0), np.exp(-1 / 2)
    y[[4, 5, 17, 28, 29]] = np.nan
    theirs = UnobservedComponents(y, "llevel", autoregressive=1, loglikelihood_burn=0)
    theirs.ssm.initialize_known(np.zeros(2), np.diag([9, DRIFT.fast]))
    expected = theirs.smooth([0.5, DRIFT.walk, DRIFT.fast * (1 - decay**2), decay])
    seen, values = np.isfinite(y), np.nan_to_num(y)

    ours = Filter(drift_process(DRIFT, times, times, [np.full(30, 3.0)]), seen[None] / 0.5)

    errors, precision = ours.errors(values)[0, seen], ours.precision[0, seen]
    assert errors == pytest.approx(expected.forecasts_error[0, seen])
    assert stats.norm.logpdf(errors, 0, precision**-0.5).sum() == pytest.approx(expected.llf)
    assert values - ours.smoothed(values)[1][0] == pytest.approx(expected.smoothed_state.sum(0))
    assert ours.smoothed_variance()[0] == pytest.approx(expected.smoothed_state_cov.sum((0, 1)))


@pytest.mark.parametrize("n_series", [3, 67])
@pytest.mark.parametrize("times", [UNEVEN, MONTHS])
def test_sums_of_the_inverse_are_those_of_the_dense_inverses(times, n_series):
    random, shape = np.random.default_rng(0), (n_series, len(times))
    weights = random.gamma(2, size=shape) * (random.random(shape) > 0.2)
    scales, signal = random.uniform(0.5, 3, (n_series, 1)), drift_covariance(DRIFT, times, times)
    # W(I + KW)⁻¹ is (W⁻¹ + K)⁻¹, and allows a weight of zero.
    inverses = np.array(
        [
            w[:, None] * np.linalg.inv(np.eye(len(w)) + scale * signal * w)
            for w, scale in zip(weights, scales, strict=True)
        ]
    )
    steps, values = np.triu(np.ones((len(times), len(times)))), random.normal(size=shape)

    found = Filter(centred_process(DRIFT, times), weights, scales)

    assert found.smoothed(values)[0] == pytest.approx(np.einsum("nts,ns->nt", inverses, values))
    assert found.summed_inverse() == pytest.approx(inverses.sum(axis=0), abs=1e-10)
    information = np.einsum("dt,nts,ds->nd", steps, inverses, steps)
    assert found.step_information() == pytest.approx(information, abs=1e-10)


def test_blocks_of_series_on_threads_give_the_same_results(monkeypatch):
    weights, values = np.random.default_rng(0).gamma(2, size=(2, 150, len(MONTHS)))

    def results():
        found = Filter(centred_process(DRIFT, MONTHS), weights, values[:, :1])
        return np.vstack(
            [*found.smoothed(values), found.smoothed_variance(), found.summed_inverse()]
        )

    whole = results()
    monkeypatch.setattr(threads, "_CELLS_PER_BLOCK", 2 * len(MONTHS))
    assert results() == pytest.approx(whole, abs=1e-12)


@pytest.mark.parametrize("times", [EVEN, UNEVEN, MONTHS])
def test_centred_drift_has_the_covariance_of_its_definition(times):
    at = np.append(times, times[-1] + [0.2, 3])
    expected = drift_covariance(DRIFT, times, at)
    assert centred_process(DRIFT, times, at).covariance() == pytest.approx(expected)


@pytest.mark.parametrize("prior", PRIORS)
@pytest.mark.parametrize(
    ("times", "gaps", "conjugate"),
    [(EVEN, False, True), (MONTHS, False, True), (UNEVEN, False, True), (EVEN, True, False)],
)
def test_gaussian_scores_are_exact(times, gaps, conjugate, prior):
    y = random_y(np.random.default_rng(1), 4, 7)
    y[1, :2] = y[1, :2] * (np.nan if gaps else 1)
    model = Gaussian(structure_of(MAP, prior=prior), replace(observed(y, times), drift=DRIFT))
    (found,) = model.posteriors(HYPER, [(LEVELS, TRENDS)])

    seen, of_theta = np.isfinite(y.ravel()), dense.joint_covariance(MAP, LEVELS, TRENDS, HYPER, 0.9)
    design, values = dense.design(4, times)[seen], y.ravel()[seen]
    noise = np.kron(np.eye(4), np.eye(7) + drift_covariance(DRIFT, times))[np.ix_(seen, seen)]
    marginal = noise + design @ of_theta @ design.T
    solved = np.linalg.solve(marginal, values)
    expected = dense.student(HYPER, seen.sum(), np.linalg.slogdet(marginal)[1], values @ solved)
    expected += dense.log_prior(MAP, LEVELS, prior) + dense.log_prior(MAP, TRENDS, prior)
    assert model.conjugate == conjugate
    assert found.log_posterior == pytest.approx(expected, abs=1e-8)
    assert np.ravel(found.means) == pytest.approx(of_theta @ design.T @ solved)


@pytest.mark.parametrize("mean", [2, 60])
def test_the_score_of_counts_is_laplaces_over_every_unknown(mean):
    y = np.random.default_rng(2).poisson(mean, (4, 7)).astype(float)
    y[2, 3], drift, k = np.nan, Drift(0.02, 0.05, 2.0), 20.0
    data, particle = replace(observed(y, UNEVEN), drift=drift, dispersion=k), (LEVELS, TRENDS)
    model = NegativeBinomial(structure_of(MAP), data).given(HYPER, particle)
    (found,) = model.posteriors(HYPER, [particle])

    design, seen = dense.design(4, UNEVEN), np.isfinite(y.ravel())
    of_eta = found.sigma2 * design @ dense.joint_covariance(MAP, *particle, HYPER, 0.9) @ design.T
    values, axes = np.linalg.eigh(of_eta + np.kron(np.eye(4), drift_covariance(drift, UNEVEN)))
    root, counts = (axes * np.sqrt(values.clip(0)))[seen], y.ravel()[seen]

    def loss(white):
        mu = np.exp(root @ white)
        value = white @ white / 2 - stats.nbinom.logpmf(counts, k, k / (k + mu)).sum()
        return value, white - root.T @ (k * (counts - mu) / (k + mu))

    best = minimize(loss, np.zeros(28), jac=True, tol=1e-9)
    mu = np.exp(root @ best.x)
    hessian = np.eye(28) + (root.T * k * mu * (counts + k) / (k + mu) ** 2) @ root
    expected = -best.fun - np.linalg.slogdet(hessian)[1] / 2
    a = HYPER.nu_sigma / 2
    expected += stats.invgamma.logpdf(found.sigma2, a, scale=a * HYPER.lambda_sigma)
    expected += dense.log_prior(MAP, LEVELS) + dense.log_prior(MAP, TRENDS)
    assert found.log_posterior == pytest.approx(expected, abs=1e-3)


def wandering(n_areas, n_periods, seed=0):
    random = np.random.default_rng(seed)
    walk = random.normal(0, 0.1, (n_areas, n_periods)).cumsum(axis=1)
    return 4 + walk + random.normal(0, 0.1, walk.shape), random


@pytest.mark.parametrize("likelihood", ["gaussian", "poisson", "negative_binomial"])
def test_a_walk_is_measured_and_not_read_as_trends(likelihood):
    y, random = wandering(100, 12)
    y = y if likelihood == "gaussian" else random.poisson(np.exp(y))
    one, settings = np.zeros(100), Settings(likelihood=likelihood, period_effects=True)
    plain = fit_of_partitions(y, grid(10), one, one, settings)
    fit = fit_of_partitions(y, grid(10), one, one, replace(settings, drift=True))

    best, again = fit.particles[0], rebuilt(fit)
    unit = best.sigma2 if likelihood == "gaussian" else 1
    # Of the variance 0.01 that a step adds, the trends may take a little.
    own = drift_covariance(fit.common.drift, fit.times)
    assert unit * (own[3, 3] + own[7, 7] - 2 * own[3, 7]) == pytest.approx(0.04, rel=0.35)
    assert np.sum(np.abs(plain.beta) > 2 * plain.particles[0].beta_sd) > 15
    assert np.sum(np.abs(fit.beta) > 2 * best.beta_sd) < 5
    score = again.model.log_posterior(fit.hyper, again.partitions(best))
    assert score == pytest.approx(best.log_posterior, abs=0.01)


def test_extra_values_leave_the_information_diagonal():
    y = random_y(np.random.default_rng(1), 4, 7)
    structure = structure_of(MAP, coefficients=COEFFICIENTS)
    model = Gaussian(structure, replace(observed(y, UNEVEN), drift=DRIFT))
    gaps = model.with_gaps_filled(model.starting_hyper())[1]
    total = model.information(gaps.own.T, 1.0).T + gaps.root @ gaps.root.transpose(0, 2, 1)
    assert total == pytest.approx(gaps.diagonal[..., None] * np.eye(3), abs=1e-9)


def test_paths_changes_and_one_step_errors_are_the_dense_posteriors():
    y, _ = wandering(4, 7)
    y[1, 2] = y[3, 6] = np.nan
    fit = fit_of_partitions(y, MAP, LEVELS, TRENDS, Settings(), times=UNEVEN)
    areas, at = paths_given_clusters(fit).alone, np.append(UNEVEN, [10.5, 12])
    estimate, x = areas.estimate, (at - UNEVEN.mean()) / UNEVEN.std(ddof=1)
    design = np.hstack([np.kron(np.eye(4), column[:, None]) for column in (x**0, x)])
    of_theta = dense.joint_covariance(MAP, *areas.partitions, areas.hyper, areas.rho)
    prior = design @ of_theta @ design.T
    prior += block_diag(*(s * drift_covariance(estimate.drift, UNEVEN, at) for s in areas.scale))
    values = np.pad(y - estimate.offset, ((0, 0), (0, 2)), constant_values=np.nan).ravel()
    noise = np.repeat(areas.noise, 9)

    def given(seen):
        gain = prior[:, seen] @ np.linalg.inv((prior + np.diag(noise))[np.ix_(seen, seen)])
        return gain @ values[seen], prior - gain @ prior[seen]

    mean, covariance = given(np.isfinite(values))
    contrast = np.array([-0.5, -0.5, 0, 0, 0, 0, 0, 1, 0])
    summed = np.kron(np.eye(4), contrast)
    assert areas.mean(at)[:, :7] == pytest.approx(mean.reshape(4, 9)[:, :7])
    assert areas.variance(at).ravel() == pytest.approx(covariance.diagonal())
    assert areas.variance_of(contrast, at) == pytest.approx(np.diag(summed @ covariance @ summed.T))
    for period in (0, 4):
        mean, covariance = given(np.isfinite(values) & (np.arange(36) < 27 + period))
        ahead, cell = areas.one_step(), 27 + period
        assert ahead.mean[3, period] - estimate.offset[3, period] == pytest.approx(mean[cell], 1e-5)
        assert ahead.variance[3, period] == pytest.approx(covariance[cell, cell], 1e-5)


def test_the_public_score_is_the_fits():
    y, _ = wandering(4, 7)
    fit = partopt.fit(y, MAP, drift=True, effort="quick")
    labels = fit.particles[0].labels.values()
    score = partopt.log_posterior(y, MAP, *labels, fit.hyper, drift=True)
    assert score == pytest.approx(fit.particles[0].log_posterior)


def test_a_variance_far_below_its_start_is_not_taken_for_zero():
    def log_likelihood(values):  # of 400 values with noise 0.005 and a mean square of 0.008
        total = values["signal"] + 0.005
        return -200 * (np.log(total) + 0.008 / total)

    found = most_probable(log_likelihood, {"signal": Variance(1.0)})
    assert found["signal"] == pytest.approx(0.003, rel=0.15)
