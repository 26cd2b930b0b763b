"""The posterior of one side given its partition, as a linear map that can be applied to anything.

With information t per area, M = Ω + c₁·diag(t) and u = c₁M⁻¹1, the covariance inside a cluster is
σ²·(c₁M⁻¹ + k·uuᵀ): the between-cluster variance c₂ only adds the rank-one term.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from partopt.analysis.estimates.posterior import coefficient_of, labels_of
from partopt.analysis.memo import memoised
from partopt.fitting.records import FitRecord
from partopt.model.coefficients import design_of
from partopt.numerics.arrays import Floats
from partopt.numerics.graph import adjacency_from_pairs


class Smoother:
    """Works on the fitted areas only. `information` is in units of 1/σ²."""

    def __init__(self, fit: FitRecord, particle: int, side: str, information: Floats) -> None:
        rho = fit.settings.rho
        within, between = coefficient_of(side).variances(fit.hyper)
        labels, fitted = labels_of(fit, particle, side), ~fit.left_out
        inside = fit.pairs[labels[fit.pairs[:, 0]] == labels[fit.pairs[:, 1]]]
        links = adjacency_from_pairs(inside, len(labels))[fitted][:, fitted]
        diagonal = rho * links.sum(axis=1) + 1 - rho + within * information
        matrix = sparse.csc_array((sparse.diags_array(diagonal) - rho * links) / within)
        self._solve = splu(matrix, "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True}).solve
        self._information = information

        labels = labels[fitted]
        spread = between * (1 - rho) / within
        pull = np.bincount(labels, self._solve(information))
        k = spread * (1 - rho) / within / (1 + spread * pull)
        loading = self._solve(np.ones(len(labels))) * np.sqrt(k)[labels]
        self._loadings = sparse.csr_array((loading, (np.arange(len(labels)), labels)))

    def covariance_times(self, vectors: Floats) -> Floats:
        """The posterior covariance over σ², times an (n,) or (n, K) array."""
        return np.asarray(self._solve(vectors) + self._loadings @ (self._loadings.T @ vectors))

    def mean(self, estimates: Floats) -> Floats:
        """The posterior mean, given each area's own estimate."""
        return self.covariance_times(self._information * estimates)


@memoised
def own_information(fit: FitRecord, side: str) -> Floats:
    """What an area's own data say about one coefficient, in units of 1/σ²."""
    weights = np.isfinite(fit.y).astype(float)
    if fit.settings.likelihood_entry.takes_counts:
        mean = np.nan_to_num(fit.predict(fit.times))
        weights *= fit.particles[0].sigma2 * mean / (1 + mean / fit.common.dispersion)
    return np.asarray(weights @ design_of([coefficient_of(side)], fit.times)[0] ** 2)
