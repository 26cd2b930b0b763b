"""A row for each cluster: its size, its events, and its level and trend in real units."""

from dataclasses import dataclass, replace
from functools import reduce
from operator import or_

import numpy as np

from partopt.analysis.estimates.posterior import (
    Estimate,
    coefficient_of,
    estimate,
    labels_of,
    particle_of,
)
from partopt.analysis.estimates.smoothing import smoother
from partopt.analysis.estimates.trends import trend_response
from partopt.analysis.estimates.units import Z_95, percent_a_year, to_size, units_of
from partopt.analysis.memo import memoised
from partopt.analysis.places import area_centres, area_titles, place_of
from partopt.datasets.dataset import Dataset
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.fitting.records import FitRecord
from partopt.numerics.arrays import Floats, Ints

_COLUMNS_PER_SOLVE = 64


@dataclass(frozen=True)
class ClusterRow:
    """Level and trend are those of the cluster's mean area, with 95% intervals."""

    side: str
    label: int
    number: int
    name: str
    n_areas: int
    size: float | None  # in `units.size_unit`
    events: float | None  # in the fitted periods
    level: float
    level_lower: float
    level_upper: float
    trend: float
    trend_lower: float
    trend_upper: float


def cluster_table(result: DatasetFitRecord, particle: int | None, side: str) -> list[ClusterRow]:
    """The clusters of one partition, largest first. The average has the best particle's."""
    return _rows(result, particle or 0, side)


@memoised
def _rows(result: DatasetFitRecord, index: int, side: str) -> list[ClusterRow]:
    fit, dataset = result.fit, result.dataset
    fitted = fit.fitted
    labels = labels_of(fit, index, side)[fitted]
    n_areas = np.bincount(labels)
    alpha = _cluster_means(fit, index, side, "level")
    beta = _cluster_means(fit, index, side, "trend")
    units = units_of(result)
    of_clusters = units.transform.of_groups(labels_of(fit, index, side))
    level = replace(units, transform=of_clusters).rates(_interval(alpha))
    response = np.bincount(labels, trend_response(result, index)[fitted]) / n_areas
    trend = percent_a_year(_interval(beta) / response[:, None], fit.times)
    sizes = events = [None] * len(n_areas)
    if result.counts is not None:
        sizes = np.bincount(labels, to_size(dataset.exposure, dataset.measure)[fitted]).tolist()
        events = np.bincount(labels, np.nansum(result.counts[fitted], axis=1)).tolist()
    names = _names(dataset, np.flatnonzero(fitted), labels)
    if fit.posterior:
        all_odd = np.bincount(labels, fit.posterior.outlier[side][fitted]) == n_areas
        names = [
            name + " (outlier)" * odd for name, odd in zip(names, all_odd.tolist(), strict=True)
        ]
    return [
        ClusterRow(side, k, k + 1, names[k], int(n_areas[k]), sizes[k], events[k], *numbers)
        for k, numbers in enumerate(np.hstack([level, trend]).tolist())
    ]


def _interval(means: Estimate) -> Floats:
    return means.mean[:, None] + Z_95 * np.outer(means.sd, [0, -1, 1])


def _cluster_means(fit: FitRecord, particle: int, partition: str, side: str) -> Estimate:
    """The mean of one side's coefficients over each cluster of either partition."""
    fitted = fit.fitted
    labels = labels_of(fit, particle, partition)[fitted]
    sizes = np.bincount(labels)
    areas = estimate(fit, particle, side)
    mean = np.bincount(labels, areas.mean[fitted]) / sizes
    chosen = particle_of(fit, particle)
    if coefficient_of(side).partition == partition or fit.settings.shared_partition:
        return Estimate(mean, chosen.cluster_sd[side])
    sd = np.bincount(labels, areas.sd[fitted]) / sizes  # kept only for clusters of one area
    smooth = smoother(fit, particle, side)
    column = _shared_columns(labels, labels_of(fit, particle, side)[fitted])
    variance, n_columns = np.zeros(len(sizes)), column.max() + 1
    for start in range(0, n_columns, _COLUMNS_PER_SOLVE):
        batch = np.arange(start, min(start + _COLUMNS_PER_SOLVE, n_columns))
        weights = (column[labels, None] == batch) / sizes[labels, None]
        variance += np.bincount(labels, (weights * smooth.covariance_times(weights)).sum(axis=1))
    return Estimate(mean, np.where(sizes > 1, np.sqrt(chosen.sigma2 * variance), sd))


def _shared_columns(labels: Ints, blocks: Ints) -> Ints:
    """A column for each cluster, or −1 for a single area.

    Blocks are independent, so clusters that meet no block in common can be solved for as one.
    """
    sizes = np.bincount(labels)
    column, taken = np.full(len(sizes), -1), [0] * (blocks.max() + 1)  # a bit for each column
    members = np.split(blocks[np.argsort(labels)], np.cumsum(sizes)[:-1])
    for cluster in np.flatnonzero(sizes > 1):
        met = set(members[cluster].tolist())
        used = reduce(or_, (taken[block] for block in met))
        first_free = ~used & (used + 1)
        column[cluster] = first_free.bit_length() - 1
        for block in met:
            taken[block] |= first_free
    return column


def _names(dataset: Dataset, areas: Ints, labels: Ints) -> list[str]:
    """Each cluster is named after the area, or its place, nearest to its middle."""
    centres = area_centres(dataset)[areas]
    sizes = np.bincount(labels)
    middles = np.column_stack([np.bincount(labels, axis) / sizes for axis in centres.T])
    order = np.lexsort((((centres - middles[labels]) ** 2).sum(axis=1), labels))
    central = areas[order[np.cumsum(sizes) - sizes]]
    names = [
        area_titles(dataset)[area] if size == 1 else f"Around {place_of(dataset, area)}"
        for area, size in zip(central, sizes, strict=True)
    ]
    return ["Main cluster" if has_main_cluster(labels) else names[0], *names[1:]]


def has_main_cluster(labels: Ints) -> bool:
    """Whether the largest cluster has several areas, and at least a third of them all."""
    size = int(np.sum(labels == 0))
    return size > 1 and 3 * size >= int(np.sum(labels >= 0))
