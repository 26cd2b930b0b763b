"""The log posterior of a particle, put together from its partitions' terms."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np

from partopt.model.coefficients import Coefficient
from partopt.model.marginal import Side, Terms, score
from partopt.model.priors import Prior
from partopt.model.types import Hyper
from partopt.numerics.arrays import Floats, Ints
from partopt.numerics.cholesky import Pattern, minimum_degree_order, pattern_of
from partopt.numerics.graph import Graph

# A particle's labels for each side: one for each partition, or one in all when they are shared.
Partitions = tuple[Ints, ...]

Value = TypeVar("Value")


@dataclass(frozen=True, eq=False)
class Structure:
    """The part of the model that the data and the hyperparameters do not enter."""

    graph: Graph
    pattern: Pattern
    prior: Prior
    rho: float
    shared: bool
    coefficients: tuple[Coefficient, ...]

    @classmethod
    def of(
        cls,
        graph: Graph,
        prior: Prior,
        rho: float,
        shared: bool,
        coefficients: Sequence[Coefficient],
    ) -> "Structure":
        pattern = pattern_of(graph, minimum_degree_order(graph))
        return cls(graph, pattern, prior, rho, shared, tuple(coefficients))

    @property
    def side_of(self) -> dict[str, int]:
        """For each partition, its index in `Partitions`."""
        names = dict.fromkeys(one.partition for one in self.coefficients)
        return {name: 0 if self.shared else index for index, name in enumerate(names)}

    @property
    def rows(self) -> list[list[int]]:
        """For each side, the indices of the coefficients that it governs."""
        sides = [self.side_of[one.partition] for one in self.coefficients]
        return [np.flatnonzero(np.equal(sides, side)).tolist() for side in range(max(sides) + 1)]

    def by_coefficient(self, by_side: Iterable[Iterable[Value]]) -> list[Value]:
        """Put each side's values, one for each of its coefficients, in the coefficients' order."""
        found: dict[int, Value] = {}
        for rows, values in zip(self.rows, by_side, strict=True):
            found.update(zip(rows, values, strict=True))
        return [found[row] for row in range(len(self.coefficients))]

    def labels_by_coefficient(self, partitions: Partitions) -> list[Ints]:
        return [partitions[self.side_of[one.partition]] for one in self.coefficients]

    def variances(self, hyper: Hyper) -> Floats:
        """(2, C): each coefficient's variance within clusters, and between them."""
        return np.array([one.variances(hyper) for one in self.coefficients], float).T

    def log_prior(self, labels: Ints) -> float:
        by_size, cut_cost, constant = self.prior
        n_cut = np.sum(labels[self.graph.owners] != labels[self.graph.neighbours]) / 2
        return float(constant + by_size[np.bincount(labels)].sum() - cut_cost * n_cut)

    def sides(self, m: Floats, t: Floats, hyper: Hyper, scale: float = 1.0) -> tuple[Side, ...]:
        """The sides for (C, N) estimates and information, with prior variances times `scale`."""
        within, between = scale * self.variances(hyper)
        even = bool((t == t[:, :1]).all())
        common = (self.graph, self.pattern, self.prior)
        return tuple(
            Side(*common, m[rows], t[rows], within[rows], between[rows], self.rho, even)
            for rows in self.rows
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
