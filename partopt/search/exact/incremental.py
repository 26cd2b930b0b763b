"""The exact change in a partition's terms when some areas change cluster.

The change adds and removes f edges, so each matrix A becomes A + B·S·Bᵀ, with a column
√ρ·(eᵢ − eⱼ) of B and a sign in S for each edge. With K = S + BᵀA⁻¹B, log det A rises by
log |det K|, and aᵀA⁻¹b falls by (BᵀA⁻¹a)ᵀK⁻¹(BᵀA⁻¹b). BᵀA⁻¹B needs only the columns of the
sparse factor that lie above the edges in the elimination tree.

In the symbols of `model/marginal.py`, with KΩ for Ω and K for each coefficient's M:

    ΔD = Σ (log |det K| − log |det KΩ|) + Δ Σ log(1 + c₂g)
    ΔQ = Σ c₁·(BᵀM⁻¹z)ᵀK⁻¹(BᵀM⁻¹z) − Δ Σ c₂h² / (1 + c₂g)

`gram` holds K, and to its right a column BᵀM⁻¹a for each vector a that is needed: with uneven
information, each changed cluster's new t and z; then z; then (1 − ρ)·1.
"""

import math
from typing import NamedTuple

import numpy as np

from partopt.model.marginal import Side, Solution, mean_terms
from partopt.model.priors import Prior
from partopt.numerics.arrays import Floats, Ints
from partopt.numerics.kernels import inlined, inner


class Change(NamedTuple):
    """A proposed relabelling, and scratch space for scoring it."""

    labels: Ints  # the solution's labels, but for the areas in `moved`
    moved: Ints
    edges: Ints  # (width, 3): two areas, and +1 for an edge gained or −1 for one lost
    clusters: Ints  # the labels that gain or lose areas
    cluster_slot: Ints  # by label: its index in `clusters`, or −1
    sums: Floats  # (2N, 3) by index in `clusters`: the new size, g and h
    reach: Ints  # the factor's columns above the change, children first
    place: Ints  # by column: its index in `reach`, or −1
    live: Ints  # by index in `reach`: whether its row of `rows` is in use
    rows: Floats  # L⁻¹B, flat
    gram: Floats  # (width, width), upper triangle


def empty_change(n_areas: int) -> Change:
    # Past about this many edges, factorising again is cheaper.
    width = int(np.clip(2 * math.sqrt(n_areas), 40, 256))
    return Change(
        labels=np.zeros(n_areas, np.int64),
        moved=np.zeros(n_areas, np.int64),
        edges=np.zeros((width, 3), np.int64),
        clusters=np.zeros(2 * n_areas, np.int64),
        cluster_slot=np.full(2 * n_areas, -1),
        sums=np.zeros((2 * n_areas, 3)),
        reach=np.zeros(n_areas, np.int64),
        place=np.full(n_areas, -1),
        live=np.zeros(n_areas, np.int64),
        rows=np.empty(n_areas * width),
        gram=np.zeros((width, width)),
    )


@inlined
def _list_edges(side: Side, old: Ints, change: Change, n_moved: int) -> int:
    graph, new, count = side.graph, change.labels, 0
    for k in range(n_moved):
        area = change.moved[k]
        for entry in range(graph.start[area], graph.start[area + 1]):
            other = graph.neighbours[entry]
            sign = int(new[area] == new[other]) - int(old[area] == old[other])
            if sign and (area < other or new[other] == old[other]):
                if count < len(change.edges):
                    change.edges[count, 0], change.edges[count, 1] = area, other
                    change.edges[count, 2] = sign
                count += 1
    # Gains go first: every matrix on the way is then positive definite, so no pivot vanishes.
    gains = 0
    for k in range(min(count, len(change.edges))):
        if change.edges[k, 2] > 0:
            for part in range(3):
                held = change.edges[k, part]
                change.edges[k, part] = change.edges[gains, part]
                change.edges[gains, part] = held
            gains += 1
    return count


