"""Evolve a few partitions of one side by reheating them and crossing them with each other."""

import numpy as np

from partopt.model.marginal import Side
from partopt.model.partitions import components
from partopt.model.target import Noise
from partopt.numerics.arrays import Floats, Ints
from partopt.search.annealing.annealer import FROZEN, Annealer, cooling
from partopt.search.annealing.state import State
from partopt.search.annealing.surrogate import Surrogate
from partopt.search.exact.climber import Climber
from partopt.search.exact.regions import nearest_first, piece_moves, two_largest
from partopt.search.particles.starts import kmeans_partitions
from partopt.search.tuning import TUNING
from partopt.search.workers import Workers


class Population:
    def __init__(
        self,
        side: Side,
        surrogate: Surrogate,
        noise: Noise,
        random: np.random.Generator,
        workers: Workers,
    ) -> None:
        self.members: list[Climber] = []
        self.idle_trials = self._n_trials = self._turn = 0
        self.annealer = Annealer(side, surrogate, random, workers)
        self._side, self._noise, self._random, self._workers = side, noise, random, workers
        self._n, self._matrix = side.graph.n_areas, side.graph.matrix()

    @property
    def best(self) -> Climber:
        return max(self.members, key=lambda member: member.value)

    @property
    def work(self) -> int:
        by_area = TUNING.work_per_trial_area * self._n * max(1, self._n / 1000) ** 0.3
        return self.annealer.work + self._n_trials * (TUNING.work_per_trial + int(by_area))

    def set_noise(self, noise: Noise) -> None:
        """Take note of a change on the other side."""
        self._noise = noise
        for member in self.members:
            member.noise = noise

    def add(self, labels: Ints) -> Climber:
        options = (self._workers.checkpoint, self._workers.spread, TUNING.most_wide_moves)
        member = Climber(self._side, self._noise, labels, *options)
        self.members.append(member)
        return member

    def add_annealed(self, sweeps: int) -> None:
        """Add a member, annealed from a split at some value or from a k-means partition."""
        random = self._random
        if len(self.members) % TUNING.kmeans_every == TUNING.kmeans_every - 1:
            choices = kmeans_partitions(self._side)
            member = self.add(choices[random.integers(len(choices))])
        else:
            member = self.add(self._high(self._some_estimates()[1]))
        hottest = random.uniform(*TUNING.first_temperature)
        self._settle(member, cooling(hottest, sweeps), random.uniform(*TUNING.first_flattening))

    def add_quenched(self, labels: Ints) -> None:
        """Add a member that has only climbed from the labels, on the surrogate."""
        self._settle(self.add(labels), np.full(TUNING.sweeps, FROZEN), 0)

    def _settle(self, member: Climber, temperatures: Floats, flattening: float) -> None:
        state = self._state(min(self.members, key=lambda one: one.terms.q), member.labels)
        member.go_to(self.annealer.whole(state, np.arange(self._n), temperatures, flattening))
        member.merge()
        self._n_trials += TUNING.trials_per_new_member

    def cull(self, size: int) -> None:
        """Drop copies and members far behind the best, then the worst, until at most `size`."""
        if self.annealer.rewards_size and self._n > TUNING.largest_interleaved:
            size = 1
        floor = self.best.value - TUNING.hopeless_margin - TUNING.hopeless_per_area * self._n
        distinct = {one.labels.tobytes(): one for one in self.members if one.value >= floor}
        if len(distinct) < len(self.members) or len(distinct) > size:
            self.members = sorted(distinct.values(), key=lambda member: -member.value)[:size]

    def try_once(self) -> None:
        """Try to improve the next member."""
        random, members = self._random, self.members
        self._turn = (self._turn + 1) % len(members)
        member, kind = members[self._turn], random.random()
        mate = members[self._turn - random.integers(1, max(2, len(members)))]
        before = member.value
        if kind < TUNING.crossover_chance and mate is not member:
            self._cross(member, mate)
        elif 1 - kind < TUNING.patch_chance * min(1, TUNING.usual_areas / self._n):
            self._rebuild_patch(member, mate)
        else:
            temperatures = cooling(random.uniform(*TUNING.reheat_temperature), TUNING.sweeps)
            flattening = random.uniform(*TUNING.reheat_flattening)
            state = self._state(member, member.labels)
            found = self.annealer.in_parts(state, temperatures, flattening)
            # Take only regions: on large maps, the whole reheated map never scored better.
            member.recombine(found, may_become=not member.is_large)
        improved = member.value > before + 1e-6
        if improved and random.random() < TUNING.merge_chance:
            member.merge()
        self.idle_trials = 0 if improved else self.idle_trials + 1
        self._n_trials += 1

    def _cross(self, member: Climber, mate: Climber) -> None:
        member.recombine(mate.labels, may_become=False, all_but_largest=True)
        if member.is_large and self._random.random() < TUNING.pieces_chance:
            member.take_best(piece_moves(self._side.graph, member.labels, mate.labels))
            self._n_trials += TUNING.trials_per_new_member

    def _rebuild_patch(self, member: Climber, mate: Climber) -> None:
        """Reassign a patch to its two main clusters, and anneal it into place."""
        random, graph, colours = self._random, self._side.graph, member.labels.copy()
        order = nearest_first(self._matrix, random)
        size = min(int(np.exp(random.uniform(*np.log(TUNING.patch_size)))), (self._n + 1) // 2)
        surround = int(TUNING.surround_factor * size) + TUNING.surround_extra
        patch, around = order[:size], np.sort(order[:surround])
        # Either way round: two clusters that interleave fit a patch about as well when swapped.
        first, second = random.permutation(two_largest(colours, around))
        if mate is not member and random.random() < TUNING.patch_from_mate_chance:
            theirs, main = mate.labels[patch], two_largest(mate.labels, around)
            colours[patch] = np.select(
                [theirs == main[0], theirs == main[1]], [first, second], -1 - theirs
            )
        else:
            own, smoothed = self._some_estimates()
            high = self._high(own if smoothed is own else own - smoothed)
            colours[patch] = np.where(high[patch], first, second)
        state = self._state(member, components(graph, colours))
        found = self.annealer.whole(state, around, cooling(TUNING.patch_temperature, TUNING.sweeps))
        shortfall = member.value - member.value_of(components(graph, found))
        if abs(shortfall) > 1e-6 and shortfall < TUNING.promising_margin:
            longer = cooling(TUNING.second_patch_temperature, 2 * TUNING.sweeps)
            found = self.annealer.whole(state, around, longer)
        member.recombine(found)

    def _some_estimates(self) -> tuple[Floats, Floats]:
        """One coefficient's estimates, and those averaged over neighbours a few times or none."""
        own = smoothed = self._side.m[self._random.integers(len(self._side.m))]
        for _ in range(self._random.integers(TUNING.most_smoothings + 1)):
            smoothed = (smoothed + self._matrix @ smoothed) / (1 + self._side.graph.degrees)
        return own, smoothed

    def _high(self, values: Floats) -> Ints:
        cut = np.sort(values)[int(self._random.uniform(*TUNING.threshold_quantile) * self._n)]
        return np.asarray(values > cut, np.int64)

    def _state(self, like: Climber, labels: Ints) -> State:
        return self.annealer.state(labels, like.means(), self._noise.precision(like.terms.q))
