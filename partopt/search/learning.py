"""The most probable particle and spread together.

The two confirm each other: small variances draw borders, and borders leave small variances. So
their posterior has several modes. One search is made on each rung of a ladder of variances, and
each result is judged under the spread that suits it best.
"""

from typing import NamedTuple

import numpy as np

from partopt.model.spread import Unknowns, best_spread, coordinates, limits, spread_at
from partopt.model.target import Partitions, Target
from partopt.search.deep import EFFORTS, Effort, deep_search
from partopt.search.workers import Workers

# The variances of a map without borders are divided by these.
_RUNGS = (2.0, 5.0, 15.0)
_MOST_ROUNDS = 3
_LEAST_GAIN = 0.5  # in log posterior, for another round


class _Mode(NamedTuple):
    log_posterior: float
    target: Target
    particle: Partitions


def learned(
    target: Target, whole: Partitions, unknowns: Unknowns, effort: Effort, workers: Workers
) -> tuple[Target, Partitions]:
    """The target under the best spread found, and the best particle. `whole` has no borders."""

    def judged(near: Target, particle: Partitions) -> _Mode:
        return _Mode(
            *workers.run(lambda: best_spread(near, particle, unknowns, rough=True)), particle
        )

    best = judged(target, whole)
    top, is_variance = best.target, np.append(unknowns.free(target)[:-1], False)
    for divisor in _RUNGS if is_variance.any() else ():
        lower = coordinates(top) - is_variance * np.log(divisor)
        rung = spread_at(top, np.where(is_variance, lower.clip(*limits(top)), lower))
        found = deep_search(rung, whole, EFFORTS["quick"], 0, workers).best
        # The sides are nearly independent, so each may come from another rung.
        for index, labels in enumerate(found):
            if not np.array_equal(labels, best.particle[index]):
                mixed = (*best.particle[:index], labels, *best.particle[index + 1 :])
                best = max(best, judged(best.target, mixed), key=lambda one: one.log_posterior)
    for seed in range(_MOST_ROUNDS):
        found = deep_search(best.target, best.particle, effort, seed, workers).best
        before, best = best, judged(best.target, found)
        if best.log_posterior < before.log_posterior + _LEAST_GAIN:
            break
    return best.target, best.particle
