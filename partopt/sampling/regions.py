"""Which borders are sure, and which areas are outliers, from draws in which the spread is learned.

The model also draws borders round one odd area, and across a steep slope, since it expects the same
roughness everywhere. Neither is a border between regions, so neither is called sure.
"""

import numpy as np

from partopt.numerics.arrays import Bools, Floats, Ints

SURE = 0.95  # the least chance of a sure border
_FEWEST_AREAS = 3  # in a region
_PROBABLE = 0.8  # the least chance of being in a region, or of being an outlier
# A step is abrupt if the slope beside it is at most this share of it, and it is at least this many
# times the root mean square difference beside it. Both were chosen on simulated maps.
_STEEPEST_SLOPE, _LEAST_CONTRAST = 1 / 3, 2.5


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
    return chances >= _PROBABLE


def abrupt_chances(draws: Ints, estimates: Floats, pairs: Ints) -> Floats:
    """Each pair's chance of being on an abrupt border, in any of the (C, N) own estimates."""
    each = [np.any([_is_abrupt(one, row, pairs) for row in estimates], axis=0) for one in draws]
    return np.asarray(np.mean(each, axis=0))


def _is_abrupt(labels: Ints, values: Floats, pairs: Ints) -> Bools:
    """The whole border between two clusters is judged together, against the pairs beside it."""
    n_areas, ends = len(labels), labels[pairs]
    is_cut = ends[:, 0] != ends[:, 1]
    cut = np.where(ends[:, :1] < ends[:, 1:], pairs, pairs[:, ::-1])[is_cut]
    border = np.unique(labels[cut] @ [n_areas, 1], return_inverse=True)[1]
    area, mate = np.concatenate([pairs[~is_cut], pairs[~is_cut, ::-1]]).T
    n_cut = np.bincount(cut.ravel(), minlength=n_areas).clip(1)

    def beside(weights: Floats) -> Floats:
        """(2, borders): sums on each side, over the pairs that lead from the border inwards."""
        shares = np.bincount(area, weights, n_areas) / n_cut
        return np.array([np.bincount(border, shares[side]) for side in cut.T])

    inwards = values[mate] - values[area]
    step = np.bincount(border, np.subtract(*values[cut.T]))
    slope = np.subtract(*beside(inwards)) / 2 * np.sign(step)
    roughness = np.sqrt(beside(inwards**2).sum(0) / beside(np.ones(len(area))).sum(0).clip(1e-9))
    abrupt = np.zeros(len(pairs), bool)
    abrupt[is_cut] = (
        (slope <= _STEEPEST_SLOPE * np.abs(step))
        & (np.abs(step) >= _LEAST_CONTRAST * roughness * np.bincount(border))
    )[border]
    return abrupt


def sure_borders(border: Floats, abrupt: Floats, outlier: Floats, pairs: Ints) -> Bools:
    """From these chances: almost surely a border, probably abrupt, and probably between regions."""
    in_regions = (1 - outlier >= _PROBABLE)[pairs].all(axis=1)
    return np.asarray((border >= SURE) & (abrupt > 0.5) & in_regions)
