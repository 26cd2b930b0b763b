"""The posterior of the coefficients given one particle."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from partopt.model.marginal import (
    Moments,
    Side,
    Terms,
    empty_solution,
    posterior_means,
    score,
    scored_moments,
)
from partopt.model.target import Partitions, Structure, Target
from partopt.numerics.arrays import Floats, Ints
from partopt.numerics.cholesky import Factor, solve


@dataclass(frozen=True, eq=False)
class Posterior:
    """Sequences follow the structure's coefficients."""

    log_posterior: float
    sigma2: float
    means: Sequence[Floats]
    sds: Sequence[Floats]
    cluster_sds: Sequence[Floats]  # by label, of the average over the cluster's areas
    # Between two coefficients of one area, by their indices. A pair that is absent has none.
    covariances: Mapping[tuple[int, int], Floats] = field(default_factory=dict)


def independent_posteriors(
    structure: Structure, target: Target, particles: Sequence[Partitions]
) -> Iterator[Posterior]:
    """The posteriors under a target, in which an area's coefficients are independent."""
    # Particles mostly share one of their partitions.
    known: dict[tuple[int, bytes], tuple[Terms, list[Moments]]] = {}
    for partitions in particles:
        keys = [(index, labels.tobytes()) for index, labels in enumerate(partitions)]
        for key, side, labels in zip(keys, target.sides, partitions, strict=True):
            if key not in known:
                known[key] = scored_moments(side, labels)
        terms = [known[key][0] for key in keys]
        noise = target.noise.given(sum(one.q for one in terms))
        sigma2 = noise.rate / (noise.shape - 1)
        means, *variances = zip(*structure.by_coefficient(known[k][1] for k in keys), strict=True)
        sds, cluster_sds = ([np.sqrt(sigma2 * row) for row in rows] for rows in variances)
        yield Posterior(target.total(terms), sigma2, means, sds, cluster_sds)


class Smoother:
    """The posterior of one side given its labels, as a linear map of the areas' own estimates."""

    def __init__(self, side: Side, labels: Ints) -> None:
        self._side, self._solution = side, empty_solution(side)
        score(side, labels, self._solution)

    @property
    def means(self) -> Floats:
        """(C, N): the posterior means of the side's own estimates."""
        return posterior_means(self._side, self._solution)

    def mean(self, estimates: Floats) -> Floats:
        """The posterior mean that the first coefficient would have with these (N,) estimates."""
        return self.covariance_times(self._side.t[0] * estimates)

    def covariance_times(self, vectors: Floats) -> Floats:
        """The first coefficient's posterior covariance over σ², times an (N,) or (N, K) array."""
        if vectors.ndim == 2:
            return np.column_stack([self.covariance_times(column) for column in vectors.T])
        side, solution, inside = self._side, self._solution, vectors.astype(float)
        solve(side.pattern, Factor(solution.lower[0], solution.pivots[0], solution.work[0]), inside)
        labels, pull = solution.labels, solution.pull[0]
        of_centre = side.between[0] / (1 + side.between[0] * solution.g[0, labels])
        shared = of_centre * np.bincount(labels, pull * vectors)[labels]
        return np.asarray(side.within[0] * inside + pull * shared)
