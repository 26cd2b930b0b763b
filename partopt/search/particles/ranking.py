"""The best particles that can be made from a list of partitions for each side."""

from collections.abc import Sequence

import numpy as np

from partopt.model.target import Noise
from partopt.numerics.arrays import Floats

_PAIRS_AT_ONCE = 20_000


def best_combinations(terms: Sequence[Floats], noise: Noise, count: int) -> list[tuple[int, ...]]:
    """An index into each side's (partitions, 3) terms for the `count` best particles, in order."""
    first, second = terms[0], terms[1] if len(terms) > 1 else np.zeros((1, 3))
    # No partner can do better than the best D, Q and prior at once, which bounds each row.
    ideal = np.array([0, second[:, 1].min(), (second[:, 2] - second[:, 0] / 2).max()])
    bounds = noise.value(*(first + ideal).T)
    order = np.argsort(-bounds, kind="stable")
    values, codes = np.empty(0), np.empty(0, np.int64)
    step = max(1, _PAIRS_AT_ONCE // len(second))
    for start in range(0, len(order), step):
        if len(values) == count and bounds[order[start]] < values[-1]:
            break
        rows = order[start : start + step]
        more = noise.value(*np.moveaxis(first[rows, None] + second, -1, 0)).ravel()
        more_codes = (rows[:, None] * len(second) + np.arange(len(second))).ravel()
        kept = more >= np.partition(more, -min(count, len(more)))[-min(count, len(more))]
        values, codes = np.append(values, more[kept]), np.append(codes, more_codes[kept])
        best = np.lexsort((codes, -values))[:count]
        values, codes = values[best], codes[best]
    return [divmod(code, len(second))[: len(terms)] for code in codes.tolist()]