@inlined
def _list_clusters(old: Ints, change: Change, n_moved: int) -> int:
    count = 0
    for k in range(2 * n_moved):
        area = change.moved[k // 2]
        label = old[area] if k % 2 else change.labels[area]
        if change.cluster_slot[label] < 0:
            change.cluster_slot[label] = count
            change.clusters[count] = label
            count += 1
    return count


@inlined
def _list_reach(side: Side, change: Change, n_edges: int, n_moved: int) -> int:
    """Fill `reach` from the end, and return where it starts."""
    pattern, reach, place = side.pattern, change.reach, change.place
    top = len(reach)
    for k in range(2 * n_edges + n_moved):
        area = change.edges[k // 2, k % 2] if k < 2 * n_edges else change.moved[k - 2 * n_edges]
        column, length = pattern.rank[area], 0
        while place[column] < 0:
            place[column] = 0
            reach[length] = column
            length += 1
            if pattern.column_start[column] == pattern.column_start[column + 1]:
                break
            column = pattern.rows[pattern.column_start[column]]
        while length:
            length -= 1
            top -= 1
            reach[top] = reach[length]
            place[reach[top]] = top
    return top


@inlined
def _row(change: Change, column: int, top: int, width: int) -> int:
    """Where the row for a column of the factor starts in `rows`; it is cleared on first use."""
    place = change.place[column]
    first = (place - top) * width
    if not change.live[place]:
        change.live[place] = 1
        for k in range(width):
            change.rows[np.uint64(first + k)] = 0.0
    return int(first)


@inlined
def _forward(
    side: Side,
    lower: Floats,
    pivots: Floats,
    change: Change,
    top: int,
    n_edges: int,
    width: int,
    tolerance: float,
) -> None:
    """Solve with L for `rows`, and add their weighted products to the first rows of `gram`."""
    pattern, rows = side.pattern, change.rows
    for place in range(top, len(change.reach)):
        if not change.live[place]:
            continue
        change.live[place] = 0
        column, own = change.reach[place], np.uint64((place - top) * width)
        squares = 0.0
        for k in range(np.uint64(width)):
            squares += rows[own + k] ** 2
        if squares <= tolerance * pivots[column]:
            continue
        for edge in range(np.uint64(n_edges)):
            weighted = rows[own + edge] / pivots[column]
            for k in range(edge, np.uint64(width)):
                change.gram[edge, k] += weighted * rows[own + k]
        for slot in range(pattern.column_start[column], pattern.column_start[column + 1]):
            if lower[slot] != 0.0:
                above = np.uint64(_row(change, pattern.rows[slot], top, width))
                for k in range(np.uint64(width)):
                    rows[above + k] -= lower[slot] * rows[own + k]


@inlined
def _eliminate(gram: Floats, n_edges: int, width: int) -> float:
    """Return log |det K|, and leave −aᵀK⁻¹b for each pair of the later columns."""
    log_det = 0.0
    for pivot in range(np.uint64(n_edges)):
        log_det += math.log(abs(gram[pivot, pivot]))
        for row in range(pivot + np.uint64(1), np.uint64(width)):
            ratio = gram[pivot, row] / gram[pivot, pivot]
            for k in range(row, np.uint64(width)):
                gram[row, k] -= ratio * gram[pivot, k]
    return log_det


@inlined
def _load_edges(side: Side, change: Change, n_edges: int, top: int, width: int, size: int) -> None:
    """Start `rows` as B, and the first `size` columns of `gram` as S and zeros."""
    root_rho = math.sqrt(side.rho)
    for row in range(size):
        for k in range(row, size):
            change.gram[row, k] = 0.0
    for edge in range(n_edges):
        change.gram[edge, edge] = change.edges[edge, 2]
        for end in range(2):
            column = side.pattern.rank[change.edges[edge, end]]
            change.rows[_row(change, column, top, width) + edge] = root_rho * (1 - 2 * end)


@inlined
def _load_vectors(
    side: Side, solution: Solution, change: Change, c: int, n_edges: int, at_smoothed: int
) -> None:
    """BᵀM⁻¹a from what is solved already: a = z, (1 − ρ)·1, and each cluster's old t and z."""
    gram, root_rho = change.gram, math.sqrt(side.rho)
    for edge in range(n_edges):
        for end in range(2):
            area, weight = change.edges[edge, end], root_rho * (1 - 2 * end)
            gram[edge, at_smoothed] += weight * solution.smoothed[c, area]
            gram[edge, at_smoothed + 1] += weight * solution.pull[c, area]
            if not side.even:
                at = n_edges + 2 * change.cluster_slot[solution.labels[area]]
                # c₁M⁻¹t = 1 − (1 − ρ)·M⁻¹1
                gram[edge, at] += weight * (1 - solution.pull[c, area]) / side.within[c]
                gram[edge, at + 1] += weight * solution.smoothed[c, area]


@inlined
def _move_sums(
    side: Side,
    solution: Solution,
    change: Change,
    c: int,
    n_moved: int,
    n_clusters: int,
    n_edges: int,
    top: int,
) -> None:
    """Each cluster's new size, g = Σ pull·t and h = Σ pull·z, under the old M.

    With uneven information the moved areas' t and z also join `rows`, to correct for the new M.
    """
    sums, width = change.sums, n_edges + 2 * n_clusters
    for k in range(n_clusters):
        label = change.clusters[k]
        sums[k, 0] = solution.size[label]
        sums[k, 1], sums[k, 2] = solution.g[c, label], solution.h[c, label]
    for k in range(2 * n_moved):
        area, sign = change.moved[k // 2], 1 - 2 * (k % 2)
        slot = change.cluster_slot[solution.labels[area] if k % 2 else change.labels[area]]
        t, m = sign * side.t[c, area], side.m[c, area]
        sums[slot, 0] += sign
        sums[slot, 1] += solution.pull[c, area] * t
        sums[slot, 2] += solution.pull[c, area] * t * m
        if not side.even:
            at = _row(change, side.pattern.rank[area], top, width) + n_edges + 2 * slot
            change.rows[at], change.rows[at + 1] = t, t * m


@inlined
def _mean_change(
    side: Side, solution: Solution, change: Change, c: int, k: int, n_edges: int, at_pull: int
) -> tuple[float, float]:
    """Δ log(1 + c₂g) and −Δ c₂h² / (1 + c₂g) for the kth changed cluster."""
    label, g, h = change.clusters[k], change.sums[k, 1], change.sums[k, 2]
    if not side.even:
        g += change.gram[n_edges + 2 * k, at_pull]
        h += change.gram[n_edges + 2 * k + 1, at_pull]
    after = mean_terms(side.between[c], g, h) if change.sums[k, 0] else (0.0, 0.0)
    before = mean_terms(side.between[c], solution.g[c, label], solution.h[c, label])
    return after[0] - before[0], after[1] - before[1]


@inlined
def _prior_change(
    prior: Prior, old_size: Ints, change: Change, n_edges: int, n_clusters: int
) -> float:
    """Δ log prior = cut cost·(edges gained − edges lost) + Δ Σ by_size[size]."""
    log_prior = 0.0
    for edge in range(n_edges):
        log_prior += prior.cut_cost * change.edges[edge, 2]
    for k in range(n_clusters):
        log_prior += prior.by_size[int(change.sums[k, 0])]
        log_prior -= prior.by_size[old_size[change.clusters[k]]]
    return log_prior


@inner
def score_change(
    side: Side, solution: Solution, change: Change, n_moved: int, tolerance: float
) -> tuple[float, float, float]:
    """The change in D, Q and the log prior; NaN when it has too many edges to score this way.

    Exact when `tolerance` is 0. Otherwise rows of L⁻¹B that add less than that to BᵀA⁻¹B are
    dropped, which keeps the work near the change on a map of any size.
    """
    n_edges = _list_edges(side, solution.labels, change, n_moved)
    n_clusters = _list_clusters(solution.labels, change, n_moved)
    at_smoothed = n_edges if side.even else n_edges + 2 * n_clusters
    at_pull, n_coefficients = at_smoothed + 1, len(side.m)
    d = q = log_prior = math.nan
    if at_pull < len(change.gram):
        d = q = 0.0
        top = _list_reach(side, change, n_edges, 0 if side.even else n_moved)
        for c in range(n_coefficients + 1):  # each M, then Ω
            is_omega = c == n_coefficients
            width = n_edges if is_omega else at_smoothed
            _load_edges(side, change, n_edges, top, width, at_pull + 1)
            if not is_omega:
                _load_vectors(side, solution, change, c, n_edges, at_smoothed)
                _move_sums(side, solution, change, c, n_moved, n_clusters, n_edges, top)
            lower, pivots = solution.lower[c], solution.pivots[c]
            _forward(side, lower, pivots, change, top, n_edges, width, tolerance)
            log_det = _eliminate(change.gram, n_edges, n_edges if is_omega else at_pull + 1)
            if is_omega:
                d -= n_coefficients * log_det
                continue
            d += log_det
            q -= side.within[c] * change.gram[at_smoothed, at_smoothed]
            for k in range(n_clusters):
                more_d, more_q = _mean_change(side, solution, change, c, k, n_edges, at_pull)
                d += more_d
                q += more_q
        log_prior = _prior_change(side.prior, solution.size, change, n_edges, n_clusters)
        for place in range(top, len(change.reach)):
            change.place[change.reach[place]] = -1
    for k in range(n_clusters):
        change.cluster_slot[change.clusters[k]] = -1
    return d, q, log_prior
