"""What a likelihood gives the search and the results."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

from partopt.model.target import Partitions, Structure, Target
from partopt.model.types import Floats, Hyper


@dataclass(frozen=True, eq=False)
class Posterior:
    """The posterior given one particle. Sequences follow the structure's coefficients."""

    log_posterior: float
    sigma2: float
    means: Sequence[Floats]
    sds: Sequence[Floats]
    cluster_sds: Sequence[Floats]  # by label, of the average over the cluster's areas


class Likelihood(Protocol):
    structure: Structure
    conjugate: bool  # whether `target` is the log posterior itself, wherever it was taken

    def starting_hyper(self) -> Hyper:
        """Hyperparameters from the data alone."""

    def target(self, hyper: Hyper, near: Partitions | None = None) -> Target:
        """The Gaussian problem that is searched; if an approximation, taken at `near`."""

    def log_posterior(self, hyper: Hyper, partitions: Partitions) -> float: ...

    def posteriors(self, hyper: Hyper, particles: Sequence[Partitions]) -> Iterator[Posterior]: ...
