"""Cooling schedules for one side. A large map is annealed in parts, side by side."""

from functools import cached_property

import numpy as np
from scipy.sparse.csgraph import reverse_cuthill_mckee

from partopt.model.marginal import Side
from partopt.numerics.arrays import Floats, Ints
from partopt.search.annealing.proposals import anneal
from partopt.search.annealing.repair import empty_repair
from partopt.search.annealing.state import State, forked, initial_state
from partopt.search.annealing.surrogate import Surrogate
from partopt.search.tuning import TUNING
from partopt.search.workers import Workers

_PROPOSALS_AT_ONCE = 20_000
_LEAST_SWEEPS_AT_ONCE = 4
FROZEN = 1e-3  # a temperature at which only gains are kept


def cooling(hottest: float, sweeps: int) -> Floats:
    return np.append(np.linspace(hottest, TUNING.final_temperature, sweeps - 1), FROZEN)


class Annealer:
    """Counts its `proposals` and its `work`."""

    def __init__(
        self, side: Side, surrogate: Surrogate, random: np.random.Generator, workers: Workers
    ) -> None:
        self.work = self.proposals = 0
        self._surrogate, self._random, self._workers = surrogate, random, workers
        self._graph = side.graph
        n = side.graph.n_areas
        self._repairs = [empty_repair(n) for _ in range(_n_parts(n))]
        slopes, large = np.diff(side.prior.by_size), int(TUNING.large_share * n)
        extra = np.where(np.arange(n) > large, slopes - slopes[large], 0)
        self._size_reward = np.concatenate([[0], np.cumsum(extra)])
        self.rewards_size = bool(extra.any())

    @cached_property
    def _rank(self) -> Ints:
        """Parts are bands across the map, so that few neighbours are in different ones."""
        return np.argsort(reverse_cuthill_mckee(self._graph.matrix(), symmetric_mode=True))

    def state(self, labels: Ints, means: Floats, precision: float) -> State:
        seed = int(self._random.integers(2**63))
        return initial_state(self._surrogate, labels, means, precision, seed)

    def whole(self, state: State, areas: Ints, temperatures: Floats, flattening: float = 0) -> Ints:
        """Anneal the areas, and return the labels."""
        self.work += self._cool(state, 0, areas, temperatures, flattening)
        self.proposals += len(temperatures) * len(areas)
        return state.labels

    def in_parts(self, start: State, temperatures: Floats, flattening: float) -> Ints:
        """Anneal the map in parts that do not see each other's moves, and return colours."""
        n, n_parts = len(start.labels), len(self._repairs)
        if n_parts == 1:
            return self.whole(start, np.arange(n), temperatures, flattening)
        part_of = (self._rank + self._random.integers(n)) % n * n_parts // n
        seeds = self._random.integers(2**63, size=n_parts).tolist()

        def cooled(part: int) -> tuple[Ints, int]:
            state, areas = forked(start, seeds[part]), np.flatnonzero(part_of == part)
            return state.labels, self._cool(state, part, areas, temperatures, flattening)

        colours = start.labels.copy()
        for part, (labels, work) in enumerate(self._workers.spread(cooled, range(n_parts))):
            moved = np.flatnonzero(labels != start.labels)
            is_new = start.size[labels[moved]] == 0
            colours[moved] = labels[moved] + is_new * part * len(start.size)
            self.work += work
        self.proposals += len(temperatures) * n
        return colours

    def _cool(
        self, state: State, part: int, areas: Ints, temperatures: Floats, flattening: float
    ) -> int:
        """Anneal, at first without the share `flattening` of the prior's reward for size.

        While hot, that reward would merge the map into one giant cluster, which never splits again.
        Returns the work.
        """
        sweeps, repair = len(temperatures), self._repairs[part]
        temperatures = temperatures * (1 if self.rewards_size else TUNING.compact_heat)
        longest = -(-sweeps // (TUNING.flattening_steps if flattening else 1))
        step = min(max(_PROPOSALS_AT_ONCE // len(areas), _LEAST_SWEEPS_AT_ONCE), longest)
        visits = repair.pieces.visits
        visits[0] = state.n_scored[0] = 0
        for first in range(0, sweeps, step):
            self._workers.checkpoint()
            held = flattening * min(1.0, max(0.0, 2 - 3 * (first + step / 2) / sweeps))
            by_size = self._surrogate.by_size - held * self._size_reward
            surrogate = self._surrogate._replace(by_size=by_size)
            anneal(surrogate, state, repair, areas, temperatures[first : first + step])
        scoring = TUNING.work_per_scored_area * state.n_scored[0]
        return int(visits[0] + scoring) + sweeps * len(areas)


def _n_parts(n_areas: int) -> int:
    return min(max(1, n_areas // TUNING.areas_per_part), TUNING.most_parts)
