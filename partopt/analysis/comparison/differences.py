"""How particles differ: which areas move, and colours that stay put."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from partopt.analysis.estimates.clusters import has_main_cluster
from partopt.analysis.estimates.posterior import SIDES, alternative, labels_of
from partopt.analysis.memo import memoised
from partopt.analysis.places import area_noun, where
from partopt.datasets.dataset import Dataset
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.formatting import counted
from partopt.model.borders import borders
from partopt.numerics.arrays import Ints
from partopt.numerics.graph import adjacency_from_pairs

N_COLOURS = 20
_UNSHARED_COLOURS = 6  # the largest clusters interleave, so no other cluster takes their colours
_MOST_SENTENCES = 6
_NONE = -1


@dataclass(frozen=True, eq=False)
class Difference:
    """The areas whose cluster is not the counterpart of their cluster in the reference."""

    level_areas: Ints
    trend_areas: Ints
    sentences: tuple[str, ...]

    @property
    def n_areas(self) -> int:
        return len(np.union1d(self.level_areas, self.trend_areas))

    @property
    def summary(self) -> str:
        if self.n_areas == 0:
            return "no area differs"
        return f"{counted(self.n_areas, 'area')} differ{'s' if self.n_areas == 1 else ''}"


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
    """Other alternatives are set against the first, and all else against the best particle."""
    return alternative(0) if (particle or 0) < alternative(0) else 0


def difference(
    result: DatasetFitRecord, particle: int | None, reference: int | None = 0
) -> Difference:
    moved, sentences = [], []
    for side in SIDES:
        labels = labels_of(result.fit, particle, side)
        before = labels_of(result.fit, reference, side)
        match = counterparts(labels, before)
        areas = np.flatnonzero((labels >= 0) & (match[labels] != before))
        moved.append(areas)
        sentences.append(_describe(result.dataset, areas, labels, before, match))
    if result.fit.settings.shared_partition:
        return Difference(moved[0], moved[1], tuple(sentences[0]))
    told = [
        f"{side.capitalize()}: {sentence}"
        for side, side_sentences in zip(SIDES, sentences, strict=True)
        for sentence in side_sentences
    ]
    return Difference(moved[0], moved[1], tuple(told))


def _describe(dataset: Dataset, areas: Ints, labels: Ints, before: Ints, match: Ints) -> list[str]:
    """A sentence for each group that moves together; clusters have their present numbers."""
    groups: dict[tuple[int, int], list[int]] = defaultdict(list)
    for area in areas:
        groups[int(before[area]), int(labels[area])].append(area)
    successor = {old: new for new, old in enumerate(match.tolist())}
    largest_first = sorted(groups.items(), key=lambda item: -len(item[1]))
    main = has_main_cluster(labels)

    def cluster(label: int) -> str:
        return "the main cluster" if label == 0 and main else f"cluster {label + 1}"

    sentences = []
    for (old, new), members in largest_first[:_MOST_SENTENCES]:
        ending = "s" if len(members) == 1 else ""
        if match[new] == _NONE:
            move = f"leave{ending} {cluster(successor[old])}"
        elif old in successor:
            move = f"move{ending} from {cluster(successor[old])} to {cluster(new)}"
        else:
            move = f"join{ending} {cluster(new)}"
        sentences.append(f"{_group(dataset, members)} {move}.")
    rest = sum(len(members) for _, members in largest_first[_MOST_SENTENCES:])
    if rest:
        sentences.append(f"{counted(rest, 'more area')} change{'s' * (rest == 1)} cluster.")
    return sentences


def _group(dataset: Dataset, areas: list[int]) -> str:
    if len(areas) > 1 and dataset.places:
        return f"{counted(len(areas), area_noun(dataset))} in {where(dataset, areas)}"
    return where(dataset, areas)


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
        # Going by its first area gives a new cluster the same colour wherever it appears.
        wishes = np.flatnonzero(fitted)[np.unique(labels[fitted], return_index=True)[1]]
    else:
        wishes = np.arange(n_clusters)
        colours = np.where(wishes < N_COLOURS, wishes, _NONE)
    pairs = result.dataset.queen
    touching = adjacency_from_pairs(labels[pairs[borders(labels, pairs)]], n_clusters)
    shared = np.arange(_UNSHARED_COLOURS, N_COLOURS)
    for cluster in np.flatnonzero(colours == _NONE):
        near = touching.indices[touching.indptr[cluster] : touching.indptr[cluster + 1]]
        uses = np.bincount(colours[near] + 1, minlength=N_COLOURS + 1)[1:]
        choices = np.roll(shared, -wishes[cluster])
        colours[cluster] = choices[np.argmin(uses[choices])]
    return np.where(fitted, colours[labels], _NONE)
