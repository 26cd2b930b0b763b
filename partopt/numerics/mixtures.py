"""Intervals of a mixture of normal posteriors, which may be far from normal itself."""

import numpy as np
from scipy.special import ndtr, ndtri

from partopt.numerics.arrays import Floats

_TAILS = np.array([[0.025], [0.975]])
_HALVINGS = 24


def mixture_interval(means: Floats, sds: Floats, weights: Floats) -> Floats:
    """(2, N): the ends of the central 95%, from (K, N) components and their K weights."""
    own_ends = means + ndtri(_TAILS)[..., None] * sds
    low, high = own_ends.min(axis=1), own_ends.max(axis=1)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        short = weights @ ndtr((middle[:, None] - means) / sds) < _TAILS
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return np.asarray((low + high) / 2)
