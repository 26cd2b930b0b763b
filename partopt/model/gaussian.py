"""The paper's likelihood: y[i,t] ~ Normal(α[i] + β[i]·x[t], σ²)."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from partopt.model.coefficients import design_of
from partopt.model.hyper import starting_hyper
from partopt.model.likelihood import Posterior
from partopt.model.lines import least_squares
from partopt.model.marginal import (
    Side,
    Terms,
    empty_solution,
    posterior_means,
    posterior_variances,
    score,
)
from partopt.model.target import Noise, Partitions, Structure, Target
from partopt.model.types import Floats, Hyper, Ints

_LARGEST_NU = 1e6  # reached when every area has the same residual variance


class Gaussian:
    """Missing values count as filled from the area's own line, and add nothing to RSS or NT."""

    conjugate = True

    def __init__(self, structure: Structure, y: Floats, times: Floats) -> None:
        design = design_of(structure.coefficients, times)
        self.structure = structure
        self._m = _own_estimates(y, design)
        # Each column's sum of squares: T for the constant, and T − 1 for a standardised one.
        self._t = np.full(self._m.shape, len(times) - 1.0)
        self._t[0] = len(times)
        residuals = y
        for estimates, column in zip(self._m, design, strict=True):
            residuals = residuals - estimates[:, None] * column
        self._rss = np.nansum(residuals**2, axis=1)
        self._n_values = np.isfinite(y).sum(axis=1)

    def starting_hyper(self) -> Hyper:
        """Match σ²'s prior to the mean and variance of the areas' residual variances."""
        variances = self._rss / (self._n_values - 1)
        # Exact lines leave no residual; the floor keeps every ratio within floating point.
        mean = max(float(variances.mean()), 1e-9 * float(np.max(self._m**2)), 1e-11)
        spread = float(variances.var(ddof=1)) if len(variances) > 1 else mean**2
        nu = min(2 * mean**2 / spread + 4, _LARGEST_NU) if spread else _LARGEST_NU
        return starting_hyper(self.structure, self._m, mean, nu)

    def target(self, hyper: Hyper, near: Partitions | None = None) -> Target:
        a, b = hyper.nu_sigma / 2, hyper.nu_sigma * hyper.lambda_sigma / 2
        noise = Noise(a + float(self._n_values.sum()) / 2, b + float(self._rss.sum()) / 2)
        constant = math.lgamma(noise.shape) - math.lgamma(a)
        constant += a * math.log(b) - noise.shape * math.log(noise.rate)
        return Target(self.structure.sides(self._m, self._t, hyper), noise, constant)

    def log_posterior(self, hyper: Hyper, partitions: Partitions) -> float:
        return self.target(hyper).log_posterior(partitions)

    def posteriors(self, hyper: Hyper, particles: Sequence[Partitions]) -> Iterator[Posterior]:
        target = self.target(hyper)
        # Particles mostly share one of their partitions.
        known: dict[tuple[int, bytes], tuple[Terms, list[tuple[Floats, Floats, Floats]]]] = {}
        for partitions in particles:
            keys = [(index, labels.tobytes()) for index, labels in enumerate(partitions)]
            for key, side, labels in zip(keys, target.sides, partitions, strict=True):
                if key not in known:
                    known[key] = _moments(side, labels)
            terms = [known[key][0] for key in keys]
            noise = target.noise.given(sum(one.q for one in terms))
            sigma2 = noise.rate / (noise.shape - 1)
            moments = self.structure.by_coefficient(known[key][1] for key in keys)
            yield Posterior(
                log_posterior=target.total(terms),
                sigma2=sigma2,
                means=[mean for mean, _, _ in moments],
                sds=[np.sqrt(sigma2 * of_area) for _, of_area, _ in moments],
                cluster_sds=[np.sqrt(sigma2 * of_cluster) for _, _, of_cluster in moments],
            )


def _own_estimates(y: Floats, design: Floats) -> Floats:
    """(C, N): each area's least-squares coefficients, over the periods that it has."""

    def line(values: Floats) -> Floats:
        own = least_squares(values, design[1])
        return np.array([own.intercept, own.slope])

    # Frisch–Waugh: further columns are fitted by the part of them that a line cannot explain.
    seen, further = np.isfinite(y), design[2:]
    unexplained = np.zeros((*y.shape, len(further)))
    for k, column in enumerate(further):
        unexplained[..., k] = seen * (column - line(np.where(seen, column, np.nan)).T @ design[:2])
    rest = (np.linalg.pinv(unexplained) @ np.where(seen, y, 0)[..., None])[..., 0]
    return np.vstack([line(y - rest @ further), rest.T])


def _moments(side: Side, labels: Ints) -> tuple[Terms, list[tuple[Floats, Floats, Floats]]]:
    solution = empty_solution(side)
    terms = score(side, labels, solution)
    means = posterior_means(side, solution)
    return terms, [(mean, *posterior_variances(side, solution, c)) for c, mean in enumerate(means)]
