"""All coefficients of one particle at once, for data that tie an area's coefficients together.

The latent vector u holds each coefficient in every area, and then its clusters' means. Its prior
precision P/σ² is sparse, and the data add a block of information I for each area. At the mode û,
Laplace's approximation is

    log p(y | partitions, σ²) = log p(y | û) − ûᵀPû / 2σ² + (log det(P/σ²) − log det(P/σ² + I)) / 2

which is exact for Gaussian data.
"""

import itertools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from partopt.model.cells import Regression
from partopt.model.posterior import Posterior
from partopt.model.target import Partitions, Structure, Target
from partopt.model.types import Hyper
from partopt.numerics import cholesky
from partopt.numerics.arrays import Floats, Ints
from partopt.numerics.graph import Graph

_NEWTON_STEPS = 200
_SETTLED = 1e-8
_LONGEST_CHORD_STEP, _SLOWEST_CHORD_RATE = 0.5, 0.4
_LEAST_INFORMATION = 1e-6


@dataclass(frozen=True)
class Evidence:
    """The two parts of the approximation."""

    at_mode: float
    log_det_ratio: float  # posterior precision over prior precision

    @property
    def total(self) -> float:
        return self.at_mode - self.log_det_ratio / 2


class Joint:
    """It stays at the last mode that it found, with the posterior precision there factorised."""

    def __init__(
        self, structure: Structure, hyper: Hyper, partitions: Partitions, start: Floats
    ) -> None:
        self._rho, self._shape = structure.rho, start.shape
        self._labels = structure.labels_by_coefficient(partitions)
        self._variances = structure.variances(hyper).tolist()
        self.log_prior = sum(map(structure.log_prior, partitions))
        # Each cluster's mean starts at its mode given `start`, so that the first step is short.
        centres = [
            np.bincount(labels, row) / (np.bincount(labels) + within / between / (1 - self._rho))
            for labels, row, within, between in zip(
                self._labels, start, *self._variances, strict=True
            )
        ]
        self._latent = np.concatenate([*start, *centres])

        places, size = np.arange(start.size).reshape(start.shape), len(self._latent)
        springs, stiffness, anchors = self._springs(structure)
        # The data link each pair of an area's coefficients, which the prior leaves apart.
        ties = np.hstack([np.empty((2, 0), np.int64), *itertools.combinations(places, 2)])
        links = np.hstack([springs, ties])
        owners, neighbours = np.hstack([links, links[::-1]])
        order = np.argsort(owners * size + neighbours)
        owners, neighbours = owners[order], neighbours[order]
        starts = np.searchsorted(owners, np.arange(size + 1))
        self._graph = Graph(starts.astype(np.uint32), neighbours.astype(np.uint32))
        self._off_diagonal = np.tile(np.append(-stiffness, np.zeros(ties.shape[1])), 2)[order]
        self._diagonal = anchors - np.bincount(owners, self._off_diagonal, size)
        self._coupling = sparse.csr_array((self._off_diagonal, neighbours, starts), (size, size))
        self._tied = np.flatnonzero(order % links.shape[1] >= len(stiffness))
        first, area = np.divmod(owners[self._tied], start.shape[1])
        self._in_information = (first, neighbours[self._tied] // start.shape[1], area)

        elimination = np.append(places.T[structure.pattern.order], np.arange(start.size, size))
        self._pattern = cholesky.pattern_of(self._graph, elimination)
        self._factor = cholesky.empty_factor(self._pattern)
        self._prior_log_det = self._factorise(self._diagonal, self._off_diagonal)
        self._holds_posterior = False  # in its factor

    @property
    def mode(self) -> Floats:
        """(C, N)"""
        return self._coefficients(self._latent)

    def _coefficients(self, latent: NDArray[Any]) -> NDArray[Any]:
        return latent[: math.prod(self._shape)].reshape(self._shape)

    def _springs(self, structure: Structure) -> tuple[Ints, Floats, Floats]:
        """P as (2, ·) pairs with their stiffness, and each entry's stiffness towards zero.

        It follows from θ − mean ~ Normal(0, c₁Ω⁻¹) and mean ~ Normal(0, c₂).
        """
        (_, n), rho, n_latent = self._shape, self._rho, math.prod(self._shape)
        edges = np.array([structure.graph.owners, structure.graph.neighbours], np.int64)
        edges = edges[:, edges[0] < edges[1]]
        pairs, stiffness, anchors = [], [], [np.zeros(n_latent)]
        for c, (labels, within, between) in enumerate(
            zip(self._labels, *self._variances, strict=True)
        ):
            inside = edges[:, labels[edges[0]] == labels[edges[1]]]
            pairs += [c * n + inside, np.array([c * n + np.arange(n), n_latent + labels])]
            stiffness += [np.full(inside.shape[1], rho / within), np.full(n, (1 - rho) / within)]
            anchors.append(np.full(labels.max() + 1, 1 / between))
            n_latent += labels.max() + 1
        return np.hstack(pairs), np.concatenate(stiffness), np.concatenate(anchors)

    def _factorise(self, diagonal: Floats, off_diagonal: Floats) -> float:
        return cholesky.factorise(self._graph, self._pattern, diagonal, off_diagonal, self._factor)

    def _log_joint(self, data: Regression, sigma2: float) -> tuple[float, Floats, Floats]:
        latent = self._latent
        value, gradient, information = data.expand(self.mode)
        slope = -(self._diagonal * latent + self._coupling @ latent) / sigma2
        value += float(latent @ slope) / 2
        slope[: gradient.size] += gradient.ravel()
        return value, slope, information

    def _factorise_posterior(self, information: Floats, sigma2: float) -> float:
        diagonal, off_diagonal = self._diagonal / sigma2, self._off_diagonal / sigma2
        diagonal[: self.mode.size] += information.diagonal().T.ravel()
        off_diagonal[self._tied] = information[self._in_information]
        self._holds_posterior = True
        return self._factorise(diagonal, off_diagonal)

    def _approach(self, data: Regression, sigma2: float) -> tuple[float, Floats, Floats]:
        """Step with the last factor while that converges quickly, and return `_log_joint` there.

        This is the chord method. Its steps cost a small part of a factorisation.
        """
        longest = _LONGEST_CHORD_STEP
        while True:
            found = self._log_joint(data, sigma2)
            if data.cells.is_quadratic or not self._holds_posterior:
                return found
            step = found[1].copy()
            cholesky.solve(self._pattern, self._factor, step)
            length = np.abs(step).max()
            if not _SETTLED / 10 < length < longest:
                return found
            self._latent, longest = self._latent + step, length * _SLOWEST_CHORD_RATE

    def evidence(self, data: Regression, sigma2: float) -> Evidence:
        """Find the mode by Newton's method, from the last one."""
        for _ in range(_NEWTON_STEPS):
            value, step, information = self._approach(data, sigma2)
            log_det = self._factorise_posterior(information, sigma2)
            cholesky.solve(self._pattern, self._factor, step)
            if data.cells.is_quadratic:
                self._latent = self._latent + step
                value = self._log_joint(data, sigma2)[0]
                break
            if not np.abs(step).max() > _SETTLED:
                break
            # Steps shorter than one on the log scale cannot overshoot far.
            self._latent = self._latent + step / max(1.0, np.abs(step).max())
        return Evidence(value, log_det - self._prior_log_det + len(step) * math.log(sigma2))

    def covariance_times(self, gradient: Floats) -> Floats:
        """How far the (C, N) coefficients' mode moves when the data's gradient gains this."""
        vector = np.zeros(len(self._latent))
        vector[: gradient.size] = gradient.ravel()
        cholesky.solve(self._pattern, self._factor, vector)
        return self._coefficients(vector)

    def posterior(self, log_posterior: float, sigma2: float, unit: float = 1.0) -> Posterior:
        """`unit` is the variance in which the data and the prior were measured."""
        variances, below = cholesky.inverse_on_pattern(self._pattern, self._factor)
        first, of_clusters = self.mode.size, []
        for labels, within, between in zip(self._labels, *self._variances, strict=True):
            # Given the coefficients, a cluster's mean is a multiple of their average plus noise.
            from_areas = np.bincount(labels) * (1 - self._rho) / within
            precision = from_areas + 1 / between
            explained = unit * variances[first : first + len(precision)] - sigma2 / precision
            of_clusters.append(np.sqrt(np.maximum(explained, 0)) * precision / from_areas)
            first += len(precision)
        # An area's coefficients are eliminated in a row, so each column starts with the later ones.
        columns = self._coefficients(self._pattern.column_start[self._pattern.rank])
        covariances = {
            (c, d): unit * below[columns[c] + d - c - 1]
            for c, d in itertools.combinations(range(len(columns)), 2)
        }
        sds = np.sqrt(unit * self._coefficients(variances))
        return Posterior(log_posterior, sigma2, [*self.mode], [*sds], of_clusters, covariances)


def working_values(
    structure: Structure, data: Regression, hyper: Hyper, mode: Floats, sigma2: float
) -> tuple[Floats, Floats]:
    """(C, N) estimates and information, which stand for the data near a mode in the search.

    An area's coefficients are correlated. The information about each is what is left when the
    others may move, held by its own data and by its neighbours: a Schur complement.
    """
    _, gradient, information = data.expand(mode)
    rho, within = structure.rho, structure.variances(hyper)[0]
    held = (rho * structure.graph.degrees + 1 - rho) / sigma2 / within[:, None]
    t = np.empty_like(held)
    for c in range(len(held)):
        rest = information
        for k in range(len(held)):
            if k != c:
                rest = rest - rest[:, k, None] * rest[k] / (rest[k, k] + held[k])
        t[c] = np.maximum(rest[c, c], _LEAST_INFORMATION)
    return mode + gradient / t, t


def matched(target: Target, near: Partitions, log_posterior: float) -> Target:
    """The approximation, shifted to be exact where it was taken."""
    shift = log_posterior - target.log_posterior(near)
    return Target(target.sides, target.noise, target.constant + shift)
