"""Li and Sang's spatially clustered coefficients (SCC), as a baseline for the studies.

α and β are each a mean and the differences along a spanning tree. One lasso penalty covers the
differences, and is chosen by cross-validation with the one-standard-error rule.
"""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import block_diag
from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree
from sklearn.linear_model import lars_path_gram

from partopt.numerics.arrays import Bools, Floats
from partopt.reproduce.estimates import Estimates, pieces

NAME = "SCC"
_FOLDS = 10
_PENALTIES = np.geomspace(1, 1e-4, 100)  # as shares of the least one that fuses the whole map
_DECIMALS = 9  # to which fused areas are equal


def fit_scc(y: Floats, x: Floats, adjacency: Any) -> Estimates:
    """`y` is (N, T) and complete, and the map is connected."""
    random = np.random.default_rng(0)
    basis = tree_basis(adjacency, random)
    whole = Lasso(basis, y, x, np.ones(y.shape, bool))
    penalties = whole.fusing_penalty * _PENALTIES
    folds = random.permutation(y.size).reshape(y.shape) % _FOLDS
    errors = np.empty((_FOLDS, len(penalties)))
    for fold in range(_FOLDS):
        alpha, beta = Lasso(basis, y, x, folds != fold).solved(penalties)
        areas, periods = np.nonzero(folds == fold)
        residuals = y[areas, periods] - alpha[:, areas] - beta[:, areas] * x[periods]
        errors[fold] = np.mean(residuals**2, axis=1)
    means, standard_errors = errors.mean(axis=0), errors.std(axis=0, ddof=1) / np.sqrt(_FOLDS)
    chosen = np.argmax(means <= (means + standard_errors)[means.argmin()])
    (alpha,), (beta,) = whole.solved(penalties[[chosen]])
    alpha_labels, beta_labels = (pieces(adjacency, v.round(_DECIMALS)) for v in (alpha, beta))
    return Estimates(alpha, beta, alpha_labels, beta_labels)


def tree_basis(adjacency: Any, random: np.random.Generator) -> Floats:
    """(N, N): a column of ones, then one for each edge of a random tree, marking what is beyond."""
    edges = sparse.csr_matrix(sparse.triu(adjacency), dtype=float)
    edges.data = random.uniform(1, 2, edges.nnz)
    order, parents = breadth_first_order(minimum_spanning_tree(edges), 0, directed=False)
    basis = np.eye(adjacency.shape[0])
    for area in order[1:]:
        basis[area] += basis[parents[area]]
    return basis


class Lasso:
    """Half the mean squared error over the marked cells, plus a penalty times Σ|differences|."""

    def __init__(self, basis: Floats, y: Floats, x: Floats, marked: Bools) -> None:
        n_areas, self._n_cells = len(y), int(marked.sum())
        self._basis = block_diag(basis, basis)
        ones, xs, squares = (basis.T @ ((marked @ x**k)[:, None] * basis) for k in range(3))
        gram = np.block([[ones, xs], [xs, squares]])
        products = np.concatenate([basis.T @ ((marked * y) @ x**k) for k in range(2)])
        # The two constant columns have no penalty, so they are solved for and taken out.
        self._free = free = np.arange(2 * n_areas) % n_areas == 0
        across = gram[free][:, ~free]
        self._constants = np.linalg.solve(gram[free][:, free], products[free])
        self._shifts = np.linalg.solve(gram[free][:, free], across)
        self._gram = gram[~free][:, ~free] - across.T @ self._shifts
        self._products = products[~free] - across.T @ self._constants

    @property
    def fusing_penalty(self) -> float:
        return float(np.abs(self._products).max() / self._n_cells)

    def solved(self, penalties: Floats) -> tuple[Floats, Floats]:
        """α and β, each with a row for each penalty."""
        knots, _, path = lars_path_gram(
            self._products,
            self._gram,
            n_samples=self._n_cells,
            alpha_min=float(penalties.min()),
            method="lasso",
            max_iter=10 * len(self._gram),
        )
        differences = np.array([np.interp(-penalties, -knots, row) for row in path])
        weights = np.empty((len(self._free), len(penalties)))
        weights[~self._free] = differences
        weights[self._free] = self._constants[:, None] - self._shifts @ differences
        alpha, beta = np.split(self._basis @ weights, 2)
        return alpha.T, beta.T
