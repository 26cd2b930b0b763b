"""The deep search: independent runs, and then a shorter one that starts from all their results."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from partopt.model.marginal import Terms
from partopt.model.target import Partitions, Target
from partopt.numerics.arrays import Floats, Ints
from partopt.search.annealing.surrogate import Surrogate, surrogate_of
from partopt.search.exact.climber import Climber, is_large
from partopt.search.particles.starts import starting_particles
from partopt.search.population import Population
from partopt.search.tuning import TUNING
from partopt.search.workers import Workers


@dataclass(frozen=True)
class Effort:
    """Counted in work and not in time, so that a fit is the same on every machine."""

    runs: int
    members: int  # of a run's population at first, on a map of `usual_areas`
    first_sweeps: int
    work: int  # for each run and area
    joint_work: int  # likewise, for the two runs that start from the others' results
    patience: int  # a side ends early after this many idle trials for each member left
    splits: bool = True  # whether to end with the coarse moves, which the last stage tries too


EFFORTS = {
    "quick": Effort(
        runs=2, members=1, first_sweeps=45, work=4_000, joint_work=0, patience=3, splits=False
    ),
    "default": Effort(
        runs=2, members=8, first_sweeps=70, work=70_000, joint_work=16_000, patience=25
    ),
    "thorough": Effort(
        runs=4, members=20, first_sweeps=80, work=550_000, joint_work=300_000, patience=250
    ),
}
_FOR_HYPER = Effort(
    runs=2, members=2, first_sweeps=60, work=18_000, joint_work=0, patience=5, splits=False
)
HYPER_EFFORTS = {"quick": EFFORTS["quick"], "default": _FOR_HYPER, "thorough": _FOR_HYPER}

# Beyond so many areas each gets less work. Interleaved clusters go on improving for longer.
_FULL_WORK_AREAS, _FULL_WORK_AREAS_INTERLEAVED = 800, 4000
_LEAST_WORK_SHARE = 0.2
_JOINT_RUNS = 2


@dataclass(frozen=True, eq=False)
class Outcome:
    best: Partitions
    runs: list[Partitions]  # where each independent run ended
    proposals: Ints
    best_scores: Floats


# Told the share of the work just done, and a particle with its log posterior.
Observer = Callable[[float, Partitions, float], None]


class _Run:
    """A population for each side, which meet only through σ²."""

    def __init__(
        self,
        target: Target,
        surrogates: Sequence[Surrogate],
        terms: list[Terms],
        seed: Sequence[int],
        workers: Workers,
    ) -> None:
        self._target, self._terms = target, list(terms)
        random = np.random.default_rng(seed)
        self.sides = [
            Population(side, surrogates[index], target.noise_for(index, terms), random, workers)
            for index, side in enumerate(target.sides)
        ]
        # (share of the run's work done, proposals made, best log posterior)
        self.trace: list[tuple[float, int, float]] = []

    @property
    def best(self) -> Partitions:
        return tuple(side.best.labels for side in self.sides)

    @property
    def score(self) -> float:
        return self._target.total(self._terms)

    def refresh(self, index: int) -> None:
        self._terms[index] = self.sides[index].best.terms
        for other, side in enumerate(self.sides):
            side.set_noise(self._target.noise_for(other, self._terms))

    def _work_charged(self, index: int) -> float:
        """The work that a side has had, counted higher the longer it has not improved."""
        side = self.sides[index]
        return side.work * (1 + side.idle_trials / TUNING.idle_trials_to_double)

    def evolve(self, budget: int, patience: int, observer: Observer) -> None:
        """Spend the budget on the sides that still improve, while the populations shrink."""
        sizes, shown = [len(side.members) for side in self.sides], 0.0
        while True:
            spent = min(1.0, sum(side.work for side in self.sides) / budget)
            for side, size in zip(self.sides, sizes, strict=True):
                side.cull(max(2, int(size * min(1, 1.15 - spent) ** 1.5)))
            busy = [
                index
                for index, side in enumerate(self.sides)
                if side.idle_trials < patience * len(side.members)
            ]
            spent = spent if busy else 1.0
            self.trace.append(
                (spent, sum(side.annealer.proposals for side in self.sides), self.score)
            )
            observer(spent - shown, self.best, self.score)
            if spent == 1:
                return
            index, shown = min(busy, key=self._work_charged), spent
            self.sides[index].try_once()
            self.refresh(index)


def deep_search(
    target: Target,
    start: Partitions,
    effort: Effort,
    seed: int,
    workers: Workers,
    observer: Observer = lambda *_: None,
) -> Outcome:
    """Search for the best particle. It is at least as good as `start`, which one run is given."""
    n_areas = target.graph.n_areas
    surrogates, terms = (
        workers.map(surrogate_of, target.sides),
        workers.run(lambda: target.terms(start)),
    )
    n_members = math.ceil(effort.members * min(1, TUNING.usual_areas / n_areas) ** 0.3)
    all_work = effort.runs * effort.work + _JOINT_RUNS * effort.joint_work

    def evolved(run: _Run, work: int) -> _Run:
        def observe(share: float, partitions: Partitions, score: float) -> None:
            observer(share * work / all_work, partitions, score)

        areas = _budgeted_areas(n_areas, run.sides[0].annealer.rewards_size)
        run.evolve(int(work * areas), effort.patience, observe)
        return run

    def independent(number: int) -> _Run:
        run = _Run(target, surrogates, terms, (seed, number), workers)
        for count in range(n_members):
            for index, side in enumerate(run.sides):
                side.add_annealed(effort.first_sweeps)
                if count == n_members - 1 and number == 0:
                    side.add(start[index])
                run.refresh(index)
            observer(0.0, run.best, run.score)
        return evolved(run, effort.work)

    def joint(number: int) -> _Run:
        run = _Run(target, surrogates, terms, (seed, effort.runs + number), workers)
        for index, side in enumerate(run.sides):
            for earlier in runs:
                for member in earlier.sides[index].members:
                    side.add(member.labels)
            run.refresh(index)
        return evolved(run, effort.joint_work)

    runs = workers.map(independent, range(effort.runs))
    ends = [run.best for run in runs]
    joint_runs = workers.map(joint, range(_JOINT_RUNS if effort.joint_work else 0))
    finalists = [run.best for run in sorted(joint_runs or runs, key=lambda run: -run.score)]
    best = climbed(target, finalists, effort.splits, workers)
    return Outcome(best, ends, *_merged_trace([runs, joint_runs]))


def _budgeted_areas(n_areas: int, interleaved: bool) -> float:
    most = _FULL_WORK_AREAS_INTERLEAVED if interleaved else _FULL_WORK_AREAS
    share = min(1, max((most / n_areas) ** 0.5, _LEAST_WORK_SHARE))
    return float(max(n_areas, TUNING.usual_areas / 2) * share)


def climbed(
    target: Target, finalists: list[Partitions], splits: bool, workers: Workers
) -> Partitions:
    """Combine the finalists, and climb until none of the paper's moves helps."""
    terms = workers.run(lambda: target.terms(finalists[0]))

    def finish(index: int) -> Ints:
        side, noise = target.sides[index], target.noise_for(index, terms)
        climber = Climber(side, noise, finalists[0][index], workers.checkpoint, workers.spread)
        for other in finalists[1:]:
            climber.recombine(other[index])
        climber.climb(splits and not climber.is_large)  # on a large map, splits seldom gain
        return climber.labels

    return tuple(workers.map(finish, range(len(target.sides))))


