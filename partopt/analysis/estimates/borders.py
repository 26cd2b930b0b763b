"""The borders of a fit's own clusters, and the sure borders and outliers of its data.

The first depend on the fit's settings, and are drawn as thin lines. The others come from
`Sample.sure` and `Sample.outlier`, and are the same for every particle.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from partopt.analysis.estimates.posterior import SIDES, labels_of, sample_of
from partopt.analysis.estimates.summaries import mean_summary
from partopt.analysis.memo import memoised
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.fitting.records import FitRecord
from partopt.model.borders import borders
from partopt.numerics.arrays import Bools, Floats, Ints
from partopt.numerics.graph import adjacency_from_pairs

_NEARLY_CERTAIN = 0.95
_LEAST_DRAWN = 0.1  # the map of the average leaves out less likely borders


@dataclass(frozen=True, eq=False)
class Stretch:
    """Sure borders that run on from each other, with the higher areas all on one side."""

    side: str
    pairs: Ints  # (K, 2) the higher area, then the lower
    chance: float  # the mean over the pairs


def pair_positions(fit: FitRecord, pairs: Ints) -> Ints:
    """Where each pair, in either order, is in `fit.pairs`; −1 if the two are not neighbours."""
    n_areas, ordered = len(fit.y), np.sort(pairs, axis=1)
    known = np.append(fit.pairs[:, 0] * n_areas + fit.pairs[:, 1], n_areas**2)
    wanted = ordered[:, 0] * n_areas + ordered[:, 1]
    found = np.searchsorted(known, wanted)
    return np.where(known[found] == wanted, found, -1)


def border_chances(fit: FitRecord, side: str, pairs: Ints) -> Floats:
    """Each pair's chance of different clusters under the fit's settings; 0 for the outside."""
    sample, at = sample_of(fit), pair_positions(fit, pairs)
    chances = np.nan_to_num(np.append(sample.border[side], 0)[at])
    others = np.flatnonzero((at < 0) & (pairs[:, 1] >= 0))
    if len(others):
        each = [borders(labels, pairs[others]) for labels in sample.draws[side]]
        chances[others] = np.mean(each, axis=0)
    return np.asarray(chances)


def border_evidence(fit: FitRecord, side: str, pairs: Ints) -> Floats:
    """The chances from which the sure borders were chosen; 0 for a pair that has none."""
    sample = sample_of(fit)
    if sample.given_settings:
        return border_chances(fit, side, pairs)
    at = pair_positions(fit, pairs)
    return np.asarray(np.nan_to_num(np.append(sample.evidence[side], 0)[at]))


def shared_cluster_chances(fit: FitRecord, side: str, area: int) -> Floats:
    """Each area's chance of being in this one's cluster; NaN for those left out."""
    draws = sample_of(fit).draws[side]
    unknown = ~(fit.fitted & fit.fitted[area])
    return np.where(unknown, np.nan, np.mean(draws == draws[:, [area]], axis=0))


def border_weights(fit: FitRecord, side: str, pairs: Ints) -> Floats:
    """For each pair of areas, the weight of the particles that have a border between them."""
    each = [borders(labels_of(fit, index, side), pairs) for index in range(len(fit.particles))]
    return np.asarray(np.minimum(fit.weights @ each, 1))


def cluster_lines(fit: FitRecord, particle: int | None, side: str, pairs: Ints) -> Floats:
    """How strongly to draw each pair's thin line: 0 or 1, or for the average its chance."""
    if particle is not None:
        return borders(labels_of(fit, particle, side), pairs).astype(np.float64)
    chances = (border_chances if fit.posterior else border_weights)(fit, side, pairs)
    return np.where(chances >= _LEAST_DRAWN, chances, 0.0)


def evidence_lines(result: DatasetFitRecord, side: str, pairs: Ints) -> dict[str, Bools]:
    """Which pairs lie on the rim of an outlier, and which are sure borders."""
    on_rim = np.asarray(np.isin(pairs, outliers(result.fit, side)).any(axis=1))
    return {"outlier": on_rim, "sure": stretch_numbers(result, side, pairs) > 0}


def outliers(fit: FitRecord, side: str) -> list[int]:
    return np.flatnonzero(fit.posterior.outlier[side]).tolist() if fit.posterior else []


def stretch_numbers(result: DatasetFitRecord, side: str, pairs: Ints) -> Ints:
    """The number, from 1, of the sure stretch that holds each pair; 0 if none does."""
    fit = result.fit
    numbers = np.zeros(len(fit.pairs) + 1, np.int64)  # the last is for pairs that do not touch
    for number, one in enumerate(stretches(result), 1):
        if one.side == side or _has_one_side(fit):
            numbers[pair_positions(fit, one.pairs)] = number
    return numbers[pair_positions(fit, pairs)]


@memoised
def stretches(result: DatasetFitRecord) -> list[Stretch]:
    """The nearly certain first, and then by length times difference."""
    if result.fit.posterior is None:
        return []
    sides = SIDES[:1] if _has_one_side(result.fit) else SIDES
    ranked = [entry for side in sides for entry in _stretches_of(result, side)]
    ranked.sort(key=lambda entry: (entry[1].chance < _NEARLY_CERTAIN, -entry[0]))
    return [stretch for _, stretch in ranked]


def side_values(result: DatasetFitRecord, side: str) -> Floats:
    """What a border divides: the levels or trends over all the fitted periods."""
    summary = mean_summary(result, None)
    return summary.level if side == "level" else summary.trend[0]


def _has_one_side(fit: FitRecord) -> bool:
    """In a sample of format 1, a shared partition gives level and trend the same sure borders."""
    return fit.settings.shared_partition and sample_of(fit).given_settings


def _stretches_of(result: DatasetFitRecord, side: str) -> list[tuple[float, Stretch]]:
    fit, dataset = result.fit, result.dataset
    # `dataset.rook` leaves out the pairs that touch only at a corner, which have no line.
    sure = np.append(sample_of(fit).sure[side], False)[pair_positions(fit, dataset.rook)]
    pairs, values = dataset.rook[sure], side_values(result, side)
    pairs = np.where((values[pairs[:, 0]] < values[pairs[:, 1]])[:, None], pairs[:, ::-1], pairs)
    together = dataset.queen[border_evidence(fit, side, dataset.queen) < 0.5]
    near = adjacency_from_pairs(together, len(values)) + sparse.eye_array(len(values), format="csr")
    high, low = (near[areas][:, areas] for areas in pairs.T)
    count, numbers = connected_components(high.multiply(low)) if len(pairs) else (0, np.zeros(0))
    chances, spread = border_evidence(fit, side, pairs), np.nanstd(values) + 1e-300
    found = []
    for number in range(count):
        own, chance = pairs[numbers == number], chances[numbers == number]
        # Ranking by the ratio would put the rim of every empty park first.
        size = float(chance @ np.subtract(*values[own.T]) / spread)
        found.append((size, Stretch(side, own, float(chance.mean()))))
    return found
