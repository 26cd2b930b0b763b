"""The paper's likelihood: y[i,t] ~ Normal(α[i] + β[i]·x[t], σ²)."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from partopt.model.hyper import starting_hyper
from partopt.model.likelihood import Posterior
from partopt.model.lines import least_squares, scaled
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
        x = scaled(times)
        self.structure = structure
        own = least_squares(y, x)
        self._m = np.array([own.intercept, own.slope])
        self._t = np.repeat([[float(len(x))], [len(x) - 1.0]], len(y), axis=1)
        self._rss = np.nansum((y - self._m[0][:, None] - self._m[1][:, None] * x) ** 2, axis=1)
        self._n_values = own.n

    def starting_hyper(self) -> Hyper:
        """Match σ²'s prior to the mean and variance of the areas' residual variances."""
        variances = self._rss / (self._n_values - 1)
        # Exact lines leave no residual; the floor keeps every ratio within floating point.
        mean = max(float(variances.mean()), 1e-9 * float(np.max(self._m**2)), 1e-11)
        spread = float(variances.var(ddof=1)) if len(variances) > 1 else mean**2
        nu = min(2 * mean**2 / spread + 4, _LARGEST_NU) if spread else _LARGEST_NU
        return starting_hyper(self._m, self.structure.rho, mean, nu)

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
            moments = [row for key in keys for row in known[key][1]]
            yield Posterior(
                log_posterior=target.total(terms),
                sigma2=sigma2,
                means=[mean for mean, _, _ in moments],
                sds=[np.sqrt(sigma2 * of_area) for _, of_area, _ in moments],
                cluster_sds=[np.sqrt(sigma2 * of_cluster) for _, _, of_cluster in moments],
            )


def _moments(side: Side, labels: Ints) -> tuple[Terms, list[tuple[Floats, Floats, Floats]]]:
    solution = empty_solution(side)
    terms = score(side, labels, solution)
    means = posterior_means(side, solution)
    return terms, [(mean, *posterior_variances(side, solution, c)) for c, mean in enumerate(means)]
