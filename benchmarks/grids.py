"""Simulated counts on a square map, as a dataset."""

import math

import numpy as np
import shapely

from partopt.datasets.dataset import Dataset, Measure
from partopt.numerics.arrays import Floats


def square_map(counts: Floats, title: str, monthly: bool = False) -> Dataset:
    """The rows of `counts` are the areas, from west to east and then from south to north."""
    side, steps = math.isqrt(len(counts)), np.arange(counts.shape[1])
    periods = tuple(
        f"{2018 + k // 12}-{k % 12 + 1:02}" if monthly else str(2010 + k) for k in steps
    )
    places = np.indices((side, side)).reshape(2, -1)
    pairs = np.column_stack(np.triu_indices(side**2, 1))
    apart = np.abs(places[:, pairs[:, 0]] - places[:, pairs[:, 1]])
    ids, (south, west) = tuple(map(str, range(side**2))), places / 100
    return Dataset(
        key="square",
        title=title,
        description="Simulated counts.",
        credit="Simulated.",
        ids=ids,
        names=ids,
        geometry=shapely.box(west, south, west + 0.01, south + 0.01),
        periods=periods,
        times=np.asarray(2018 + steps / 12 if monthly else 2010 + steps, float),
        values=counts,
        exposure=np.full(side**2, 0.5),
        measure=Measure(),
        queen=pairs[apart.max(axis=0) == 1],
        rook=pairs[apart.sum(axis=0) == 1],
        default_periods=(periods[0], periods[-1]),
    )
