"""Evolve a few partitions of one side by reheating them and crossing them with each other."""

import numpy as np

from partopt.model.marginal import Side
from partopt.model.partitions import components
from partopt.model.target import Noise
from partopt.model.types import Floats, Ints
from partopt.search.anneal import anneal
from partopt.search.climber import Checkpoint, Climber
from partopt.search.regions import nearest_first, two_largest
from partopt.search.repair import empty_repair
from partopt.search.sketch import Sketch
from partopt.search.starts import kmeans_partitions
from partopt.search.walk import Walk, walk_from

_COLDEST = 0.3
_SWEEPS = 25
_PROPOSALS_AT_ONCE = 20_000
# Where the size prior is held flat while the walk is hot; see `_cool`.
_LARGE_SHARE = 0.15
_PATCH_SIZES = (25, 200)
# A patch that comes this close to the partition that it would replace gets more sweeps.
_PROMISING = 18.0

# Work is counted in visits to an area by a search for pieces. These are rough costs in visits.
_WORK_PER_SHIFT = 6
_WORK_PER_TRIAL = 20_000
_WORK_PER_TRIAL_AREA = 90


class Population:
    def __init__(
        self,
        side: Side,
        sketch: Sketch,
        noise: Noise,
        random: np.random.Generator,
        checkpoint: Checkpoint,
    ) -> None:
        self.members: list[Climber] = []
        self.work = self.proposals = self.idle_trials = 0
        self._side, self._sketch, self._noise = side, sketch, noise
        self._random, self._checkpoint = random, checkpoint
        self._n = side.graph.n_areas
        self._matrix, self._repair = side.graph.matrix(), empty_repair(self._n)
        self._everywhere, self._turn = np.arange(self._n), 0
        slopes = np.diff(side.prior.by_size)
        large = int(_LARGE_SHARE * self._n)
        extra = np.where(self._everywhere > large, slopes - slopes[large], 0)
        self._giant_reward = np.concatenate([[0], np.cumsum(extra)])

    @property
    def best(self) -> Climber:
        return max(self.members, key=lambda member: member.value)

    def hear(self, noise: Noise) -> None:
        """Take note of a change on the other side."""
        self._noise = noise
        for member in self.members:
            member.noise = noise

    def add(self, labels: Ints) -> Climber:
        self.members.append(Climber(self._side, self._noise, labels, self._checkpoint))
        return self.members[-1]

    def found(self, sweeps: int) -> None:
        """Add a member, annealed from a split at some value or from a k-means partition."""
        random = self._random
        if len(self.members) % 3 == 2:
            choices = kmeans_partitions(self._side)
            member = self.add(choices[random.integers(len(choices))])
        else:
            member = self.add(self._high_areas(smoothings=0))
        walk = self._walk(min(self.members, key=lambda one: one.terms.q), member.labels)
        self._cool(
            walk, self._everywhere, random.uniform(1.7, 2.5), sweeps, random.uniform(0.6, 1.2)
        )
        member.go_to(walk.labels)
        member.polish()
        self.work += 8 * self._overhead()

    def cull(self, size: int) -> None:
        """Drop copies, and then the worst."""
        distinct = {member.labels.tobytes(): member for member in self.members}
        if len(distinct) < len(self.members) or len(distinct) > size:
            self.members = sorted(distinct.values(), key=lambda member: -member.value)[:size]

    def try_once(self) -> None:
        """Try to improve the next member."""
        random, members = self._random, self.members
        self._turn = (self._turn + 1) % len(members)
        member, kind = members[self._turn], random.random()
        mate = members[self._turn - random.integers(1, max(2, len(members)))]
        before = member.value
        if kind < 0.4 and mate is not member:
            member.recombine(mate.labels, may_become=False)
        elif kind < 0.7:
            walk = self._walk(member, member.labels)
            self._cool(
                walk, self._everywhere, random.uniform(1.3, 2.7), _SWEEPS, random.uniform(0, 1.3)
            )
            member.recombine(walk.labels)
        else:
            self._rebuild_patch(member, mate)
        improved = member.value > before + 1e-6
        self.idle_trials = 0 if improved else self.idle_trials + 1
        self.work += self._overhead() * (3 if improved else 1)

    def _rebuild_patch(self, member: Climber, mate: Climber) -> None:
        """Deal a patch out afresh between its two main clusters, and anneal it into place."""
        random, colours = self._random, member.labels.copy()
        order = nearest_first(self._matrix, random)
        size = min(int(np.exp(random.uniform(*np.log(_PATCH_SIZES)))), (self._n + 1) // 2)
        patch, around = order[:size], np.sort(order[: int(1.3 * size) + 15])
        # Either way round: two clusters that interleave fit a patch about as well when swapped.
        first, second = random.permutation(two_largest(colours, around))
        if mate is not member and random.random() < 0.55:
            theirs, main = mate.labels[patch], two_largest(mate.labels, around)
            colours[patch] = np.select(
                [theirs == main[0], theirs == main[1]], [first, second], -1 - theirs
            )
        else:
            colours[patch] = np.where(
                self._high_areas(int(random.integers(6)))[patch], first, second
            )
        walk = self._walk(member, components(self._side.graph, colours))
        self._cool(walk, around, 1.7, _SWEEPS)
        shortfall = member.value - member.value_of(components(self._side.graph, walk.labels))
        if abs(shortfall) > 1e-6 and shortfall < _PROMISING:
            self._cool(walk, around, 1.5, 2 * _SWEEPS)
        member.recombine(walk.labels)

    def _high_areas(self, smoothings: int) -> Ints:
        """Mark the areas with high estimates, or with estimates above their surroundings."""
        values: Floats = self._side.m[self._random.integers(len(self._side.m))]
        if smoothings:
            around = values
            for _ in range(smoothings):
                around = (around + self._matrix @ around) / (1 + self._side.graph.degrees)
            values = values - around
        cut = np.sort(values)[int(self._random.uniform(0.2, 0.6) * self._n)]
        return np.asarray(values > cut, np.int64)

    def _walk(self, like: Climber, labels: Ints) -> Walk:
        precision, seed = self._noise.precision(like.terms.q), int(self._random.integers(2**63))
        return walk_from(self._sketch, labels, like.means(), precision, seed)

    def _cool(self, walk: Walk, areas: Ints, hottest: float, sweeps: int, level: float = 0) -> None:
        """Anneal. `level` takes that much of the prior's reward for a giant cluster away at first.

        A hot walk under that reward melts into one giant cluster, and never finds its way back.
        """
        temperatures = np.linspace(hottest, _COLDEST, sweeps)
        step = int(np.clip(_PROPOSALS_AT_ONCE // len(areas), 1, -(-sweeps // (6 if level else 1))))
        visits = self._repair.pieces.visits
        visits[0] = walk.shifts[0] = 0
        for first in range(0, sweeps, step):
            self._checkpoint()
            held = level * min(1.0, max(0.0, 2 - 3 * (first + step / 2) / sweeps))
            sketch = self._sketch._replace(by_size=self._sketch.by_size - held * self._giant_reward)
            anneal(sketch, walk, self._repair, areas, temperatures[first : first + step])
        self.proposals += sweeps * len(areas)
        self.work += int(visits[0] + _WORK_PER_SHIFT * walk.shifts[0]) + sweeps * len(areas)

    def _overhead(self) -> int:
        return _WORK_PER_TRIAL + int(_WORK_PER_TRIAL_AREA * self._n * max(1, self._n / 1000) ** 0.3)
