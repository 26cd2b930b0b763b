"""The simpler methods that the paper compares with, run as it describes them."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import eigh
from scipy.sparse.linalg import eigsh

from partopt.fitting.records import FitRecord
from partopt.fitting.run import fit_of_partitions
from partopt.fitting.settings import Settings
from partopt.model.lines import own_lines
from partopt.numerics.arrays import Floats, Ints
from partopt.numerics.graph import adjacency_from_pairs

_MOST_K_MEANS_CLUSTERS = 5
_MOST_SPECTRAL_CLUSTERS = 10
_MOST_DENSE_AREAS = 600
_SILHOUETTE_SAMPLE = 2000
_RESTARTS = 4


def one_cluster_labels(estimates: Floats, links: Any) -> Ints:
    """Plain CAR smoothing, with no borders."""
    return np.zeros(len(estimates), np.int64)


def k_means_labels(estimates: Floats, links: Any) -> Ints:
    """Up to five groups of similar estimates, wherever they lie."""
    sizes = range(2, _MOST_K_MEANS_CLUSTERS + 1)
    return _best_silhouette(estimates, (_k_means(estimates[:, None], k) for k in sizes))


def spectral_labels(estimates: Floats, links: Any) -> Ints:
    """Up to ten groups by Ng, Jordan and Weiss's method; similar neighbours are tied closely."""
    n_areas = len(estimates)
    most = min(_MOST_SPECTRAL_CLUSTERS, n_areas - 1)
    if most < 2 or np.ptp(estimates) == 0:
        return one_cluster_labels(estimates, links)
    ties = sparse.coo_array(links + sparse.eye_array(n_areas))
    ties.data = np.exp(-((estimates[ties.row] - estimates[ties.col]) ** 2) / (2 * estimates.var()))
    scaling = sparse.diags_array(1 / np.sqrt(ties.sum(axis=1)))
    laplacian = sparse.csc_array(sparse.eye_array(n_areas) - scaling @ ties @ scaling)
    if n_areas <= _MOST_DENSE_AREAS:
        vectors = eigh(laplacian.toarray(), subset_by_index=(0, most - 1))[1]
    else:
        start = np.random.default_rng(0).random(n_areas)
        values, vectors = eigsh(laplacian, most, sigma=-1e-4, v0=start, tol=1e-6)
        vectors = vectors[:, np.argsort(values)]
    lengths = np.sqrt(np.cumsum(vectors**2, axis=1)) + 1e-12
    candidates = (_k_means(vectors[:, :k] / lengths[:, [k - 1]], k) for k in range(2, most + 1))
    return _best_silhouette(estimates, candidates)


BASELINES: dict[str, Callable[[Floats, Any], Ints]] = {
    "One cluster": one_cluster_labels,
    "k-means": k_means_labels,
    "Spectral": spectral_labels,
}


def fit_baseline(name: str, y: Floats, pairs: Ints, times: Floats, settings: Settings) -> FitRecord:
    """Cluster the least-squares levels and trends apart, then take the model's posterior means.

    Clusters are cut into their connected pieces. `y` is on the Gaussian model's scale.
    """
    adjacency = adjacency_from_pairs(pairs, len(y))
    own = own_lines(y, times)
    fitted = np.isfinite(own.alpha)
    labels = np.full((2, len(y)), -1)
    for row, estimates in zip(labels, (own.alpha, own.beta), strict=True):
        row[fitted] = BASELINES[name](estimates[fitted], adjacency[fitted][:, fitted])
    plain = Settings(rho=settings.rho, hyper=settings.hyper)
    return fit_of_partitions(y, adjacency, labels[0], labels[1], plain, times=times, exposure=None)


def _k_means(points: Floats, k: int) -> Ints:
    from sklearn.cluster import KMeans  # slow to import

    distinct = len(np.unique(points.round(9), axis=0))
    method = KMeans(min(k, distinct), n_init=_RESTARTS, random_state=0)
    return np.asarray(method.fit_predict(points), np.int64)


def _best_silhouette(estimates: Floats, candidates: Iterator[Ints]) -> Ints:
    """One cluster has no silhouette; it counts as 0, the value for no structure."""
    from sklearn.metrics import silhouette_score

    sample = slice(None, None, math.ceil(len(estimates) / _SILHOUETTE_SAMPLE))
    best, best_score = np.zeros(len(estimates), np.int64), 0.0
    for labels in candidates:
        if 1 < len(np.unique(labels[sample])) < len(labels[sample]):
            score = silhouette_score(estimates[sample, None], labels[sample])
            if score > best_score:
                best, best_score = labels, score
    return best
