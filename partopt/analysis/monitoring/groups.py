"""The groups of areas that are scanned: single areas, pairs, and compact groups about each area."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from partopt.numerics.arrays import Floats, Ints
from partopt.numerics.graph import graph_of

_SIZES = (1, 2, 3, 4, 5, 6, 8, 10, 13, 16, 20)
_LEAST_GAIN = 2.0  # in squared score: what an area must add to belong to a group


@dataclass(frozen=True, eq=False)
class Groups:
    members: Any  # sparse (G, N); the first N groups are the single areas
    neighbours: list[list[int]]

    def __len__(self) -> int:
        return int(self.members.shape[0])

    def areas(self, group: int) -> list[int]:
        start = self.members.indptr
        return list(self.members.indices[start[group] : start[group + 1]].tolist())

    @cached_property
    def size_class(self) -> Ints:
        """(G,) from 0, for single areas."""
        return np.asarray(np.searchsorted(_SIZES, np.diff(self.members.indptr)))

    def around(self, areas: Iterable[int]) -> set[int]:
        """The areas that touch these."""
        inside = set(areas)
        return {other for area in inside for other in self.neighbours[area]} - inside

    def refined(
        self, areas: list[int], terms: Floats, score: Callable[[Floats], Floats]
    ) -> list[int]:
        """Add neighbours and drop members while that raises the score, keeping the group connected.

        `terms` has a row for each area, and `score` takes their sums over groups. A real group is
        seldom exactly one of those scanned.
        """
        group = set(areas)
        while True:
            total = terms[sorted(group)].sum(axis=0)
            has_room = len(group) < len(terms) // 2
            changes = np.array(sorted(group | self.around(group) if has_room else group))
            sign = np.where(np.isin(changes, list(group)), -1, 1)
            squares = score(np.vstack([total + sign[:, None] * terms[changes], total])).clip(0) ** 2
            gains = squares[:-1] - squares[-1] - sign * _LEAST_GAIN
            better = changes[np.argsort(-gains)[: np.count_nonzero(gains > 1e-9)]].tolist()
            trials = (group ^ {area} for area in better)
            if (found := next(filter(self._is_connected, trials), None)) is None:
                return sorted(group)
            group = found

    def _is_connected(self, group: set[int]) -> bool:
        left = set(group)
        reached = [left.pop()] if left else []
        for area in reached:
            reached += (touching := left.intersection(self.neighbours[area]))
            left -= touching
        return bool(reached) and not left


def compact_groups(pairs: Ints, n_areas: int) -> Groups:
    """None has more than a third of the map, since it is judged against the rest."""
    graph, largest = graph_of(pairs, n_areas), min(_SIZES[-1], n_areas // 3)
    neighbours = [one.tolist() for one in np.split(graph.neighbours, graph.start[1:-1])]
    larger = {tuple(sorted(pair)) for pair in pairs.tolist()} if largest > 1 else set()
    for area in range(n_areas):
        order = _nearest(area, neighbours, largest)
        sizes = {*_SIZES, len(neighbours[area]) + 1}
        larger |= {tuple(sorted(order[:size])) for size in sizes if 2 < size <= len(order)}
    groups = [*zip(range(n_areas)), *sorted(larger)]
    areas, start = np.concatenate(groups), np.cumsum([0, *map(len, groups)])
    members = sparse.csr_array((np.ones(len(areas)), areas, start), (len(groups), n_areas))
    return Groups(members, neighbours)


def _nearest(centre: int, neighbours: list[list[int]], count: int) -> list[int]:
    """Ring by ring, and within a ring first the area with most neighbours among those taken."""
    order: list[int] = []
    frontier = {centre: (0, 0)}  # the ring, and minus the neighbours taken
    while frontier and len(order) < count:
        order.append(area := min(frontier, key=frontier.__getitem__))
        ring = frontier.pop(area)[0]
        for other in neighbours[area]:
            if other not in order:
                own_ring, links = frontier.get(other, (ring + 1, 0))
                frontier[other] = (own_ring, links - 1)
    return order
