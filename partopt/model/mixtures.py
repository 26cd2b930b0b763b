"""Intervals of a mixture of normal posteriors, which may be far from normal itself."""

import numpy as np
from scipy.special import ndtr

from partopt.model.types import Floats

_TAILS = np.array([[0.025], [0.975]])
_HALVINGS = 48


def mixture_interval(means: Floats, sds: Floats, weights: Floats) -> Floats:
    """(2, N): the ends of the central 95%, from (K, N) components and their K weights."""
    low = np.tile((means - 2 * sds).min(axis=0), (2, 1))
    high = np.tile((means + 2 * sds).max(axis=0), (2, 1))
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        short = weights @ ndtr((middle[:, None] - means) / sds) < _TAILS
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return np.asarray((low + high) / 2)
