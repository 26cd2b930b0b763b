"""Find the pieces that are cut off when areas leave a cluster, without walking all of it."""

from typing import NamedTuple

import numpy as np

from partopt.numerics.arrays import Ints
from partopt.numerics.graph import Graph
from partopt.numerics.kernels import inlined, inner, signed, unsigned

TOO_FAR = -1


class Pieces(NamedTuple):
    """Piece k is `areas[start[k]:start[k + 1]]`. The other fields are scratch space."""

    areas: Ints
    start: Ints
    queue: Ints
    front: Ints  # by area: the search front that reached it, or −1
    joined: Ints  # by front: the front that it has met, or itself
    waiting: Ints  # by front: its areas still in the queue
    visits: Ints  # its first entry counts the areas searched, as a measure of work


def empty_pieces(n_areas: int) -> Pieces:
    return Pieces(*(np.full(n_areas + 1, -1) for _ in Pieces._fields))


@inlined
def _root(joined: Ints, front: int) -> int:
    while joined[front] != front:
        front = joined[front]
    return front


@inner
def find_pieces(
    graph: Graph, labels: Ints, source: int, gone: Ints, n_gone: int, pieces: Pieces, limit: int
) -> int:
    """Count the pieces of cluster `source` but one, now that `gone[:n_gone]` have left it.

    A front spreads from each former neighbour. Fronts that meet are joined, one that runs dry is
    a piece, and the search ends when one is left. Gives TOO_FAR after `limit` areas.
    """
    areas, start, queue, front, joined, waiting, visits = pieces
    end = 0
    for k in range(n_gone):
        for entry in range(graph.start[gone[k]], graph.start[gone[k] + 1]):
            other = graph.neighbours[entry]
            if labels[other] == source and front[other] < 0:
                queue[end] = other
                front[other] = joined[end] = end
                waiting[end] = 1
                end += 1
    n_fronts, n_pieces, head = end, 0, 0
    start[0] = 0
    while n_fronts > 1:
        if head > limit:
            n_pieces = TOO_FAR
            break
        area = unsigned(queue[unsigned(head)])
        head += 1
        own, before = _root(joined, front[area]), end
        for entry in range(graph.start[area], graph.start[area + unsigned(1)]):
            other = graph.neighbours[entry]
            # Arithmetic in place of a branch, which the processor would often guess wrongly.
            was = front[other]
            fresh = signed((labels[other] == source) & (was < 0))
            front[other] = was + fresh * (own + 1)
            queue[unsigned(end)] = other
            end += fresh
            if (was + 1) * (was - own) != 0:  # reached already, by another front
                met = _root(joined, was)
                front[other] = own
                if met != own:
                    joined[met] = own
                    waiting[own] += waiting[met]
                    n_fronts -= 1
        waiting[own] += end - before - 1
        if waiting[own] == 0 and n_fronts > 1:
            n_fronts -= 1
            filled = start[n_pieces]
            for k in range(head):
                if _root(joined, front[queue[k]]) == own:
                    areas[filled] = queue[k]
                    filled += 1
            n_pieces += 1
            start[n_pieces] = filled
    for k in range(end):
        front[queue[k]] = -1
    visits[0] += head
    return n_pieces
