"""The terms that all areas share: period effects δ, and covariates z with their effects θ.

Together they are a regression Uφ in the linear predictor. Given a particle, φ is estimated by
generalised least squares: Newton's method with the areas' coefficients eliminated, whose
information is UᵀWU − GᵀH⁻¹G for the cells' weights W, G = XᵀWU and the joint precision H.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import null_space

from partopt.model.cells import Linearised, Regression
from partopt.model.joint import Joint
from partopt.model.posterior import Posterior
from partopt.model.types import CommonTerms, Observations
from partopt.numerics.arrays import Floats, Ints

_MOST_STEPS = 30
_SETTLED = 1e-7
# Prior precisions for effects on the log scale, which keep a period without events finite.
_COUNT_RIDGE = 0.25
_GAUSSIAN_RIDGE = 1e-9


@dataclass(frozen=True, eq=False)
class Regressors:
    contrasts: Floats  # (T, ·) a basis for δ; no columns without period effects
    covariates: Floats  # (N, T, K), centred, in units of `spreads`
    means: Floats  # (K,)
    spreads: Floats

    @classmethod
    def of(cls, data: Observations, design: Floats) -> "Regressors":
        """δ is orthogonal to the design, and zero in a period that no area has."""
        seen, covariates = np.isfinite(data.y), data.covariates
        observed = seen.any(axis=0)
        basis = np.empty((observed.sum(), 0))
        if data.period_effects:
            basis = null_space(design[:, observed])
        contrasts = np.zeros((len(data.times), basis.shape[1]))
        contrasts[observed] = basis
        means, spreads = covariates[seen].mean(axis=0), covariates[seen].std(axis=0)
        return cls(contrasts, (covariates - means) / spreads, means, spreads)

    @property
    def size(self) -> int:
        return int(self.contrasts.shape[1]) + len(self.means)

    def offset(self, effects: Floats) -> Floats:
        """Uφ, (N, T)."""
        delta, theta = np.split(effects, [self.contrasts.shape[1]])
        return np.asarray(self.contrasts @ delta + self.covariates @ theta)

    def times(self, cells: Floats) -> Floats:
        """Uᵀ times an (N, T) array."""
        by_covariate = np.tensordot(cells, self.covariates, 2)
        return np.concatenate([cells.sum(axis=0) @ self.contrasts, by_covariate])

    def by_area(self, cells: Floats) -> Floats:
        """(P, N): Uᵀ times each area's row of an (N, T) array."""
        by_covariate = np.einsum("nt,ntk->kn", cells, self.covariates)
        return np.vstack([self.contrasts.T @ cells.T, by_covariate])

    def information(self, cells: Linearised) -> Floats:
        """UᵀWU, (P, P)."""
        split, found = self.contrasts.shape[1], np.empty((self.size, self.size))
        if split:
            found[:split, :split] = self.contrasts.T @ cells.summed() @ self.contrasts
        for k, covariate in enumerate(np.moveaxis(self.covariates, 2, 0), split):
            found[k] = found[:, k] = self.times(cells.weighted(covariate))
        return found


@dataclass(frozen=True, eq=False)
class Effects:
    """φ, with its covariance and the way the areas' coefficients follow it."""

    values: Floats  # (P,)
    covariance: Floats  # (P, P)
    pull: Floats  # (P, C, N) H⁻¹G

    @classmethod
    def at(
        cls, regressors: Regressors, n_coefficients: int, terms: CommonTerms | None = None
    ) -> "Effects":
        """Effects that are taken as known: those of `terms`, or zero."""
        p, n = regressors.size, len(regressors.covariates)
        values = np.zeros(p)
        if terms:
            of_periods = terms.period_effects @ regressors.contrasts
            values = np.append(of_periods, terms.covariate_effects * regressors.spreads)
        return cls(values, np.zeros((p, p)), np.zeros((p, n_coefficients, n)))

    def terms(self, regressors: Regressors, dispersion: float = math.inf) -> CommonTerms:
        split = regressors.contrasts.shape[1]
        return CommonTerms(
            dispersion=dispersion,
            period_effects=regressors.contrasts @ self.values[:split],
            covariate_effects=self.values[split:] / regressors.spreads,
            covariate_effects_sd=np.sqrt(self.covariance.diagonal()[split:]) / regressors.spreads,
            covariate_means=regressors.means,
        )

    def scaled(self, sigma2: float) -> "Effects":
        return replace(self, covariance=sigma2 * self.covariance)

    @cached_property
    def _loadings(self) -> Floats:
        """(P, C, N): a square root of the coefficients' covariance that is due to φ."""
        variances, axes = np.linalg.eigh(self.covariance)
        return np.tensordot((axes * np.sqrt(variances.clip(0))).T, self.pull, 1)

    def widened(self, posterior: Posterior, labels: Sequence[Ints]) -> Posterior:
        """Add the variance of φ to a posterior given φ. `labels` follow the coefficients."""
        if not len(self.values):
            return posterior
        loadings, cluster_sds = self._loadings, []
        added = np.einsum("pcn,pdn->cdn", loadings, loadings)
        for c, (own, sd) in enumerate(zip(labels, posterior.cluster_sds, strict=True)):
            means = np.array([np.bincount(own, row) for row in loadings[:, c]]) / np.bincount(own)
            cluster_sds.append(np.sqrt(sd**2 + (means**2).sum(axis=0)))
        return replace(
            posterior,
            sds=[np.sqrt(sd**2 + added[c, c]) for c, sd in enumerate(posterior.sds)],
            cluster_sds=cluster_sds,
            covariances={
                pair: posterior.covariances.get(pair, 0) + added[pair]
                for pair in itertools.combinations(range(len(labels)), 2)
            },
        )


def estimated_effects(
    joint: Joint, data: Regression, regressors: Regressors, start: Effects, sigma2: float | None
) -> Effects:
    """`data` has none of the effects in its offset. Gaussian data, in units of σ², give None."""
    ridge, sigma2 = (_GAUSSIAN_RIDGE, 1.0) if sigma2 is None else (_COUNT_RIDGE, sigma2)
    effects = start
    for _ in range(_MOST_STEPS if regressors.size else 0):
        shifted = replace(data, offset=data.offset + regressors.offset(effects.values))
        joint.evidence(shifted, sigma2)
        cells = shifted.linearised(joint.mode)
        crossed = np.stack([regressors.by_area(cells.weighted(one)) for one in data.design], 1)
        pull = np.array([joint.covariance_times(one) for one in crossed])
        information = regressors.information(cells) - np.tensordot(crossed, pull, ((1, 2), (1, 2)))
        covariance = np.asarray(np.linalg.inv(information + ridge * np.eye(regressors.size)))
        step = covariance @ (regressors.times(cells.score) - ridge * effects.values)
        if data.cells.is_quadratic:
            return Effects(effects.values + step, covariance, pull)
        longest = np.abs(regressors.offset(step)).max()
        effects = Effects(effects.values + step / max(1.0, longest), covariance, pull)
        if longest < _SETTLED:
            break
    return effects
