"""Which borders are sure, and which areas are outliers, from draws in which the spread is learned.

A cluster of one or two areas is an outlier and not a region, and its rim is no sure border.
"""

import numpy as np

from partopt.numerics.arrays import Bools, Floats, Ints

SURE = 0.95  # the least chance of a sure border
_FEWEST_AREAS = 3  # in a region
_PROBABLY_A_REGION, _PROBABLY_AN_OUTLIER = 0.8, 0.5


def outlier_chances(draws: Ints, pairs: Ints) -> Floats:
    """From (D, N) labels: each area's chance of being in a small cluster that has a border."""
    total = np.zeros(draws.shape[1])
    for labels in draws:
        ends = labels[pairs]
        sizes = np.bincount(labels)
        # An island is a small cluster because of where it lies, whatever its values.
        has_border = np.isin(np.arange(len(sizes)), ends[ends[:, 0] != ends[:, 1]])
        total += ((sizes < _FEWEST_AREAS) & has_border)[labels]
    return total / len(draws)


def outliers(chances: Floats) -> Bools:
    return chances > _PROBABLY_AN_OUTLIER


def sure_borders(border_chances: Floats, outlier_chances: Floats, pairs: Ints) -> Bools:
    """The pairs that are almost surely in different clusters, and probably both in regions."""
    in_region = 1 - outlier_chances >= _PROBABLY_A_REGION
    return np.asarray((border_chances >= SURE) & in_region[pairs].all(axis=1))
