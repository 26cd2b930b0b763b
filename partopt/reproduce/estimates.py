"""The estimates by which the studies compare the methods."""

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from partopt.fitting.records import FitRecord
from partopt.numerics.arrays import Floats, Ints
from partopt.numerics.graph import adjacency_from_pairs


class Estimates(NamedTuple):
    """Each area's level and trend, and its connected clusters, numbered from 0."""

    alpha: Floats
    beta: Floats
    alpha_labels: Ints
    beta_labels: Ints

    @classmethod
    def of(cls, fit: FitRecord) -> "Estimates":
        return cls(fit.alpha, fit.beta, fit.particles[0].alpha_labels, fit.particles[0].beta_labels)

    @property
    def clusters(self) -> dict[str, int]:
        return {
            "level_clusters": int(self.alpha_labels.max()) + 1,
            "trend_clusters": int(self.beta_labels.max()) + 1,
        }


def pieces(adjacency: Any, values: Floats | Ints) -> Ints:
    """The connected regions of equal value."""
    pairs = np.column_stack(adjacency.nonzero())
    inside = (pairs[:, 0] < pairs[:, 1]) & (values[pairs[:, 0]] == values[pairs[:, 1]])
    links = adjacency_from_pairs(pairs[inside], len(values))
    return np.asarray(connected_components(links)[1], np.int64)
