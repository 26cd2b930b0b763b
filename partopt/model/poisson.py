"""Counts: count[i,t] ~ Poisson(exposure[i]·exp(α[i] + β[i]·x[t])), by Laplace's approximation.

The latent vector holds each coefficient in every area, and then its clusters' means. Their joint
precision is sparse. σ² scales the prior alone. It is part of the particle, and set where the
approximate posterior is highest.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.optimize import minimize_scalar

from partopt.model import cholesky
from partopt.model.coefficients import design_of
from partopt.model.counts import Counts, profile_information
from partopt.model.graph import graph_of
from partopt.model.hyper import starting_hyper
from partopt.model.likelihood import Posterior
from partopt.model.target import UNIT_NOISE, Partitions, Structure, Target
from partopt.model.types import Floats, Hyper

# A free σ² would undo a₁ and b₁, which set the detail. Its automatic prior therefore has this
# many degrees of freedom for each area, which holds it near 1.
_NU_PER_AREA = 100
_LEAST_INFORMATION = 1e-6
_NEWTON_STEPS = 200


class _Laplace:
    """The approximation for one particle, left at its mode and its best σ²."""

    def __init__(
        self,
        structure: Structure,
        counts: Counts,
        start: Floats,
        hyper: Hyper,
        partitions: Partitions,
    ) -> None:
        self._counts, self._hyper, self._rho = counts, hyper, structure.rho
        side_of = structure.side_of
        self._labels = [partitions[side_of[one.partition]] for one in structure.coefficients]
        self._variances = structure.variances(hyper).tolist()
        self._n = n = structure.graph.n_areas
        self._n_theta = n_theta = start.size
        self._precision = self._prior_precision(structure)
        n_latent = self._precision.shape[0]

        links = sparse.triu(self._precision, 1, format="coo")
        # The likelihood links each pair of an area's coefficients.
        places = np.arange(n_theta).reshape(-1, n)
        pairs = map(np.column_stack, (links.coords, *itertools.combinations(places, 2)))
        self._graph = graph_of(np.concatenate(list(pairs)), n_latent)
        owners, neighbours = self._graph.owners, self._graph.neighbours.astype(np.int64)
        self._links = np.asarray(self._precision[owners, neighbours])
        same_area = (owners % n == neighbours % n) & (np.maximum(owners, neighbours) < n_theta)
        self._in_area = np.flatnonzero(same_area)
        first, second = owners[same_area], neighbours[same_area]
        self._in_information = (first // n, second // n, first % n)
        order = np.append(places.T[structure.pattern.order], np.arange(n_theta, n_latent))
        self._pattern = cholesky.pattern_of(self._graph, order)
        self._factor = cholesky.empty_factor(self._pattern)
        self._prior_log_det = cholesky.factorise(
            self._graph, self._pattern, self._precision.diagonal(), self._links, self._factor
        )
        centres = [
            np.bincount(labels, row) / np.bincount(labels)
            for labels, row in zip(self._labels, start, strict=True)
        ]
        self._latent = np.concatenate([*start, *centres])
        self.sigma2, log_marginal = self._best_sigma2()
        self.log_posterior = log_marginal + sum(map(structure.log_prior, partitions))

    @property
    def mode(self) -> Floats:
        return self._latent[: self._n_theta].reshape(-1, self._n)

    def _prior_precision(self, structure: Structure) -> sparse.csr_array:
        """Times σ²: from θ − mean ~ Normal(0, c₁Ω⁻¹) and mean ~ Normal(0, c₂)."""
        n, rho = self._n, self._rho
        first, second = structure.graph.owners, structure.graph.neighbours.astype(np.int64)
        springs, anchors, n_latent = [], [np.zeros(self._n_theta)], self._n_theta
        priors = zip(range(0, self._n_theta, n), self._labels, *self._variances, strict=True)
        for offset, labels, within, between in priors:
            inside = (labels[first] == labels[second]) & (first < second)
            along = np.full(inside.sum(), rho / within)
            springs.append((offset + first[inside], offset + second[inside], along))
            springs.append(
                (offset + np.arange(n), n_latent + labels, np.full(n, (1 - rho) / within))
            )
            anchors.append(np.full(labels.max() + 1, 1 / between))
            n_latent += labels.max() + 1
        rows, columns, stiffness = map(np.concatenate, zip(*springs, strict=True))
        coupling = sparse.csr_array((stiffness, (rows, columns)), (n_latent, n_latent))
        coupling = coupling + coupling.T
        diagonal = sparse.diags_array(coupling.sum(axis=1) + np.concatenate(anchors))
        return sparse.csr_array(diagonal - coupling)

    def _log_joint(self, latent: Floats, sigma2: float) -> tuple[float, Floats, Floats]:
        theta = latent[: self._n_theta].reshape(-1, self._n)
        value, gradient, information = self._counts.expand(theta)
        slope = -(self._precision @ latent) / sigma2
        value += float(latent @ slope) / 2
        slope[: self._n_theta] += gradient.ravel()
        return value, slope, information

    def _log_evidence(self, sigma2: float) -> float:
        """log p(counts | partitions, σ²), by Newton's method from the last mode."""
        value, slope, information = self._log_joint(self._latent, sigma2)
        for _ in range(_NEWTON_STEPS):
            diagonal, links = self._precision.diagonal() / sigma2, self._links / sigma2
            diagonal[: self._n_theta] += information.diagonal().T.ravel()
            links[self._in_area] = information[self._in_information]
            log_det = cholesky.factorise(self._graph, self._pattern, diagonal, links, self._factor)
            step = slope.copy()
            cholesky.solve(self._pattern, self._factor, step)
            if not np.abs(step).max() > 1e-8:
                break
            # Steps shorter than one on the log scale cannot overshoot far.
            self._latent = self._latent + step / max(1.0, np.abs(step).max())
            value, slope, information = self._log_joint(self._latent, sigma2)
        return value + (self._prior_log_det - len(slope) * math.log(sigma2) - log_det) / 2

    def _best_sigma2(self) -> tuple[float, float]:
        a = self._hyper.nu_sigma / 2
        b = a * self._hyper.lambda_sigma

        def loss(log_sigma2: float) -> float:
            log_prior = a * math.log(b) - math.lgamma(a) - (a + 1) * log_sigma2
            return b / math.exp(log_sigma2) - log_prior - self._log_evidence(math.exp(log_sigma2))

        centre = math.log(b / (a + 1))
        bracket = (centre - 0.01, centre + 0.01)
        # Brent's tolerance is relative, so the search runs at a distance from zero.
        shift = 10 - centre
        best = minimize_scalar(
            lambda shifted: loss(shifted - shift), np.add(bracket, shift).tolist(), tol=1e-6
        )
        return math.exp(best.x - shift), -loss(best.x - shift)

    def deviations(self) -> tuple[list[Floats], list[Floats]]:
        """Posterior standard deviations by area, and of each cluster's average."""
        variances = cholesky.inverse_on_pattern(self._pattern, self._factor)[0]
        first, of_clusters = self._n_theta, []
        for labels, within, between in zip(self._labels, *self._variances, strict=True):
            # Given the coefficients, a cluster's mean is a multiple of their average plus noise.
            from_areas = np.bincount(labels) * (1 - self._rho) / within
            precision = from_areas + 1 / between
            explained = variances[first : first + len(precision)] - self.sigma2 / precision
            of_clusters.append(np.sqrt(np.maximum(explained, 0)) * precision / from_areas)
            first += len(precision)
        return list(np.sqrt(variances[: self._n_theta]).reshape(-1, self._n)), of_clusters


