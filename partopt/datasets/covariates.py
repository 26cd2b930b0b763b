"""A dataset's covariates as the array that a fit takes."""

from collections.abc import Sequence

import numpy as np

from partopt.datasets.dataset import Dataset
from partopt.numerics.arrays import Bools, Floats
from partopt.numerics.graph import adjacency_from_pairs


def covariate_array(dataset: Dataset, names: Sequence[str], columns: slice) -> Floats:
    """(N, K), or (N, T, K) for these periods if any changes in time. Gaps are filled."""
    chosen = [_filled(dataset, dataset.covariates[name]) for name in names]
    if all(values.ndim == 1 for values in chosen):
        return np.array(chosen).reshape(len(chosen), len(dataset.ids)).T
    by_period = [np.broadcast_to(values.T, dataset.values.T.shape).T for values in chosen]
    return np.stack(by_period, axis=2)[:, columns]


def areas_without(dataset: Dataset, name: str) -> Bools:
    values = dataset.covariates[name]
    return np.asarray(np.isnan(values.reshape(len(values), -1)).all(axis=1))


def _filled(dataset: Dataset, values: Floats) -> Floats:
    """Fill gaps from the area's other periods, or else its neighbours, or else the whole map."""
    cells = interpolated(values.reshape(len(values), -1), dataset.times)
    has = np.isfinite(cells).any(axis=1)
    links = adjacency_from_pairs(dataset.queen, len(cells))[~has][:, has]
    n_known = links.sum(axis=1)[:, None]
    nearby = links @ cells[has] / np.maximum(n_known, 1)
    cells[~has] = np.where(n_known > 0, nearby, cells[has].mean(axis=0))
    return cells.reshape(values.shape)


def interpolated(values: Floats, times: Floats, at: Floats | None = None) -> Floats:
    """Each row at the times `at`: linear between its known values, and constant beyond them."""
    result = values.copy() if at is None else np.full((len(values), len(at)), np.nan)
    known = np.isfinite(values)
    wanted = known.any(axis=1) & (~known.all(axis=1) | (at is not None))
    for row in np.flatnonzero(wanted):
        result[row] = np.interp(
            times if at is None else at, times[known[row]], values[row, known[row]]
        )
    return result
