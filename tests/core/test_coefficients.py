"""The engine with a third coefficient, on either partition, against the dense formulas."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats
from scipy.linalg import block_diag

from partopt.fitting.run import run_fit
from partopt.fitting.settings import Settings
from partopt.model.cells import CountCells, Regression
from partopt.model.coefficients import COEFFICIENTS
from partopt.model.counts import Poisson
from partopt.model.gaussian import Gaussian
from partopt.model.hyper import estimated_hyper
from partopt.model.joint import Joint, working_values
from partopt.model.marginal import empty_solution, score
from partopt.model.types import CurvedHyper
from partopt.search.particles.exhaustive import best_particles
from tests.core import dense
from tests.core.maps import grid, observed, random_labels, random_map, structure_of

TIMES = np.array([0.0, 1, 2, 4, 5, 7, 8])
X = dense.standardised(TIMES)


def curve(x):
    bend = x**2 - np.polyval(np.polyfit(x, x**2, 1), x)
    return bend / bend.std(ddof=1)


HYPER = CurvedHyper(0.3, 9.0, 0.1, 2.0, 30.0, 0.5, g1=0.05, g2=0.7)
COLUMNS = np.array([np.ones_like(X), X, curve(X)])


def with_curvature(partition="trend"):
    return (*COEFFICIENTS[:2], replace(COEFFICIENTS[2], partition=partition))


def design(n_areas):
    return np.hstack([np.kron(np.eye(n_areas), column[:, None]) for column in COLUMNS])


def covariance(adjacency, labels, hyper=HYPER):
    """`labels` holds a partition for each of the three coefficients."""
    variances = ((hyper.a1, hyper.a2), (hyper.b1, hyper.b2), (hyper.g1, hyper.g2))
    pairs = zip(labels, variances, strict=True)
    return block_diag(*(dense.covariance(adjacency, one, 0.9, *both) for one, both in pairs))


def log_likelihood(y, adjacency, labels, hyper=HYPER):
    matrix = design(len(y))
    marginal = np.eye(y.size) + matrix @ covariance(adjacency, labels, hyper) @ matrix.T
    quadratic = y.ravel() @ np.linalg.solve(marginal, y.ravel())
    return dense.student(hyper, y.size, np.linalg.slogdet(marginal)[1], quadratic)


def log_prior(adjacency, partitions):
    return sum(dense.log_prior(adjacency, labels) for labels in partitions)


def random_case(seed, partition, shared, colours=3):
    random = np.random.default_rng(seed)
    adjacency = random_map(random, 7)
    structure = structure_of(adjacency, shared=shared, coefficients=with_curvature(partition))
    partitions = [
        random_labels(random, adjacency, colours).astype(np.int64) for _ in range(2 - shared)
    ]
    labels = (partitions[0], partitions[-1], partitions[0 if partition == "level" else -1])
    curves = random.normal([2, 0, 0], [1, 0.3, 0.2], (7, 3)) @ COLUMNS
    return random, adjacency, structure, tuple(partitions), labels, curves


def assert_moments(found, labels, mean, spread, tolerance):
    assert np.concatenate(found.means) == pytest.approx(mean, abs=tolerance)
    assert np.concatenate(found.sds) ** 2 == pytest.approx(spread.diagonal(), rel=tolerance)
    averages = block_diag(
        *((one == np.unique(one)[:, None]) / np.bincount(one)[:, None] for one in labels)
    )
    expected = np.diag(averages @ spread @ averages.T)
    assert np.concatenate(found.cluster_sds) ** 2 == pytest.approx(expected, rel=tolerance)


arrangements = pytest.mark.parametrize(
    ("seed", "partition", "shared"), [(0, "trend", False), (1, "level", False), (2, "trend", True)]
)


@arrangements
def test_gaussian_scores_and_moments(seed, partition, shared):
    random, adjacency, structure, partitions, labels, curves = random_case(seed, partition, shared)
    y = random.normal(curves, 0.3)
    (found,) = Gaussian(structure, observed(y, TIMES)).posteriors(HYPER, [partitions])
    expected = log_likelihood(y, adjacency, labels) + log_prior(adjacency, partitions)
    assert found.log_posterior == pytest.approx(expected, abs=1e-8)
    matrix = design(7)
    spread = np.linalg.inv(np.linalg.inv(covariance(adjacency, labels)) + matrix.T @ matrix)
    assert_moments(found, labels, spread @ matrix.T @ y.ravel(), found.sigma2 * spread, 1e-8)


@arrangements
def test_each_within_variance_is_estimated(seed, partition, shared):
    # Clusters as large as can be, so that no estimate rests on its lower bound.
    case = random_case(seed, partition, shared, colours=1)
    random, adjacency, structure, partitions, labels, curves = case
    y = random.normal(3 * curves, 0.05)
    best = estimated_hyper(Gaussian(structure, observed(y, TIMES)), HYPER, partitions)
    top = log_likelihood(y, adjacency, labels, best)
    for name, factor in itertools.product(("a1", "b1", "g1"), (0.9, 1.1)):
        other = replace(best, **{name: factor * getattr(best, name)})
        assert log_likelihood(y, adjacency, labels, other) < top


def test_a_tiny_map_gives_the_best_particles_by_brute_force():
    adjacency, y = grid(2), np.random.default_rng(0).normal(size=(4, len(TIMES)))
    target = Gaussian(
        structure_of(adjacency, coefficients=with_curvature()), observed(y, TIMES)
    ).target(HYPER)
    scores = [
        log_likelihood(y, adjacency, (a, b, b)) + log_prior(adjacency, (a, b))
        for a, b in itertools.product(dense.all_partitions(adjacency), repeat=2)
    ]
    found = [target.log_posterior(particle) for particle in best_particles(target, 5)]
    assert found == pytest.approx(sorted(scores, reverse=True)[:5])


def test_one_sides_scratch_space_is_refused_for_a_larger_side():
    _, _, structure, partitions, _, curves = random_case(0, "trend", False)
    level, trend = Gaussian(structure, observed(curves, TIMES)).target(HYPER).sides
    with pytest.raises(ValueError, match="another shape"):
        score(trend, partitions[1], empty_solution(level))


def test_an_area_with_missing_values_gets_its_own_least_squares_curve():
    random, _, structure, _, _, curves = random_case(0, "trend", True)
    y = random.normal(curves, 0.3)
    y[0, 1] = y[1, :3] = y[2, [0, 2, 3, 6]] = np.nan
    (side,) = Gaussian(structure, observed(y, TIMES)).target(HYPER).sides
    for row, found in zip(y, side.m.T, strict=True):
        seen = np.isfinite(row)
        assert found == pytest.approx(np.linalg.lstsq(COLUMNS.T[seen], row[seen])[0])


@arrangements
def test_poisson_scores_and_moments(seed, partition, shared):
    random, adjacency, structure, partitions, labels, curves = random_case(seed, partition, shared)
    counts, matrix = random.poisson(np.exp(curves)).astype(float), design(7)
    (found,) = Poisson(structure, observed(counts, TIMES)).posteriors(HYPER, [partitions])

    def laplace(sigma2):
        prior = sigma2 * covariance(adjacency, labels)
        precision, mode = np.linalg.inv(prior), np.r_[np.log(counts.mean(axis=1) + 1), np.zeros(14)]
        for _ in range(20):
            rate = np.exp(matrix @ mode)
            hessian = precision + matrix.T @ (rate[:, None] * matrix)
            mode += np.linalg.solve(hessian, matrix.T @ (counts.ravel() - rate) - precision @ mode)
        value = stats.poisson.logpmf(counts.ravel(), rate).sum() - mode @ precision @ mode / 2
        value += stats.invgamma.logpdf(sigma2, 15, scale=15 * HYPER.lambda_sigma)
        return value - np.linalg.slogdet(prior @ hessian)[1] / 2, mode, np.linalg.inv(hessian)

    sigma2 = optimize.minimize_scalar(lambda s: -laplace(s)[0], bounds=(0.05, 5)).x
    value, mode, spread = laplace(sigma2)
    assert found.log_posterior == pytest.approx(value + log_prior(adjacency, partitions), abs=1e-6)
    assert_moments(found, labels, mode, spread, 1e-3)


def test_the_information_left_for_each_coefficient_is_a_schur_complement():
    _, adjacency, structure, _, _, curves = random_case(0, "trend", False)
    data = Regression(CountCells(np.exp(curves).round()), COLUMNS, np.zeros(curves.shape))
    mode = np.linalg.lstsq(COLUMNS.T, curves.T)[0]
    information = COLUMNS * np.exp(curves[0]) @ COLUMNS.T
    held = (0.9 * adjacency[0].sum() + 0.1) / np.array([HYPER.a1, HYPER.b1, HYPER.g1])
    expected = 1 / np.linalg.inv(information + np.diag(held)).diagonal() - held
    assert working_values(structure, data, HYPER, mode, 1.0)[1][:, 0] == pytest.approx(expected)


@pytest.mark.parametrize("likelihood", ["gaussian", "poisson", "negative_binomial"])
def test_a_whole_fit_finds_clusters_that_differ_only_in_curvature(likelihood):
    random, adjacency = np.random.default_rng(0), grid(6)
    south, east = np.arange(36) // 18, np.arange(36) % 6 // 3
    curves = np.column_stack([4 + 2 * south, np.zeros(36), east - 0.5]) @ COLUMNS
    y = random.normal(curves, 0.1) if likelihood == "gaussian" else random.poisson(np.exp(curves))
    settings, progress = (
        Settings(effort="quick", n_particles=3, likelihood=likelihood, degree=2),
        [],
    )
    fit = run_fit(y, adjacency, settings, times=TIMES, monitor=progress.append)

    best = fit.particles[0]
    assert {name: dense.pieces(adjacency, one).tolist() for name, one in best.labels.items()} == {
        "level": south.tolist(),
        "trend": east.tolist(),
    }
    assert best.mean["curvature"] == pytest.approx(east - 0.5, abs=0.1)
    previews = [step.preview for step in progress if step.preview]
    assert previews[-1].mean["curvature"] == pytest.approx(east - 0.5, abs=0.1)
    for particle in fit.particles if likelihood == "gaussian" else ():
        a, b = particle.alpha_labels, particle.beta_labels
        expected = log_likelihood(y, adjacency, (a, b, b), fit.hyper) + log_prior(adjacency, (a, b))
        assert particle.log_posterior == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_the_evidence_does_not_depend_on_the_last_factor(seed, monkeypatch):
    random, _, structure, partitions, _, curves = random_case(seed, "trend", False)
    counts = random.poisson(np.exp(curves)).astype(float)

    def fresh():
        return Joint(structure, HYPER, partitions, np.zeros((3, len(counts))))

    used = fresh()
    for dispersion, sigma2 in [(0.01, 50), (1e6, 0.01), (0.1, 1), (np.inf, 100), (5, 1), (5, 1.01)]:
        data = Regression(CountCells(counts, dispersion), COLUMNS, np.zeros(counts.shape))
        other = fresh()
        expected = other.evidence(data, sigma2).total
        assert used.evidence(data, sigma2).total == pytest.approx(expected, abs=1e-6)
        assert used.mode == pytest.approx(other.mode, abs=1e-7)

    factorised, factorise = [], used._factorise
    monkeypatch.setattr(used, "_factorise", lambda *two: factorised.append(1) or factorise(*two))
    used.evidence(data, 1.02)
    assert len(factorised) == 1
