"""How one particle differs from another, in words."""

from partopt.analysis.comparison.differences import Move, changed_areas, moves
from partopt.analysis.estimates.clusters import has_main_cluster
from partopt.analysis.estimates.posterior import SIDES, labels_of
from partopt.analysis.places import area_noun, where
from partopt.datasets.dataset import Dataset
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.fitting.records import FitRecord
from partopt.formatting import counted

_MOST_SENTENCES = 6


def reference_name(reference: int) -> str:
    return "the first alternative" if reference < 0 else "the best particle"


def difference_summary(fit: FitRecord, particle: int | None, reference: int) -> str:
    n_areas = len(changed_areas(fit, particle, reference, *SIDES))
    if n_areas == 0:
        return "no area differs"
    return f"{counted(n_areas, 'area')} differ{'s' * (n_areas == 1)}"


def difference_sentences(
    result: DatasetFitRecord, particle: int | None, reference: int
) -> list[str]:
    """A sentence for each group of areas that moves together."""
    fit, told = result.fit, []
    shared = fit.settings.shared_partition
    for side in SIDES[:1] if shared else SIDES:
        labels = labels_of(fit, particle, side)
        found, main = moves(labels, labels_of(fit, reference, side)), has_main_cluster(labels)
        sentences = [_sentence(result.dataset, move, main) for move in found[:_MOST_SENTENCES]]
        if rest := sum(len(move.areas) for move in found[_MOST_SENTENCES:]):
            sentences.append(f"{counted(rest, 'more area')} change{'s' * (rest == 1)} cluster.")
        told += [text if shared else f"{side.capitalize()}: {text}" for text in sentences]
    return told


def _sentence(dataset: Dataset, move: Move, has_main: bool) -> str:
    def cluster(label: int) -> str:
        return "the main cluster" if label == 0 and has_main else f"cluster {label + 1}"

    group, ending = where(dataset, move.areas), "s" * (len(move.areas) == 1)
    if len(move.areas) > 1 and dataset.places:
        group = f"{counted(len(move.areas), area_noun(dataset))} in {group}"
    if move.target < 0:
        return f"{group} leave{ending} {cluster(move.source)}."
    if move.source < 0:
        return f"{group} join{ending} {cluster(move.target)}."
    return f"{group} move{ending} from {cluster(move.source)} to {cluster(move.target)}."
