"""Moves, the island, border and merge moves of a partition, and the kernel that scores them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from partopt.model.marginal import Side, Solution
from partopt.numerics.arrays import Bools, Floats, Ints
from partopt.numerics.graph import Graph, spans
from partopt.numerics.kernels import inlined, kernel
from partopt.search.exact.incremental import Change, score_change
from partopt.search.pieces import Pieces, find_pieces


class Moves(NamedTuple):
    """Move k gives `areas[first[k]:end[k]]` the matching `labels`.

    A label below 0 stands for a new cluster, and equal ones in a move for the same one. Any
    cluster that a move leaves in pieces becomes those pieces. Without `may_cut`, the labels are
    taken as they are, which spares a walk over the map; new ones are then unused ones below 2N.
    """

    first: Ints
    end: Ints
    areas: Ints
    labels: Ints
    may_cut: Bools

    def select(self, chosen: Ints | Bools | slice) -> "Moves":
        first, end = self.first[chosen].copy(), self.end[chosen].copy()
        return Moves(first, end, self.areas, self.labels, self.may_cut[chosen].copy())

    def move(self, index: int) -> tuple[Ints, Ints]:
        span = slice(self.first[index], self.end[index])
        return self.areas[span], self.labels[span]

    def flat(self) -> tuple[Ints, Ints, Ints]:
        """The areas and labels of all the moves, and the index of the move that each is in."""
        entries, indices = spans(self.first, self.end), np.arange(len(self.first))
        return self.areas[entries], self.labels[entries], np.repeat(indices, self.end - self.first)


def moves_of(parts: Sequence[tuple[Ints, Ints]]) -> Moves:
    """Gather moves that are each given as areas and their new labels."""
    none = np.empty(0, np.int64)
    bounds = np.cumsum([0, *(len(areas) for areas, _ in parts)])
    areas, labels = (np.concatenate([none, *(part[k] for part in parts)]) for k in range(2))
    return Moves(bounds[:-1].copy(), bounds[1:].copy(), areas, labels, np.ones(len(parts), bool))


def whole_moves(groups: Ints, moved: Ints, targets: Ints) -> Moves:
    """Move k gives label `targets[k]` to the areas of group `moved[k]`, and cuts nothing."""
    sizes = np.bincount(groups)
    lengths, ends = sizes[moved], np.cumsum(sizes)[moved]
    areas, end = np.argsort(groups, kind="stable")[spans(ends - lengths, ends)], np.cumsum(lengths)
    return Moves(end - lengths, end, areas, np.repeat(targets, lengths), np.zeros(len(end), bool))


def merge_moves(graph: Graph, labels: Ints, near: Bools) -> Moves:
    """For the clusters that meet between two marked areas, move the smaller into the larger."""
    sizes, owners, neighbours = np.bincount(labels), graph.owners, graph.neighbours
    meeting = (labels[owners] != labels[neighbours]) & near[owners] & near[neighbours]
    by_size = np.argsort(sizes, kind="stable")
    ranks = np.sort(np.argsort(by_size)[labels[[owners[meeting], neighbours[meeting]]]], axis=0)
    small, large = np.divmod(np.unique(ranks[0] * len(sizes) + ranks[1]), len(sizes))
    return whole_moves(labels, by_size[small], by_size[large])


def local_moves(graph: Graph, labels: Ints, near: Bools | None = None) -> Moves:
    """Every island, border and merge move, or those among the areas marked in `near`."""
    near = np.ones(len(labels), bool) if near is None else near
    sizes, owners, across = np.bincount(labels), graph.owners, labels[graph.neighbours]
    # A singleton's border moves are merges.
    movable = near & (sizes[labels] > 1)
    crossing, islands = (labels[owners] != across) & movable[owners], np.flatnonzero(movable)
    crossers, targets = np.divmod(np.unique((owners * len(sizes) + across)[crossing]), len(sizes))
    singles, merges = np.arange(len(islands) + len(crossers)), merge_moves(graph, labels, near)
    return Moves(
        np.append(singles, len(singles) + merges.first),
        np.append(singles + 1, len(singles) + merges.end),
        np.concatenate([islands, crossers, merges.areas]),
        np.concatenate([np.full(len(islands), -1), targets, merges.labels]),
        np.append(np.ones(len(singles), bool), merges.may_cut),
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
        alone = n_moved == 1 and moves.labels[first] != old[moves.areas[first]]
        if moves.may_cut[index] and alone:
            if moves.labels[first] < 0:
                change.labels[change.moved[0]] = fresh
            n_moved = _split_after_one(side.graph, old, change, pieces, fresh)
        elif moves.may_cut[index]:
            n_moved = _split_after_many(side.graph, old, change, pieces, fresh)
        d, q, log_prior = score_change(side, solution, change, n_moved, tolerance)
        out[index, 0], out[index, 1], out[index, 2] = d, q, log_prior
        for k in range(n_moved):
            change.labels[change.moved[k]] = old[change.moved[k]]
