"""Jumps: changes between two draws, replayed in one step when a chain has the same borders there.

Some large changes need several blocks to move at once, and every state between is improbable. A
jump is a set of edges that are all toggled between border and no border, so it is its own reverse.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from partopt.model.graph import Graph
from partopt.model.partitions import components
from partopt.model.types import Bools, Ints
from partopt.sampling.differences import Difference

_FEWEST_AREAS = 2  # smaller changes are left to the blocks
_MOST_EDGES = 100  # no chain would match more


class Jumps:
    def __init__(self, graph: Graph, seen: Sequence[Difference]) -> None:
        self._graph, self._owners = graph, graph.owners
        self._own = self._owners.astype(np.uint32)
        found = [jump for difference in seen for jump in self._jumps_in(difference)]
        entries = [np.zeros(0, np.int64), *(own for own, _, _ in found)]
        signs = np.concatenate([np.zeros(0), *(2.0 * before - 1 for _, before, _ in found)])
        starts = np.cumsum([len(own) for own in entries])
        shape = (len(found), len(self._owners))
        self._signs = sparse.csr_array((signs, np.concatenate(entries), starts), shape)
        # The product with a partition's borders is at one of these ends only where it matches.
        self._ends = np.array([(one.sum(), one.sum() - len(one)) for _, one, _ in found]).T
        self._chances, self._match_chance = np.zeros(0), 0.0
        if found:
            # A jump is worth most if it is large, and both of its ends are often seen.
            products = self._signs @ np.array([self._borders(one.two[0]) for one in seen]).T
            matched = (products == self._ends[..., None]).mean(axis=2) + 0.5 / len(seen)
            worth = np.array([size for _, _, size in found]) ** 2 * np.divide(*np.sort(matched, 0))
            self._chances = worth / worth.sum()
            self._match_chance = float(self._chances @ matched.sum(axis=0))

    def picked(self, n_matching: float, random: np.random.Generator) -> Ints:
        """Random jumps, of which about so many will match. They do not depend on the state."""
        if not self._match_chance:
            return np.zeros(0, np.int64)
        count = random.poisson(n_matching / self._match_chance)
        return random.choice(len(self._chances), count, p=self._chances)

    def matching(self, labels: Ints) -> Bools:
        return np.asarray((self._signs @ self._borders(labels) == self._ends).any(axis=0))

    def after(self, labels: Ints, jump: int) -> Ints | None:
        """Where a jump that matches leads; None if its borders would not be a partition's."""
        borders = self._borders(labels)
        borders[self._signs.indices[slice(*self._signs.indptr[jump : jump + 2])]] ^= True
        proposed = self._connected(~borders)
        return proposed if np.array_equal(self._borders(proposed), borders) else None

    def _borders(self, labels: Ints) -> Bools:
        return np.asarray(labels[self._owners] != labels[self._graph.neighbours])

    def _jumps_in(self, seen: Difference) -> list[tuple[Ints, Bools, int]]:
        """For each group of moved pieces: its changed entries, their old state, and its size."""
        before, after = map(self._borders, seen.two)
        changed, moved = before != after, seen.moved[seen.pieces]
        first, second = self._owners, self._graph.neighbours
        linked = moved[first] & moved[second] & (changed | ~before)
        groups = self._connected(linked)
        sizes, entries = np.bincount(groups), np.flatnonzero(changed)
        owner = groups[np.where(moved[first[entries]], first[entries], second[entries])]
        counts = np.bincount(owner, minlength=len(sizes))
        chosen = (sizes >= _FEWEST_AREAS) & (counts > 0) & (counts <= 2 * _MOST_EDGES)
        parts = [(entries[owner == group], int(sizes[group])) for group in np.flatnonzero(chosen)]
        return [(own, before[own], size) for own, size in parts]

    def _connected(self, linked: Bools) -> Ints:
        """The connected pieces of the graph that has only these entries."""
        graph = self._graph._replace(neighbours=np.where(linked, self._graph.neighbours, self._own))
        return components(graph, np.zeros(graph.n_areas, np.int64))
