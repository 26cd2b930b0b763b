"""One side of a chain: its partition and its coefficients θ, and the density that they have.

With each cluster's own mean integrated out, C coefficients and the precision τ = 1/σ²,

    log p = log prior + C/2·log det Ω − Σ log(1 + n/p)/2 − τ/2·energy
    energy = Σᵢ tᵢ(θᵢ − mᵢ)² + ρ/c₁·Σᵢⱼ (θᵢ − θⱼ)² + (1 − ρ)/c₁·(Σᵢ θᵢ² − Σ total²/(n + p))

where ij runs over the edges inside clusters, a cluster has n areas whose θ add up to `total`, and
p = c₁/((1 − ρ)·c₂). Every term but log det Ω is local. Moves use a local guess of that one, and
`batches.py` corrects for the guess.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from partopt.model.marginal import Side
from partopt.model.priors import Prior
from partopt.numerics.arrays import Floats, Ints
from partopt.numerics.cholesky import Factor, Pattern, empty_factor
from partopt.numerics.graph import Graph, Indices
from partopt.numerics.splitmix import Stream
from partopt.search.annealing.surrogate import surrogate_of
from partopt.search.pieces import Pieces, empty_pieces

_EXACT_DATA = 1e9


class Density(NamedTuple):
    graph: Graph
    m: Floats  # (N, C)
    t: Floats  # (N, C)
    to_neighbour: Floats  # (C,) ρ/c₁
    to_mean: Floats  # (C,) (1 − ρ)/c₁
    pseudo_size: Floats  # (C,) p
    cut_cost: float
    by_size: Floats  # all that a cluster's size decides, the guess included
    # The guess, as in `Surrogate`.
    guess_by_size: Floats
    by_degree: Floats
    per_triangle: float
    triangle_start: Indices
    triangles: Indices


class State(NamedTuple):
    labels: Ints  # below N
    theta: Floats  # (N, C)
    degree: Ints  # neighbours in the same cluster
    size: Ints  # by label
    total: Floats  # (N, C) by label
    stream: Stream
    work: Ints  # (1,) roughly the areas visited
    # Scratch space for a move.
    block: Ints
    region: Ints  # (N + 1,): an area is in the marked region if its entry equals the last one
    adjacent: Ints  # the other clusters that touch the block
    contact: Ints  # an area of each
    sums: Floats  # (C, 2, 4): for the old cluster and the new, Σ gap, Σ gap², shift and stiffness
    degree_change: Ints
    absorbed: Ints
    pieces: Pieces


class Determinant(NamedTuple):
    """What the correction needs: room to factorise Ω, and the state that a batch began in."""

    pattern: Pattern
    rho: float
    factor: Factor
    diagonal: Floats
    off_diagonal: Floats
    old_labels: Ints
    old_theta: Floats


def density_of(side: Side) -> Density:
    n_areas = side.graph.n_areas
    # With exact data and no prior, the annealer's surrogate of −D/2 is one of C/2·log det Ω.
    guess = surrogate_of(
        side._replace(
            t=np.full_like(side.t, _EXACT_DATA),
            within=np.ones_like(side.within),
            between=np.full_like(side.between, 1e-30),
            prior=Prior(np.zeros(n_areas + 1), 0.0, 0.0),
        )
    )
    return Density(
        graph=side.graph,
        m=np.ascontiguousarray(side.m.T),
        t=np.ascontiguousarray(side.t.T),
        cut_cost=float(side.prior.cut_cost),
        by_degree=guess.by_degree,
        per_triangle=guess.per_triangle,
        triangle_start=guess.triangle_start,
        triangles=guess.triangles,
        **_spread_terms(side, guess.by_size),
    )


def with_new_spread(density: Density, old: Side, new: Side) -> Density:
    """The density under other variances or another ρ, without fitting the guess again."""
    # Each cluster's Ω has the eigenvalue 1 − ρ. The others change little, and batches correct them.
    per_cluster = len(new.m) / 2 * math.log((1 - new.rho) / (1 - old.rho))
    guess_by_size = density.guess_by_size + per_cluster * (np.arange(len(density.by_size)) > 0)
    return density._replace(**_spread_terms(new, guess_by_size))


def _spread_terms(side: Side, guess_by_size: Floats) -> dict[str, Any]:
    pseudo_size = side.within / ((1 - side.rho) * side.between)
    of_mean = np.log1p(np.arange(len(guess_by_size)) / pseudo_size[:, None]).sum(axis=0) / 2
    return {
        "to_neighbour": side.rho / side.within,
        "to_mean": (1 - side.rho) / side.within,
        "pseudo_size": pseudo_size,
        "by_size": side.prior.by_size - of_mean + guess_by_size,
        "guess_by_size": guess_by_size,
    }


def state_of(side: Side, labels: Ints, seed: int) -> State:
    """θ and the counts are still to be filled in."""
    c, n = side.m.shape
    return State(
        labels=labels.copy(),
        theta=np.zeros((n, c)),
        degree=np.zeros(n, np.int64),
        size=np.zeros(n, np.int64),
        total=np.zeros((n, c)),
        stream=np.array([seed], np.uint64),
        work=np.zeros(1, np.int64),
        block=np.zeros(n, np.int64),
        region=np.zeros(n + 1, np.int64),
        adjacent=np.zeros(n, np.int64),
        contact=np.zeros(n, np.int64),
        sums=np.zeros((c, 2, 4)),
        degree_change=np.zeros(n, np.int64),
        absorbed=np.zeros(n, np.int64),
        pieces=empty_pieces(n),
    )


def determinant_of(side: Side) -> Determinant:
    c, n = side.m.shape
    edges = np.zeros(len(side.graph.neighbours))
    scratch = (np.zeros(n), edges, np.zeros(n, np.int64), np.zeros((n, c)))
    return Determinant(side.pattern, float(side.rho), empty_factor(side.pattern), *scratch)
