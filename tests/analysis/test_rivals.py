"""Anderson et al. and SCC, each on data from its own model."""

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.csgraph import laplacian
from sklearn import linear_model

from partopt.analysis.forecasting.holdout import rmse
from partopt.model.lines import scaled
from partopt.model.partitions import adjusted_rand
from partopt.reproduce import philadelphia_methods, simulation_study
from partopt.reproduce.anderson import fit_anderson
from partopt.reproduce.scc import Lasso, fit_scc, tree_basis
from tests.core.maps import grid
from tests.support import needs_philadelphia

TIMES = np.arange(10.0)
X = scaled(TIMES)


def test_anderson_recovers_its_classes_and_smooths_inside_them():
    random, adjacency = np.random.default_rng(0), sparse.csr_array(grid(10))
    covariance = np.linalg.inv(0.8 * laplacian(adjacency).toarray() + 0.2 * np.eye(100))
    fields = random.multivariate_normal(np.zeros(100), 0.002 * covariance, 2)
    level_class = np.digitize(np.arange(100) // 10, [2, 8])
    trend_class = np.digitize(np.arange(100) % 10, [2, 8])
    alpha, beta = 2 + level_class + fields[0], 0.5 * (trend_class - 1) + fields[1]
    exposure = random.uniform(0.5, 2, 100)
    counts = random.poisson(exposure[:, None] * np.exp(alpha[:, None] + np.outer(beta, X)))

    found = fit_anderson(counts.astype(float), exposure, X, adjacency, (3, 3), 600)

    assert adjusted_rand(found.alpha_labels, level_class) == 1
    assert adjusted_rand(found.beta_labels, trend_class) > 0.9
    alone = linear_model.PoissonRegressor(alpha=0, solver="newton-cholesky")
    own = np.array([[alone.fit(X[:, None], row).intercept_, *alone.coef_] for row in counts])
    own[:, 0] -= np.log(exposure)
    # Not squared errors, which one quiet area in the wrong class would rule.
    for ours, unsmoothed, truth in zip(found[:2], own.T, (alpha, beta), strict=True):
        assert np.abs(ours - truth).mean() < 0.7 * np.abs(unsmoothed - truth).mean()


def test_scc_recovers_a_few_steps_along_its_tree():
    # A chain is its own only spanning tree.
    chain = sparse.diags_array([np.ones(39)] * 2, offsets=[-1, 1], format="csr")
    alpha, beta = np.repeat([6.0, 7.0, 5.0, 6.0], 10), np.repeat([-0.5, 0.5], 20)
    y = np.random.default_rng(0).normal(alpha[:, None] + np.outer(beta, X), 0.25)

    found = fit_scc(y, X, chain)

    own_beta, own_alpha = np.polyfit(X, y.T, 1)
    errors = np.concatenate([found.alpha - alpha, found.beta - beta])
    assert rmse(errors) < rmse(np.concatenate([own_alpha - alpha, own_beta - beta]))
    assert found.alpha.mean() == pytest.approx(y.mean())
    for labels, truth in ((found.alpha_labels, alpha), (found.beta_labels, beta)):
        assert np.diff(labels)[np.diff(truth) != 0].all()
        assert labels.max() < 12


def test_the_lasso_penalises_only_the_differences_along_edges():
    random, adjacency = np.random.default_rng(1), sparse.csr_array(grid(3))
    basis, y = tree_basis(adjacency, random), random.normal(5, 1, (9, 10))
    differences = np.linalg.inv(basis)[1:].round()
    assert all(adjacency[row.argmax(), row.argmin()] and abs(row).sum() == 2 for row in differences)
    marked = random.random(y.shape) < 0.8

    alpha, beta = Lasso(basis, y, X, marked).solved(np.array([0.02, 1e-9]))

    # Coordinate descent on the whole design. A huge column all but escapes the penalty.
    scaled_basis = basis * [1e5, *[1] * 8]
    design = np.hstack([np.kron(scaled_basis, column[:, None]) for column in (X**0, X)])
    direct = linear_model.Lasso(0.02, fit_intercept=False, tol=1e-8, max_iter=100_000)
    weights = direct.fit(design[marked.ravel()], y[marked]).coef_.reshape(2, 9)
    assert np.array([alpha[0], beta[0]]) == pytest.approx(weights @ scaled_basis.T, abs=1e-4)
    own = np.array([np.polyfit(X[seen], row[seen], 1) for row, seen in zip(y, marked, strict=True)])
    assert np.column_stack([beta[1], alpha[1]]) == pytest.approx(own, abs=1e-5)


def test_the_studies_run_the_papers_search_and_anderson():
    runs = [simulation_study.runs(part, 1, "quick")[0] for part in ("search", "rivals")]
    results = [(run, run.measure(run)) for run in runs]
    assert all(record["level_ari"] > 0.9 and record["rmse"] < 0.09 for _, record in results)
    rows = simulation_study.table(results).splitlines()
    assert "The paper's search" in rows[2] and "| 0.985 / 1.000 |" in rows[2]
    assert "Anderson et al." in rows[3] and "| 0.0690 |" in rows[3]


@needs_philadelphia
def test_anderson_on_philadelphia_is_near_the_published_error():
    run = next(one for one in philadelphia_methods.runs("", 1, "quick") if " 8 / 1" in one.method)
    record = run.measure(run)
    assert record["rmse"] == pytest.approx(0.2395, abs=0.01)
    assert "| 0.2395 |" in philadelphia_methods.table([(run, record)])
