"""Counts: count[i,t] ~ Poisson(exposure[i]·exp(α[i] + β[i]·x[t])), by Laplace's approximation.

The latent vector holds α, β and the clusters' means, whose joint precision is sparse. σ² scales
the prior alone. It is part of the particle, and set where the approximate posterior is highest.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.optimize import minimize_scalar
from scipy.special import gammaln

from partopt.model import cholesky
from partopt.model.graph import graph_of
from partopt.model.hyper import starting_hyper
from partopt.model.likelihood import Posterior
from partopt.model.lines import scaled
from partopt.model.target import UNIT_NOISE, Partitions, Structure, Target
from partopt.model.types import Floats, Hyper

# A free σ² would undo a₁ and b₁, which set the detail. Its automatic prior therefore has this
# many degrees of freedom for each area, which holds it near 1.
_NU_PER_AREA = 100
_LEAST_INFORMATION = 1e-6
_NEWTON_STEPS = 200


class _Counts:
    """The log likelihood and its derivatives in the (2, N) coefficients. NaN counts drop out."""

    def __init__(self, counts: Floats, times: Floats, exposure: Floats) -> None:
        seen = np.isfinite(counts)
        counts = np.where(seen, counts, 0.0)
        self._powers = scaled(times) ** np.arange(3)[:, None]
        self._exposure = seen * exposure[:, None]
        self._observed = self._powers[:2] @ counts.T
        self._constant = float(np.sum(counts * np.log(exposure)[:, None] - gammaln(counts + 1)))

    def expand(self, theta: Floats) -> tuple[float, Floats, Floats]:
        """The value, the gradient (2, N) and the information (3, N): αα, αβ, ββ."""
        expected = self._exposure * np.exp(np.minimum(theta.T @ self._powers[:2], 300))
        information = self._powers @ expected.T
        value = self._constant + float(np.sum(self._observed * theta) - expected.sum())
        return value, self._observed - information[:2], information

    def separate_lines(self) -> Floats:
        """Each area's own line, kept finite at zero counts by a weak pull to the pooled rate."""
        total, exposure = self._observed[0], self._exposure.sum(axis=1)
        centre = np.array([[math.log((total.sum() + 0.5) / exposure.sum())], [0.0]])
        precision = np.array([[0.25], [4.0]])
        theta = np.array([np.log((total + 0.5) / exposure), np.zeros(len(total))])
        for _ in range(50):
            _, gradient, information = self.expand(theta)
            gradient -= precision * (theta - centre)
            own, cross = information[::2] + precision, information[1]
            step = (own[::-1] * gradient - cross * gradient[::-1]) / (own.prod(axis=0) - cross**2)
            theta += step / np.maximum(1, np.abs(step).max(axis=0))
        return theta


class _Laplace:
    """The approximation for one particle, left at its mode and its best σ²."""

    def __init__(
        self,
        structure: Structure,
        counts: _Counts,
        start: Floats,
        hyper: Hyper,
        partitions: Partitions,
    ) -> None:
        self._counts, self._hyper, self._rho = counts, hyper, structure.rho
        self._labels = (partitions[0], partitions[-1])
        self._n = n = structure.graph.n_areas
        self._precision = self._prior_precision(structure)
        n_latent = self._precision.shape[0]

        links = sparse.triu(self._precision, 1, format="coo")
        rungs = np.column_stack([np.arange(n), n + np.arange(n)])
        self._graph = graph_of(np.concatenate([np.column_stack(links.coords), rungs]), n_latent)
        owners, neighbours = self._graph.owners, self._graph.neighbours.astype(np.int64)
        self._links = np.asarray(self._precision[owners, neighbours])
        on_rung = (np.abs(owners - neighbours) == n) & (np.maximum(owners, neighbours) < 2 * n)
        self._rungs = np.flatnonzero(on_rung)
        self._rung_areas = owners[self._rungs] % n
        order = np.concatenate([rungs[structure.pattern.order].ravel(), np.arange(2 * n, n_latent)])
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
        return self._latent[: 2 * self._n].reshape(2, -1)

    def _prior_precision(self, structure: Structure) -> sparse.csr_array:
        """Times σ²: from θ − mean ~ Normal(0, c₁Ω⁻¹) and mean ~ Normal(0, c₂)."""
        n, rho, hyper = self._n, self._rho, self._hyper
        first, second = structure.graph.owners, structure.graph.neighbours.astype(np.int64)
        springs, anchors, n_latent = [], [np.zeros(2 * n)], 2 * n
        sides = zip((0, n), self._labels, (hyper.a1, hyper.b1), (hyper.a2, hyper.b2), strict=True)
        for offset, labels, within, between in sides:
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
        value, gradient, information = self._counts.expand(latent[: 2 * self._n].reshape(2, -1))
        slope = -(self._precision @ latent) / sigma2
        value += float(latent @ slope) / 2
        slope[: 2 * self._n] += gradient.ravel()
        return value, slope, information

    def _log_evidence(self, sigma2: float) -> float:
        """log p(counts | partitions, σ²), by Newton's method from the last mode."""
        value, slope, information = self._log_joint(self._latent, sigma2)
        for _ in range(_NEWTON_STEPS):
            diagonal, links = self._precision.diagonal() / sigma2, self._links / sigma2
            diagonal[: 2 * self._n] += information[::2].ravel()
            links[self._rungs] = information[1, self._rung_areas]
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
        variances = cholesky.inverse_diagonal(self._pattern, self._factor)
        hyper, first, of_clusters = self._hyper, 2 * self._n, []
        sides = zip(self._labels, (hyper.a1, hyper.b1), (hyper.a2, hyper.b2), strict=True)
        for labels, within, between in sides:
            # Given the coefficients, a cluster's mean is a multiple of their average plus noise.
            from_areas = np.bincount(labels) * (1 - self._rho) / within
            precision = from_areas + 1 / between
            explained = variances[first : first + len(precision)] - self.sigma2 / precision
            of_clusters.append(np.sqrt(np.maximum(explained, 0)) * precision / from_areas)
            first += len(precision)
        return list(np.sqrt(variances[: 2 * self._n]).reshape(2, -1)), of_clusters


class Poisson:
    conjugate = False

    def __init__(
        self, structure: Structure, counts: Floats, times: Floats, exposure: Floats
    ) -> None:
        self.structure = structure
        self._counts = _Counts(counts, times, exposure)
        self._lines = self._counts.separate_lines()

    def starting_hyper(self) -> Hyper:
        nu = float(_NU_PER_AREA * self.structure.graph.n_areas)
        return starting_hyper(self._lines, self.structure.rho, 1.0, nu)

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
        # An area's level and trend are correlated. Each side's information is what is left when
        # the other may move, held by its own counts and by its neighbours.
        of_other = information[::-2] + held / np.array([[hyper.b1], [hyper.a1]])
        t = np.maximum(information[::2] - information[1] ** 2 / of_other, _LEAST_INFORMATION)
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
