"""Moves, the island, border and merge moves of a partition, and the kernel that scores them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from partopt.model.graph import Graph
from partopt.model.kernels import inlined, kernel
from partopt.model.marginal import Side, Solution
from partopt.model.types import Bools, Floats, Ints
from partopt.search.exact.incremental import Change, score_change
from partopt.search.pieces import Pieces, find_pieces


class Moves(NamedTuple):
    """Move k gives `areas[first[k]:end[k]]` the matching `labels`.

    A label below 0 stands for a new cluster, and equal ones in a move for the same one. Any
    cluster that a move leaves in pieces becomes those pieces.
    """

    first: Ints
    end: Ints
    areas: Ints
    labels: Ints

    def select(self, chosen: Ints | Bools | slice) -> "Moves":
        return self._replace(first=self.first[chosen].copy(), end=self.end[chosen].copy())

    def move(self, index: int) -> tuple[Ints, Ints]:
        span = slice(self.first[index], self.end[index])
        return self.areas[span], self.labels[span]


def moves_of(parts: Sequence[tuple[Ints, Ints]]) -> Moves:
    """Gather moves that are each given as areas and their new labels."""
    none = np.empty(0, np.int64)
    bounds = np.cumsum([0, *(len(areas) for areas, _ in parts)])
    areas, labels = (np.concatenate([none, *(part[k] for part in parts)]) for k in range(2))
    return Moves(bounds[:-1].copy(), bounds[1:].copy(), areas, labels)


def local_moves(graph: Graph, labels: Ints, near: Bools | None = None) -> Moves:
    """Every island, border and merge move, or those that touch the areas marked in `near`."""
    near = np.ones(len(labels), bool) if near is None else near
    sizes, owners, across = np.bincount(labels), graph.owners, labels[graph.neighbours]
    n_clusters = len(sizes)
    crossing = (labels[owners] != across) & near[owners]
    owners, across = owners[crossing], across[crossing]

    islands = np.flatnonzero(near & (sizes[labels] > 1))
    # A singleton's border moves are merges.
    crossers, targets = np.divmod(
        np.unique((owners * n_clusters + across)[sizes[labels[owners]] > 1]), n_clusters
    )
    by_size = np.argsort(sizes, kind="stable")
    ranks = np.sort(np.argsort(by_size)[np.array([labels[owners], across])], axis=0)
    small, large = by_size[
        np.array(np.divmod(np.unique(ranks[0] * n_clusters + ranks[1]), n_clusters))
    ]

    lengths = np.concatenate([np.ones(len(islands) + len(crossers), np.int64), sizes[small]])
    end = np.cumsum(lengths)
    members, starts = np.argsort(labels, kind="stable"), np.cumsum(sizes) - sizes
    offsets = np.repeat(starts[small] - (np.cumsum(sizes[small]) - sizes[small]), sizes[small])
    merged = members[offsets + np.arange(len(offsets))]
    return Moves(
        end - lengths,
        end,
        np.concatenate([islands, crossers, merged]),
        np.concatenate([np.full(len(islands), -1), targets, np.repeat(large, sizes[small])]),
    )


@inlined
def _joins_neighbour(graph: Graph, labels: Ints, area: int) -> bool:
    joins = False
    for entry in range(graph.start[area], graph.start[area + 1]):
        joins |= labels[graph.neighbours[entry]] == labels[area]
    return joins


@inlined
def _split_after_one(graph: Graph, old: Ints, change: Change, pieces: Pieces, fresh: int) -> int:
    """After one area has moved: new labels for what it cut off. Returns the areas moved."""
    area = change.moved[0]
    if not _joins_neighbour(graph, change.labels, area):
        change.labels[area] = fresh
    n_pieces = find_pieces(graph, change.labels, old[area], change.moved, 1, pieces, len(old))
    for piece in range(n_pieces):
        for k in range(pieces.start[piece], pieces.start[piece + 1]):
            change.labels[pieces.areas[k]] = fresh + 1 + piece
            change.moved[1 + k] = pieces.areas[k]
    return int(1 + pieces.start[n_pieces])


@inlined
def _split_after_many(graph: Graph, old: Ints, change: Change, pieces: Pieces, fresh: int) -> int:
    """After any relabelling: a label for each connected piece. Returns the areas moved."""
    wanted, seen, queue, largest = change.labels, pieces.front, pieces.queue, pieces.waiting
    n_clusters, n_pieces, end = fresh, 0, 0
    for label in range(n_clusters):
        largest[label] = -1
    for first in range(len(old)):
        if seen[first] >= 0:
            continue
        pieces.start[n_pieces] = head = end
        queue[end], seen[first] = first, 0
        end += 1
        while head < end:
            for entry in range(graph.start[queue[head]], graph.start[queue[head] + 1]):
                other = graph.neighbours[entry]
                if seen[other] < 0 and wanted[other] == wanted[first]:
                    queue[end], seen[other] = other, 0
                    end += 1
            head += 1
        pieces.start[n_pieces + 1] = end
        # The largest piece keeps its label, so that few areas count as moved.
        if wanted[first] >= 0:
            rival = largest[wanted[first]]
            size = end - pieces.start[n_pieces]
            if rival < 0 or size > pieces.start[rival + 1] - pieces.start[rival]:
                largest[wanted[first]] = n_pieces
        n_pieces += 1
    n_moved = 0
    for piece in range(n_pieces):
        label = wanted[queue[pieces.start[piece]]]
        if label < 0 or largest[label] != piece:
            label = fresh
            fresh += 1
        for k in range(pieces.start[piece], pieces.start[piece + 1]):
            wanted[queue[k]], seen[queue[k]] = label, -1
            if label != old[queue[k]]:
                change.moved[n_moved] = queue[k]
                n_moved += 1
    return n_moved


@kernel
def score_moves(
    side: Side,
    solution: Solution,
    moves: Moves,
    change: Change,
    pieces: Pieces,
    tolerance: float,
    out: Floats,
) -> None:
    """Fill `out`, (moves, 3), with each move's change in D, Q and log prior. See `score_change`."""
    old, fresh = solution.labels, 0
    for area in range(len(old)):
        change.labels[area] = old[area]
        fresh = max(fresh, old[area] + 1)
    for index in range(len(moves.first)):
        first, n_moved = moves.first[index], moves.end[index] - moves.first[index]
        for k in range(n_moved):
            change.moved[k] = moves.areas[first + k]
            change.labels[change.moved[k]] = moves.labels[first + k]
        if n_moved == 1 and moves.labels[first] != old[moves.areas[first]]:
            if moves.labels[first] < 0:
                change.labels[change.moved[0]] = fresh
            n_moved = _split_after_one(side.graph, old, change, pieces, fresh)
        else:
            n_moved = _split_after_many(side.graph, old, change, pieces, fresh)
        d, q, log_prior = score_change(side, solution, change, n_moved, tolerance)
        out[index, 0], out[index, 1], out[index, 2] = d, q, log_prior
        for k in range(n_moved):
            change.labels[change.moved[k]] = old[change.moved[k]]
