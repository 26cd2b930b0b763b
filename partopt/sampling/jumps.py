"""Jumps: changes between two draws, replayed in one step when a chain has the same borders there.

Some large changes need several blocks to move at once, and every state between is improbable. A
jump is a set of edges that are all toggled between border and no border, so it is its own reverse.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from partopt.model.marginal import Side, Solution, score_into
from partopt.model.partitions import components, fill_components
from partopt.numerics.arrays import Bools, Ints
from partopt.numerics.graph import Graph
from partopt.numerics.kernels import inlined, kernel
from partopt.numerics.splitmix import Stream, next_uniform
from partopt.sampling.differences import Difference

_FEWEST_AREAS = 2  # smaller changes are left to the blocks
_MOST_EDGES = 100  # no chain would match more
_PICKS = 4096


class Jumps(NamedTuple):
    """Jump k toggles the graph's `entries[start[k]:start[k + 1]]`. None depends on the state."""

    picks: Ints  # each k as often as it should be tried
    start: Ints
    entries: Ints
    was_border: Bools  # by entry, at one end of its jump
    owners: Ints  # the graph's
    match_chance: float  # roughly, that a pick matches a draw


class Landing(NamedTuple):
    """Scratch space."""

    links: Graph  # an entry across a border leads back to its own area
    labels: Ints
    zeros: Ints
    queue: Ints


def landing_on(graph: Graph) -> Landing:
    links = graph._replace(neighbours=graph.neighbours.copy())
    return Landing(links, *np.zeros((3, graph.n_areas), np.int64))


def learned_jumps(graph: Graph, seen: Sequence[Difference], random: np.random.Generator) -> Jumps:
    owners, none = graph.owners, np.zeros(0, np.int64)
    apart = [one.two[:, owners] != one.two[:, graph.neighbours] for one in seen]
    found = [jump for two in zip(seen, apart, strict=True) for jump in _jumps(graph, owners, *two)]
    if not found:
        return Jumps(none, none, none, np.zeros(0, bool), owners, 0.0)
    parts, states, sizes = zip(*found, strict=True)
    start, entries = np.cumsum([0, *map(len, parts)]), np.concatenate(parts)
    was_border = np.concatenate(states)
    # The product of these signs with a draw's borders is at an extreme only where it matches.
    signs = sparse.csr_array((2.0 * was_border - 1, entries, start), (len(found), len(owners)))
    products = signs @ np.array([two[0] for two in apart]).T
    most = np.array([[state.sum()] for state in states])
    ends = (most, most - np.diff(start)[:, None])
    matched = np.array([(products == end).mean(axis=1) for end in ends]) + 0.5 / len(seen)
    # A jump is worth most if it is large, and both of its ends are often seen.
    worth = np.square(sizes) * matched.min(axis=0) / matched.max(axis=0)
    picks = random.choice(len(found), _PICKS, p=worth / worth.sum())
    return Jumps(
        picks, start, entries, was_border, owners, float(matched.sum(axis=0)[picks].mean())
    )


def _jumps(
    graph: Graph, owners: Ints, seen: Difference, apart: Bools
) -> Iterator[tuple[Ints, Bools, int]]:
    """For each group of moved pieces: its changed entries, their first state, and its size."""
    changed, moved, others = apart[0] != apart[1], seen.moved[seen.pieces], graph.neighbours
    if moved.sum() < _FEWEST_AREAS:
        return
    linked = moved[owners] & moved[others] & (changed | ~apart[0])
    links = graph._replace(neighbours=np.where(linked, others, owners).astype(np.uint32))
    groups, entries = components(links, np.zeros(graph.n_areas)), np.flatnonzero(changed)
    owner = groups[np.where(moved[owners[entries]], owners[entries], others[entries])]
    sizes = np.bincount(groups)
    counts = np.bincount(owner, minlength=len(sizes))
    for group in np.flatnonzero(
        (sizes >= _FEWEST_AREAS) & (counts > 0) & (counts <= 2 * _MOST_EDGES)
    ):
        own = entries[owner == group]
        yield own, apart[0, own], int(sizes[group])


@inlined
def _matches(graph: Graph, jumps: Jumps, jump: int, labels: Ints) -> bool:
    """Whether the borders on its entries are all as at one end, or all as at the other."""
    at_first_end = False
    for k in range(jumps.start[jump], jumps.start[jump + 1]):
        entry = jumps.entries[k]
        is_border = labels[jumps.owners[entry]] != labels[graph.neighbours[entry]]
        if k == jumps.start[jump]:
            at_first_end = is_border == jumps.was_border[k]
        elif at_first_end != (is_border == jumps.was_border[k]):
            return False
    return True


@inlined
def _lands(graph: Graph, jumps: Jumps, jump: int, labels: Ints, landing: Landing) -> bool:
    """Whether the toggled borders are a partition's, which is then in `landing.labels`."""
    owners, others, links = jumps.owners, graph.neighbours, landing.links.neighbours
    for entry in range(len(links)):
        area = np.uint64(owners[entry])
        links[entry] = others[entry] if labels[area] == labels[others[entry]] else np.uint32(area)
    for k in range(jumps.start[jump], jumps.start[jump + 1]):
        entry = jumps.entries[k]
        links[entry] = np.uint32(owners[entry]) if links[entry] == others[entry] else others[entry]
    fill_components(landing.links, landing.zeros, landing.labels, landing.queue)
    for entry in range(len(links)):
        together = landing.labels[np.uint64(owners[entry])] == landing.labels[others[entry]]
        if together != (links[entry] == others[entry]):
            return False
    return True


@kernel
def try_jumps(
    side: Side,
    solution: Solution,
    jumps: Jumps,
    landing: Landing,
    labels: Ints,
    stream: Stream,
    terms: tuple[float, float, float],
    precision: float,
    n_picks: int,
) -> None:
    """With θ integrated out. `solution` holds `labels` before and after, and `terms` before."""
    value, is_stale = terms[2] - (terms[0] + precision * terms[1]) / 2, False
    for _ in range(n_picks):
        jump = jumps.picks[int(next_uniform(stream) * len(jumps.picks))]
        if _matches(side.graph, jumps, jump, labels) and _lands(
            side.graph, jumps, jump, labels, landing
        ):
            d, q, log_prior = score_into(side, landing.labels, solution)
            proposed = log_prior - (d + precision * q) / 2
            is_stale = not math.log(next_uniform(stream)) < proposed - value
            if not is_stale:
                value = proposed
                for area in range(len(labels)):
                    labels[area] = landing.labels[area]
    if is_stale:
        score_into(side, labels, solution)
