"""Evolve a few partitions of one side by reheating them and crossing them with each other."""

import numpy as np

from partopt.model.marginal import Side
from partopt.model.partitions import components
from partopt.model.target import Noise
from partopt.model.types import Floats, Ints
from partopt.search.annealing.proposals import anneal
from partopt.search.annealing.repair import empty_repair
from partopt.search.annealing.state import State, initial_state
from partopt.search.annealing.surrogate import Surrogate
from partopt.search.exact.climber import Climber
from partopt.search.exact.regions import nearest_first, two_largest
from partopt.search.particles.starts import kmeans_partitions
from partopt.search.tuning import TUNING
from partopt.search.workers import Checkpoint

_PROPOSALS_AT_ONCE = 20_000


class Population:
    def __init__(
        self,
        side: Side,
        surrogate: Surrogate,
        noise: Noise,
        random: np.random.Generator,
        checkpoint: Checkpoint,
    ) -> None:
        self.members: list[Climber] = []
        self.work = self.proposals = self.idle_trials = 0
        self._side, self._surrogate, self._noise = side, surrogate, noise
        self._random, self._checkpoint = random, checkpoint
        self._n = side.graph.n_areas
        self._matrix, self._repair = side.graph.matrix(), empty_repair(self._n)
        self._everywhere, self._turn = np.arange(self._n), 0
        slopes = np.diff(side.prior.by_size)
        large = int(TUNING.large_share * self._n)
        extra = np.where(self._everywhere > large, slopes - slopes[large], 0)
        self._size_reward = np.concatenate([[0], np.cumsum(extra)])

    @property
    def best(self) -> Climber:
        return max(self.members, key=lambda member: member.value)

    def set_noise(self, noise: Noise) -> None:
        """Take note of a change on the other side."""
        self._noise = noise
        for member in self.members:
            member.noise = noise

    def add(self, labels: Ints) -> Climber:
        self.members.append(Climber(self._side, self._noise, labels, self._checkpoint))
        return self.members[-1]

    def add_annealed(self, sweeps: int) -> None:
        """Add a member, annealed from a split at some value or from a k-means partition."""
        random = self._random
        if len(self.members) % TUNING.kmeans_every == TUNING.kmeans_every - 1:
            choices = kmeans_partitions(self._side)
            member = self.add(choices[random.integers(len(choices))])
        else:
            member = self.add(self._high_areas(smoothings=0))
        state = self._state(min(self.members, key=lambda one: one.terms.q), member.labels)
        hottest = random.uniform(*TUNING.first_temperature)
        flattening = random.uniform(*TUNING.first_flattening)
        self._cool(state, self._everywhere, hottest, sweeps, flattening)
        member.go_to(state.labels)
        member.polish()
        self.work += TUNING.trials_per_new_member * self._overhead()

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
        if kind < TUNING.crossover_below and mate is not member:
            member.recombine(mate.labels, may_become=False)
        elif kind < TUNING.reheat_below:
            state = self._state(member, member.labels)
            hottest = random.uniform(*TUNING.reheat_temperature)
            flattening = random.uniform(*TUNING.reheat_flattening)
            self._cool(state, self._everywhere, hottest, TUNING.sweeps, flattening)
            member.recombine(state.labels)
        else:
            self._rebuild_patch(member, mate)
        improved = member.value > before + 1e-6
        self.idle_trials = 0 if improved else self.idle_trials + 1
        self.work += self._overhead() * (TUNING.trials_per_improvement if improved else 1)

    def _rebuild_patch(self, member: Climber, mate: Climber) -> None:
        """Reassign a patch to its two main clusters, and anneal it into place."""
        random, colours = self._random, member.labels.copy()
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
            high = self._high_areas(int(random.integers(TUNING.most_smoothings + 1)))
            colours[patch] = np.where(high[patch], first, second)
        state = self._state(member, components(self._side.graph, colours))
        self._cool(state, around, TUNING.patch_temperature, TUNING.sweeps)
        shortfall = member.value - member.value_of(components(self._side.graph, state.labels))
        if abs(shortfall) > 1e-6 and shortfall < TUNING.promising_margin:
            self._cool(state, around, TUNING.second_patch_temperature, 2 * TUNING.sweeps)
        member.recombine(state.labels)

    def _high_areas(self, smoothings: int) -> Ints:
        """Mark the areas with high estimates, or with estimates above their surroundings."""
        values: Floats = self._side.m[self._random.integers(len(self._side.m))]
        if smoothings:
            around = values
            for _ in range(smoothings):
                around = (around + self._matrix @ around) / (1 + self._side.graph.degrees)
            values = values - around
        cut = np.sort(values)[int(self._random.uniform(*TUNING.threshold_quantile) * self._n)]
        return np.asarray(values > cut, np.int64)

    def _state(self, like: Climber, labels: Ints) -> State:
        precision, seed = self._noise.precision(like.terms.q), int(self._random.integers(2**63))
        return initial_state(self._surrogate, labels, like.means(), precision, seed)

    def _cool(
        self, state: State, areas: Ints, hottest: float, sweeps: int, flattening: float = 0
    ) -> None:
        """Anneal, at first without the share `flattening` of the prior's reward for size.

        While hot, that reward would merge the map into one giant cluster, which never splits again.
        """
        temperatures = np.linspace(hottest, TUNING.final_temperature, sweeps)
        longest = -(-sweeps // (TUNING.flattening_steps if flattening else 1))
        step = int(np.clip(_PROPOSALS_AT_ONCE // len(areas), 1, longest))
        visits = self._repair.pieces.visits
        visits[0] = state.n_scored[0] = 0
        for first in range(0, sweeps, step):
            self._checkpoint()
            held = flattening * min(1.0, max(0.0, 2 - 3 * (first + step / 2) / sweeps))
            by_size = self._surrogate.by_size - held * self._size_reward
            surrogate = self._surrogate._replace(by_size=by_size)
            anneal(surrogate, state, self._repair, areas, temperatures[first : first + step])
        self.proposals += sweeps * len(areas)
        scoring = TUNING.work_per_scored_area * state.n_scored[0]
        self.work += int(visits[0] + scoring) + sweeps * len(areas)

    def _overhead(self) -> int:
        by_area = TUNING.work_per_trial_area * self._n * max(1, self._n / 1000) ** 0.3
        return TUNING.work_per_trial + int(by_area)
