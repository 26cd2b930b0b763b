"""A local surrogate for a side's score, cheap enough for millions of proposals a second.

Q is the minimum, over each area's coefficient θ and each cluster's mean μ, of the energy

    Σᵢ tᵢ(θᵢ − mᵢ)² + ρ/c₁·Σᵢⱼ (θᵢ − θⱼ)² + (1 − ρ)/c₁·Σᵢ (θᵢ − μ)² + Σ μ²/c₂

with ij over the edges inside clusters. The surrogate keeps θ as part of the state, so a move
changes only nearby terms. D is not local, but is close to a sum over areas, triangles and clusters,
whose weights are fitted to exact values on random partitions of the map.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from partopt.model.marginal import Side, empty_solution, score
from partopt.model.partitions import components
from partopt.numerics.arrays import Floats, Ints
from partopt.numerics.graph import Graph, Indices

_TRAINING_AREAS = 5_000
_LEAST_TRAINING_MAPS = 6
_MOST_TRAINING_MAPS = 30
# Real maps have about 6 to 12 triangles at an area. Far denser graphs do without them.
_MOST_NEIGHBOUR_PAIRS_PER_AREA = 300


class Surrogate(NamedTuple):
    """Scores are log posterior; stiffnesses are to be multiplied by half the precision τ."""

    graph: Graph
    triangle_start: Indices
    triangles: Indices  # (·, 2): the other two corners of each triangle at an area
    by_degree: Floats  # area i with d neighbours in its cluster: at graph.start[i] + i + d
    by_size: Floats
    per_triangle: float
    m: Floats  # (N, C)
    t: Floats  # (N, C) stiffness towards m
    to_neighbour: Floats  # (C,)
    to_mean: Floats  # (C,)
    pseudo_size: Floats  # (C,) the prior on a cluster's mean counts as this many areas at 0


def surrogate_of(side: Side) -> Surrogate:
    graph, rho = side.graph, side.rho
    corners, triangles = _triangles(graph)
    owners = np.repeat(np.arange(graph.n_areas), graph.degrees + 1)
    degrees = np.arange(len(owners)) - graph.start[owners] - owners
    sizes = np.arange(graph.n_areas + 1)
    weights = _fitted_weights(side, corners, triangles)

    information = side.t * (1 - rho) / (1 - rho + side.within[:, None] * side.t)
    of_mean = np.log1p(side.between[:, None] * information.mean(axis=1)[:, None] * sizes)
    by_size = side.prior.by_size - of_mean.sum(axis=0) / 2
    by_size[1:] += _size_features(sizes[1:]) @ weights[-4:-1]
    by_degree = _diagonal_score(side, owners, degrees) + side.prior.cut_cost * degrees / 2
    by_degree += _degree_features(degrees) @ weights[:-4]
    return Surrogate(
        graph,
        np.searchsorted(corners, np.arange(graph.n_areas + 1)).astype(np.uint32),
        np.ascontiguousarray(triangles, np.uint32),
        by_degree,
        by_size,
        float(weights[-1]),
        np.ascontiguousarray(side.m.T),
        np.ascontiguousarray(side.t.T),
        rho / side.within,
        (1 - rho) / side.within,
        side.within / ((1 - rho) * side.between),
    )


def _triangles(graph: Graph) -> tuple[Ints, Ints]:
    """Each triangle once for each of its corners: that corner (sorted), and the other two."""
    if np.mean(graph.degrees**2) > _MOST_NEIGHBOUR_PAIRS_PER_AREA or not len(graph.neighbours):
        return np.empty(0, np.int64), np.empty((0, 2), np.int64)
    matrix = graph.matrix()
    edges = np.column_stack(sparse.triu(matrix, format="coo").coords).astype(np.int64)
    common = sparse.coo_array(matrix[edges[:, 0]].multiply(matrix[edges[:, 1]]))
    order = np.argsort(common.col, kind="stable")
    return common.col[order].astype(np.int64), edges[common.row[order]]


def _diagonal_score(side: Side, areas: Ints, degrees: Ints) -> Floats:
    """−(log det M − log det Ω) / 2, were the matrices diagonal."""
    ratio = side.within[:, None] * side.t[:, areas] / (side.rho * degrees + 1 - side.rho)
    return np.asarray(-np.log1p(ratio).sum(axis=0) / 2)


def _degree_features(degrees: Ints) -> Floats:
    inverse = 1 / np.maximum(degrees, 1)
    few = [degrees == 1, degrees == 2, degrees == 3]
    return np.column_stack([*few, *((degrees > 0) * inverse**power for power in range(3))])


def _size_features(sizes: Ints) -> Floats:
    return np.column_stack([(sizes > 1) / sizes**power for power in (0.5, 1, 2)])


def _fitted_weights(side: Side, corners: Ints, triangles: Ints) -> Floats:
    """Regress what the diagonal misses in each cluster of some random partitions."""
    graph, n = side.graph, side.graph.n_areas
    random, solution, matrix = np.random.default_rng(0), empty_solution(side), graph.matrix()
    owners, areas, rows = graph.owners, np.arange(n), []
    for trial in range(np.clip(_TRAINING_AREAS // n, _LEAST_TRAINING_MAPS, _MOST_TRAINING_MAPS)):
        field = random.normal(size=n)
        for _ in range(trial % 3):
            field = (field + matrix @ field) / np.sqrt(1 + graph.degrees)
        cuts = np.quantile(field, random.uniform(0.1, 0.9, 1 + trial % 2))
        labels = components(graph, np.searchsorted(np.sort(cuts), field))
        score(side, labels, solution)
        logs = np.log(solution.pivots[:, side.pattern.rank])
        degrees = np.bincount(owners[labels[owners] == labels[graph.neighbours]], minlength=n)
        missed = (logs[-1] - logs[:-1]).sum(axis=0) / 2 - _diagonal_score(side, areas, degrees)
        inside = (labels[triangles] == labels[corners, None]).all(axis=1)
        sizes = np.bincount(labels)
        by_area = [
            _degree_features(degrees),
            _size_features(sizes[labels]) / sizes[labels, None],
            np.bincount(corners[inside], minlength=n) / 3,
            missed,
        ]
        members = sparse.csr_array((sizes[labels] ** -0.5, (labels, areas)))
        rows.append(members @ np.column_stack(by_area))
    table = np.concatenate(rows)
    features = table[:, :-1]
    # The small ridge settles weights that a tiny map does not exercise.
    normal = features.T @ features + 1e-3 * np.eye(features.shape[1])
    return np.asarray(np.linalg.solve(normal, features.T @ table[:, -1]).round(6), np.float64)
