"""The log posterior of a particle, put together from its partitions' terms."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from partopt.model.cholesky import Pattern, minimum_degree_order, pattern_of
from partopt.model.graph import Graph
from partopt.model.marginal import Side, Terms, score
from partopt.model.priors import Prior
from partopt.model.types import Floats, Hyper, Ints

# A particle's partitions: level then trend, or the one that they share.
Partitions = tuple[Ints, ...]


@dataclass(frozen=True, eq=False)
class Structure:
    """The part of the model that the data and the hyperparameters do not enter."""

    graph: Graph
    pattern: Pattern
    prior: Prior
    rho: float
    shared: bool

    @classmethod
    def of(cls, graph: Graph, prior: Prior, rho: float, shared: bool) -> "Structure":
        return cls(graph, pattern_of(graph, minimum_degree_order(graph)), prior, rho, shared)

    def log_prior(self, labels: Ints) -> float:
        by_size, cut_cost, constant = self.prior
        n_cut = np.sum(labels[self.graph.owners] != labels[self.graph.neighbours]) / 2
        return float(constant + by_size[np.bincount(labels)].sum() - cut_cost * n_cut)

    def sides(self, m: Floats, t: Floats, hyper: Hyper, scale: float = 1.0) -> tuple[Side, ...]:
        """The sides for (2, N) estimates and information, with prior variances times `scale`."""
        within = scale * np.array([hyper.a1, hyper.b1])
        between = scale * np.array([hyper.a2, hyper.b2])
        even = bool((t == t[:, :1]).all())
        common = (self.graph, self.pattern, self.prior)
        return tuple(
            Side(*common, m[rows], t[rows], within[rows], between[rows], self.rho, even)
            for rows in ([[0, 1]] if self.shared else [[0], [1]])
        )


class Noise(NamedTuple):
    """σ² ~ InverseGamma(shape, rate + Q/2) given the data: all that couples the partitions."""

    shape: float
    rate: float

    def precision(self, q: float) -> float:
        return self.shape / (self.rate + q / 2)

    def given(self, q: float) -> "Noise":
        """The noise as one side sees it when the other's Q is held."""
        return Noise(self.shape, self.rate + q / 2)

    def value(self, d: Any, q: Any, log_prior: Any) -> Any:
        """The log posterior of summed terms (numbers or arrays), up to a constant."""
        return log_prior - d / 2 - self.shape * np.log1p(q / (2 * self.rate))


# The limit in which σ² is known to be 1.
UNIT_NOISE = Noise(1e18, 1e18)


@dataclass(frozen=True, eq=False)
class Target:
    """What the search maximises."""

    sides: tuple[Side, ...]
    noise: Noise
    constant: float

    @property
    def graph(self) -> Graph:
        return self.sides[0].graph

    def total(self, terms: list[Terms]) -> float:
        return self.constant + float(self.noise.value(*map(sum, zip(*terms, strict=True))))

    def noise_for(self, index: int, terms: list[Terms]) -> Noise:
        """The noise that side `index` sees, the other side staying as in `terms`."""
        return self.noise.given(sum(other.q for i, other in enumerate(terms) if i != index))

    def terms(self, partitions: Partitions) -> list[Terms]:
        return [score(side, labels) for side, labels in zip(self.sides, partitions, strict=True)]

    def log_posterior(self, partitions: Partitions) -> float:
        return self.total(self.terms(partitions))
