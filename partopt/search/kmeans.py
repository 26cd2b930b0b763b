"""Lloyd's k-means from a deterministic start. It is called too often for a general library."""

import math

import numpy as np

from partopt.numerics.arrays import Floats, Ints
from partopt.numerics.kernels import kernel

_MOST_ITERATIONS = 50


@kernel
def _lloyd(points: Floats, centres: Floats, groups: Ints, counts: Ints) -> None:
    k, width = centres.shape
    for _ in range(_MOST_ITERATIONS):
        settled = True
        for point in range(len(points)):
            nearest, least = 0, math.inf
            for group in range(k):
                distance = 0.0
                for axis in range(width):
                    distance += (points[point, axis] - centres[group, axis]) ** 2
                if distance < least:
                    nearest, least = group, distance
            settled &= groups[point] == nearest
            groups[point] = nearest
        if settled:
            return
        for group in range(k):
            counts[group] = 0
        for point in range(len(points)):
            group = groups[point]
            counts[group] += 1
            for axis in range(width):
                centres[group, axis] += (points[point, axis] - centres[group, axis]) / counts[group]


def kmeans(points: Floats, k: int) -> Ints:
    """Group (n, d) points, starting from points spread evenly by rank along the first axis."""
    points = np.array(points, np.float64, order="C")
    ranks = ((np.arange(k) + 0.5) * len(points) / k).astype(int)
    centres = points[np.argsort(points[:, 0], kind="stable")[ranks]]
    groups = np.full(len(points), -1)
    _lloyd(points, centres, groups, np.zeros(k, np.int64))
    return groups
