"""What a likelihood gives the search and the results."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from partopt.model.marginal import Moments
from partopt.model.target import Partitions, Structure, Target
from partopt.model.types import CommonTerms, Hyper
from partopt.numerics.arrays import Floats


@dataclass(frozen=True, eq=False)
class Posterior:
    """The posterior given one particle. Sequences follow the structure's coefficients."""

    log_posterior: float
    sigma2: float
    means: Sequence[Floats]
    sds: Sequence[Floats]
    cluster_sds: Sequence[Floats]  # by label, of the average over the cluster's areas
    # Between two coefficients of one area, by their indices. A pair that is absent has none.
    covariances: Mapping[tuple[int, int], Floats] = field(default_factory=dict)

    @classmethod
    def of_independent(
        cls, moments: Sequence[Moments], log_posterior: float, sigma2: float, unit: float
    ) -> "Posterior":
        """For coefficients with no covariance, whose variances are in this `unit`."""
        return cls(
            log_posterior=log_posterior,
            sigma2=sigma2,
            means=[one.mean for one in moments],
            sds=[np.sqrt(unit * one.of_area) for one in moments],
            cluster_sds=[np.sqrt(unit * one.of_cluster) for one in moments],
        )


class Likelihood(Protocol):
    """It is built from a `Structure` and `Observations`, and holds its common terms fixed."""

    structure: Structure
    conjugate: bool  # whether `target` is the log posterior itself, wherever it was taken
    has_common_terms: bool
    avoids_zero_variance: bool  # whether the estimates of the within variances are kept off zero

    @property
    def common_terms(self) -> CommonTerms: ...

    def starting_hyper(self) -> Hyper:
        """Hyperparameters from the data alone."""

    def given(self, hyper: Hyper, partitions: Partitions) -> "Likelihood":
        """The same with its common terms estimated given this particle."""

    def halves(self) -> Sequence["Likelihood"]:
        """The odd and the even periods, if the within variances are to be checked on them."""

    def target(self, hyper: Hyper, near: Partitions | None = None) -> Target:
        """The Gaussian problem that is searched; if an approximation, taken at `near`."""

    def log_posterior(self, hyper: Hyper, partitions: Partitions) -> float: ...

    def posteriors(self, hyper: Hyper, particles: Sequence[Partitions]) -> Iterator[Posterior]: ...
