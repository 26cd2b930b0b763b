"""How particles differ: which areas change cluster, and colours that follow the clusters."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from partopt.analysis.estimates.posterior import alternative, labels_of
from partopt.analysis.memo import memoised
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.fitting.records import FitRecord
from partopt.model.borders import borders
from partopt.numerics.arrays import Bools, Ints
from partopt.numerics.graph import adjacency_from_pairs

N_COLOURS = 20
_UNSHARED_COLOURS = 6  # kept for the largest clusters, which reach all over the map
_NONE = -1


@dataclass(frozen=True)
class Move:
    """Areas that leave one cluster for another. Both have their labels in the new partition."""

    areas: list[int]
    source: int  # −1 if that cluster is gone
    target: int  # −1 if that cluster is new


def counterparts(labels: Ints, reference: Ints) -> Ints:
    """Each cluster's counterpart in the reference, or −1: one to one, largest overlap first."""
    fitted = labels >= 0
    n_reference = int(reference.max()) + 1
    codes, overlap = np.unique(labels[fitted] * n_reference + reference[fitted], return_counts=True)
    match = np.full(labels.max() + 1, _NONE)
    taken: set[int] = set()
    for code in codes[np.argsort(-overlap, kind="stable")].tolist():
        cluster, candidate = divmod(code, n_reference)
        if match[cluster] == _NONE and candidate not in taken:
            match[cluster] = candidate
            taken.add(candidate)
    return match


def usual_reference(particle: int | None) -> int:
    """Alternatives are compared with the first alternative, and particles with the best one."""
    return alternative(0) if (particle or 0) < 0 else 0


def moves(labels: Ints, reference: Ints) -> list[Move]:
    """The areas whose cluster is not the counterpart of their old one, largest group first."""
    match = counterparts(labels, reference)
    successor = {old: new for new, old in enumerate(match.tolist())}
    groups: dict[tuple[int, int], list[int]] = defaultdict(list)
    for area in np.flatnonzero((labels >= 0) & (match[labels] != reference)).tolist():
        groups[int(reference[area]), int(labels[area])].append(area)
    return [
        Move(areas, successor.get(old, _NONE), _NONE if match[new] == _NONE else new)
        for (old, new), areas in sorted(groups.items(), key=lambda group: -len(group[1]))
    ]


def changed_areas(fit: FitRecord, particle: int | None, reference: int, *sides: str) -> list[int]:
    """The areas that move on any of these sides."""
    each = (moves(labels_of(fit, particle, s), labels_of(fit, reference, s)) for s in sides)
    return sorted({area for found in each for move in found for area in move.areas})


@memoised
def varying_areas(fit: FitRecord, side: str) -> Bools:
    """Marks the areas that any particle puts in another cluster than the best one does."""
    varies = np.zeros(len(fit.fitted), bool)
    for particle in range(1, len(fit.particles)):
        varies[changed_areas(fit, particle, 0, side)] = True
    return varies


@memoised
def cluster_colours(result: DatasetFitRecord, particle: int | None, side: str) -> Ints:
    """A colour number for each area; a cluster keeps the colour of its counterpart in the best."""
    labels = labels_of(result.fit, particle, side)
    n_clusters = int(labels.max()) + 1
    fitted = labels >= 0
    if particle:
        best = labels_of(result.fit, 0, side)
        best_colours = np.full(best.max() + 1, _NONE)
        best_colours[best[fitted]] = cluster_colours(result, 0, side)[fitted]
        match = counterparts(labels, best)
        colours = np.where(match == _NONE, _NONE, best_colours[match])
        # A new cluster's colour follows from its first area, so it is the same in every particle.
        preferred = np.flatnonzero(fitted)[np.unique(labels[fitted], return_index=True)[1]]
    else:
        preferred = np.arange(n_clusters)
        colours = np.where(preferred < N_COLOURS, preferred, _NONE)
    pairs = result.dataset.queen
    touching = adjacency_from_pairs(labels[pairs[borders(labels, pairs)]], n_clusters)
    shared = np.arange(_UNSHARED_COLOURS, N_COLOURS)
    for cluster in np.flatnonzero(colours == _NONE):
        near = touching.indices[touching.indptr[cluster] : touching.indptr[cluster + 1]]
        uses = np.bincount(colours[near] + 1, minlength=N_COLOURS + 1)[1:]
        choices = np.roll(shared, -preferred[cluster])
        colours[cluster] = choices[np.argmin(uses[choices])]
    return np.where(fitted, colours[labels], _NONE)