class Poisson:
    conjugate = False

    def __init__(
        self, structure: Structure, counts: Floats, times: Floats, exposure: Floats
    ) -> None:
        self.structure = structure
        self._counts = Counts(counts, design_of(structure.coefficients, times), exposure)
        self._lines = self._counts.separate_lines()

    def starting_hyper(self) -> Hyper:
        nu = float(_NU_PER_AREA * self.structure.graph.n_areas)
        return starting_hyper(self.structure, self._lines, 1.0, nu)

    def target(self, hyper: Hyper, near: Partitions | None = None) -> Target:
        """Working estimates and information, from the likelihood's expansion at a mode."""
        if near is None:
            return self._working(hyper, self._lines, hyper.lambda_sigma)
        laplace = self._laplace(hyper, near)
        target = self._working(hyper, laplace.mode, laplace.sigma2)
        return replace(target, constant=laplace.log_posterior - target.log_posterior(near))

    def _working(self, hyper: Hyper, mode: Floats, sigma2: float) -> Target:
        _, gradient, information = self._counts.expand(mode)
        rho = self.structure.rho
        held = (rho * self.structure.graph.degrees + 1 - rho) / sigma2
        # An area's coefficients are correlated. The information about each is what is left when
        # the others may move, held by its own counts and by its neighbours.
        within = self.structure.variances(hyper)[0]
        t = np.maximum(profile_information(information, held / within[:, None]), _LEAST_INFORMATION)
        return Target(self.structure.sides(mode + gradient / t, t, hyper, sigma2), UNIT_NOISE, 0.0)

    def _laplace(self, hyper: Hyper, partitions: Partitions) -> _Laplace:
        return _Laplace(self.structure, self._counts, self._lines, hyper, partitions)

    def log_posterior(self, hyper: Hyper, partitions: Partitions) -> float:
        return self._laplace(hyper, partitions).log_posterior

    def posteriors(self, hyper: Hyper, particles: Sequence[Partitions]) -> Iterator[Posterior]:
        for partitions in particles:
            laplace = self._laplace(hyper, partitions)
            means = list(laplace.mode)
            yield Posterior(laplace.log_posterior, laplace.sigma2, means, *laplace.deviations())
