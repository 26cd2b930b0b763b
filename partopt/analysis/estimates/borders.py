"""How sure each border is, and the stretches of border that are sure."""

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
# How strongly a border is drawn: at most this while it cannot be trusted, and at least this where
# the particle on show has it. The average leaves out what is less likely than the last.
_UNTRUSTED, _FAINTEST, _VISIBLE = 0.6, 0.1, 0.1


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
    """The chance that each pair is in different clusters; 0 for the outside and left-out areas."""
    sample, at = sample_of(fit), pair_positions(fit, pairs)
    chances = np.nan_to_num(np.append(sample.border[side], 0)[at])
    others = np.flatnonzero((at < 0) & (pairs[:, 1] >= 0))
    if len(others):
        each = [borders(labels, pairs[others]) for labels in sample.draws[side]]
        chances[others] = np.mean(each, axis=0)
    return np.asarray(chances)


def shared_cluster_chances(fit: FitRecord, side: str, area: int) -> Floats:
    """Each area's chance of being in this one's cluster; NaN for those left out."""
    draws = sample_of(fit).draws[side]
    unknown = ~(fit.fitted & fit.fitted[area])
    return np.where(unknown, np.nan, np.mean(draws == draws[:, [area]], axis=0))


def border_weights(fit: FitRecord, side: str, pairs: Ints) -> Floats:
    """For each pair of areas, the weight of the particles that have a border between them."""
    each = [borders(labels_of(fit, index, side), pairs) for index in range(len(fit.particles))]
    return np.asarray(np.minimum(fit.weights @ each, 1))


def drawn_borders(fit: FitRecord, particle: int | None, side: str, pairs: Ints) -> Floats:
    """How strongly to draw each pair's edge, from 0 to 1. Only what is sure comes near 1."""
    if particle is not None:
        own = borders(labels_of(fit, particle, side), pairs)
        return own * border_strengths(fit, side, pairs)
    chances = (border_chances if fit.posterior else border_weights)(fit, side, pairs)
    return np.where(chances >= _VISIBLE, _most_strength(fit) * chances, 0.0)


def border_strengths(fit: FitRecord, side: str, pairs: Ints) -> Floats:
    """How strongly a particle draws each pair's edge, if it has a border there."""
    chances = border_chances(fit, side, pairs) if fit.posterior else np.ones(len(pairs))
    return np.asarray((_most_strength(fit) * chances).clip(_FAINTEST))


def _most_strength(fit: FitRecord) -> float:
    return 1.0 if fit.posterior and fit.posterior.settled else _UNTRUSTED


def sure_borders(result: DatasetFitRecord, side: str) -> Bools:
    """`Sample.sure` among `dataset.rook`, the pairs that share an edge and so have a line."""
    at = pair_positions(result.fit, result.dataset.rook)
    return np.asarray(np.append(sample_of(result.fit).sure[side], False)[at])


@memoised
def stretches(result: DatasetFitRecord) -> list[Stretch]:
    """The nearly certain first, and then by length times difference."""
    if result.fit.posterior is None:
        return []
    sides = SIDES[:1] if result.fit.settings.shared_partition else SIDES
    ranked = [entry for side in sides for entry in _stretches_of(result, side)]
    ranked.sort(key=lambda entry: (entry[1].chance < _NEARLY_CERTAIN, -entry[0]))
    return [stretch for _, stretch in ranked]


def stretch_holding(result: DatasetFitRecord, side: str, areas: tuple[int, int]) -> int | None:
    """The position in `stretches` of the one with this border; None if the border is not sure."""
    for index, one in enumerate(stretches(result)):
        on_side = one.side == side or result.fit.settings.shared_partition
        if on_side and sorted(areas) in np.sort(one.pairs).tolist():
            return index
    return None


def side_values(result: DatasetFitRecord, side: str) -> Floats:
    """What a border divides: the levels or trends over all the fitted periods."""
    summary = mean_summary(result, None)
    return summary.level if side == "level" else summary.trend[0]


def _stretches_of(result: DatasetFitRecord, side: str) -> list[tuple[float, Stretch]]:
    fit, dataset = result.fit, result.dataset
    pairs, values = dataset.rook[sure_borders(result, side)], side_values(result, side)
    pairs = np.where((values[pairs[:, 0]] < values[pairs[:, 1]])[:, None], pairs[:, ::-1], pairs)
    together = dataset.queen[border_chances(fit, side, dataset.queen) < 0.5]
    near = adjacency_from_pairs(together, len(values)) + sparse.eye_array(len(values), format="csr")
    high, low = (near[areas][:, areas] for areas in pairs.T)
    count, numbers = connected_components(high.multiply(low)) if len(pairs) else (0, np.zeros(0))
    chances, spread = border_chances(fit, side, pairs), np.nanstd(values) + 1e-300
    found = []
    for number in range(count):
        own, chance = pairs[numbers == number], chances[numbers == number]
        # Ranking by the ratio would put the rim of every empty park first.
        size = float(chance @ np.subtract(*values[own.T]) / spread)
        found.append((size, Stretch(side, own, float(chance.mean()))))
    return found
