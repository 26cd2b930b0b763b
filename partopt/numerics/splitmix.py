"""Random numbers inside kernels, from a splitmix64 sequence whose state is one array entry."""

import math

import numpy as np
from numpy.typing import NDArray

from partopt.numerics.kernels import inlined

Stream = NDArray[np.uint64]  # (1,)


@inlined
def next_uniform(stream: Stream) -> float:
    """In (0, 1)."""
    stream[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = stream[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float((np.int64(bits >> np.uint64(12)) + 0.5) * 2.0**-52)


@inlined
def next_normal(stream: Stream) -> float:
    radius = math.sqrt(-2 * math.log(next_uniform(stream)))
    return radius * math.cos(2 * math.pi * next_uniform(stream))
