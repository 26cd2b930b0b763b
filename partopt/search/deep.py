"""The deep search: independent annealing runs, whose best regions are then combined."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from partopt.model.target import Partitions, Target
from partopt.model.types import Floats, Ints
from partopt.search.anneal import anneal
from partopt.search.climber import Checkpoint, Climber
from partopt.search.crew import Crew
from partopt.search.pieces import empty_pieces
from partopt.search.sketch import Sketch, sketch_of
from partopt.search.walk import walk_from

_COLDEST = 0.3
_PROPOSALS_AT_ONCE = 30_000


@dataclass(frozen=True)
class Effort:
    runs: int
    starts: int
    reheats: int
    sweeps: int


EFFORTS = {
    "quick": Effort(2, 1, 0, 150),
    "default": Effort(4, 2, 2, 400),
    "thorough": Effort(8, 3, 5, 1500),
}
HYPER_EFFORTS = {
    "quick": Effort(2, 1, 0, 100),
    "default": Effort(2, 2, 2, 300),
    "thorough": Effort(2, 2, 2, 300),
}


@dataclass(frozen=True, eq=False)
class Outcome:
    best: Partitions
    runs: list[Partitions]  # where each independent run ended
    proposals: Ints
    best_scores: Floats


# Told the share of the work just done, and a particle with its log posterior.
Observer = Callable[[float, Partitions, float], None]


class _Run:
    def __init__(
        self,
        target: Target,
        sketches: Sequence[Sketch],
        start: Partitions,
        seed: Sequence[int],
        checkpoint: Checkpoint,
    ) -> None:
        self._target, self._sketches, self._checkpoint = target, sketches, checkpoint
        self.random = np.random.default_rng(seed)
        self.climbers = [
            Climber(side, target.noise, labels, checkpoint)
            for side, labels in zip(target.sides, start, strict=True)
        ]
        self._scouts = [
            Climber(side, target.noise, labels, checkpoint)
            for side, labels in zip(target.sides, start, strict=True)
        ]
        self._pieces = empty_pieces(target.graph.n_areas)
        self.trace: list[tuple[int, float]] = []

    @property
    def partitions(self) -> Partitions:
        return tuple(climber.labels for climber in self.climbers)

    @property
    def score(self) -> float:
        return self._target.total([climber.terms for climber in self.climbers])

    def climber(self, side: int) -> Climber:
        self.climbers[side].noise = self._target.noise_for(
            side, [climber.terms for climber in self.climbers]
        )
        return self.climbers[side]

    def anneal(self, side: int, start: Ints, hottest: float, sweeps: int) -> None:
        climber, scout, sketch = self.climber(side), self._scouts[side], self._sketches[side]
        scout.go_to(start)
        precision = climber.noise.precision(climber.terms.q)
        walk = walk_from(
            sketch, scout.labels, scout.means(), precision, int(self.random.integers(2**63))
        )
        temperatures = np.geomspace(hottest, _COLDEST, sweeps)
        step = max(1, _PROPOSALS_AT_ONCE // len(start))
        for first in range(0, sweeps, step):
            self._checkpoint()
            anneal(sketch, walk, self._pieces, temperatures[first : first + step])
        climber.recombine(walk.labels)
        self.trace.append((sweeps * len(start), self.score))


def deep_search(
    target: Target,
    start: Partitions,
    effort: Effort,
    seed: int,
    crew: Crew,
    observer: Observer = lambda *_: None,
) -> Outcome:
    sketches = crew.map(sketch_of, target.sides)

    def run(index: int) -> _Run:
        run = _Run(target, sketches, start, (seed, index), crew.checkpoint)
        for round_ in range(effort.starts + effort.reheats):
            for side, climber in enumerate(run.climbers):
                m = climber.side.m[0]
                labels = (
                    (m > np.quantile(m, run.random.uniform(0.2, 0.5))).astype(int)
                    if round_ < effort.starts
                    else climber.labels
                )
                run.anneal(side, labels, 3.0, effort.sweeps)
            observer(1 / effort.runs / (effort.starts + effort.reheats), run.partitions, run.score)
        return run

    runs = crew.map(run, range(effort.runs))
    ends = [run.partitions for run in runs]
    best = runs[0]

    def combine() -> None:
        for side in range(len(start)):
            for end in ends:
                best.climber(side).recombine(end[side])
            best.climber(side).polish()

    crew.run(combine)
    steps = np.array([run.trace for run in runs])
    return Outcome(
        best.partitions,
        ends,
        np.cumsum(steps[:, :, 0].sum(axis=0)).astype(np.int64),
        np.maximum.accumulate(steps[:, :, 1].max(axis=0)),
    )
