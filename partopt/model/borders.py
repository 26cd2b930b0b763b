"""Borders: the neighbour pairs that lie in different clusters."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from partopt.numerics.arrays import Bools, Ints

_FEW_BORDERS = 10


def borders(labels: Ints, pairs: Ints) -> Bools:
    """Which pairs of areas lie in different clusters. The outside and left-out areas do not."""
    first, second = labels[pairs[:, 0]], labels[pairs[:, 1]]
    return np.asarray((pairs[:, 1] >= 0) & (first >= 0) & (second >= 0) & (first != second))


def border_overlap(first: NDArray[Any], second: NDArray[Any]) -> float:
    """Jaccard's index of two sets of borders, or of their chances, each given for every pair.

    A few borders that both are taken to share keep nearly empty sets from looking different.
    """
    shared, either = np.minimum(first, second).sum(), np.maximum(first, second).sum()
    return float((shared + _FEW_BORDERS) / (either + _FEW_BORDERS))