def climbed_from_kmeans(target: Target, workers: Workers) -> Partitions:
    """Where the best pair of k-means partitions leads, by moves that gain."""
    start = workers.run(lambda: starting_particles(target)[0])
    if not is_large(target.graph):
        return climbed(target, [start], False, workers)
    terms = workers.run(lambda: target.terms(start))

    def quenched(index: int) -> Ints:
        side, noise = target.sides[index], target.noise_for(index, terms)
        population = Population(side, surrogate_of(side), noise, np.random.default_rng(0), workers)
        population.add_quenched(start[index])
        return population.best.labels

    return tuple(workers.map(quenched, range(len(target.sides))))


def _merged_trace(phases: list[list[_Run]]) -> tuple[Ints, Floats]:
    """Proposals and the best score at even steps, as if the runs of a phase went side by side."""
    shares, proposals, scores = np.linspace(0, 1, 41), [np.zeros(1)], []
    for phase in filter(None, phases):
        traces = [np.array(run.trace) for run in phase]
        rows = np.array(
            [trace[np.searchsorted(trace[:, 0], shares, "right").clip(1) - 1] for trace in traces]
        )
        proposals.append(proposals[-1][-1] + rows[:, :, 1].sum(axis=0))
        scores.append(rows[:, :, 2].max(axis=0))
    counts = np.concatenate(proposals[1:]).astype(np.int64)
    return counts, np.maximum.accumulate(np.concatenate(scores))
