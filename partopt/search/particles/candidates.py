"""The partitions that a set of particles knows, and the moves that lead on from them."""

import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice

import numpy as np

from partopt.model.marginal import Side, Terms, score
from partopt.model.target import Noise, Partitions, Target
from partopt.numerics.arrays import Bools, Floats, Ints
from partopt.search.exact.climber import Climber, labels_after
from partopt.search.exact.moves import Moves, local_moves
from partopt.search.workers import Workers

Neighbours = list[tuple[Ints, Terms]]
# A particle as an index into each side's candidates.
Pick = tuple[int, ...]
# Moves to score: the side, the partition's index, and whether they are the coarse moves.
Task = tuple[int, int, bool]

_MOVES_PER_PARTITION = 3


class Candidates:
    """One side's partitions are known by their index, and each is stored once."""

    def __init__(self, side: Side, workers: Workers) -> None:
        self.side, self._workers = side, workers
        # A large map can have many thousands of partitions here, so labels are packed small.
        self._label_type = np.min_scalar_type(side.graph.n_areas)
        self._packed: list[bytes] = []
        self._terms: list[Terms] = []
        self._index: dict[bytes, int] = {}
        self._thread = threading.local()

    def add(self, labels: Ints, terms: Terms | None = None) -> int:
        """The index of a partition, whose labels are as `components` gives them."""
        packed = labels.astype(self._label_type).tobytes()
        index = self._index.setdefault(packed, len(self._packed))
        if index == len(self._packed):
            self._packed.append(packed)
            self._terms.append(terms or score(self.side, labels))
        return index

    def labels(self, index: int) -> Ints:
        return np.frombuffer(self._packed[index], self._label_type).astype(np.int64)

    def terms(self, index: int) -> Terms:
        return self._terms[index]

    def all_terms(self) -> Floats:
        return np.array(self._terms)

    def neighbours(
        self, index: int, noise: Noise, reach: float, most: int, coarse: bool, near: Bools | None
    ) -> tuple[Neighbours, int]:
        """The best partitions one move away that are at most `reach` worse, and the moves tried."""
        climber = self._climber(self.labels(index), noise)
        moves = climber.splits() if coarse else local_moves(self.side.graph, climber.labels, near)
        # Some moves lead to the same partition.
        better = climber.better_than(moves, climber.value - reach, _MOVES_PER_PARTITION * most)
        found = self._distinct(climber.labels, *better)
        return list(islice(found, most)), len(moves.first)

    def _climber(self, labels: Ints, noise: Noise) -> Climber:
        """Each thread keeps one, to spare allocating its arrays again."""
        climber: Climber | None = getattr(self._thread, "climber", None)
        if climber is None:
            climber = Climber(
                self.side, noise, labels, self._workers.checkpoint, self._workers.spread
            )
            self._thread.climber = climber
        else:
            climber.noise = noise
            climber.go_to(labels)
        return climber

    def _distinct(self, start: Ints, moves: Moves, terms: Floats) -> Iterator[tuple[Ints, Terms]]:
        seen = {start.tobytes()}
        for index, row in enumerate(terms.tolist()):
            labels = labels_after(self.side, start, moves, index)
            if labels.tobytes() not in seen:
                seen.add(labels.tobytes())
                yield labels, Terms(*row)


class KnownParticles:
    """Both sides' candidates, and the particles that can be made of them."""

    def __init__(self, target: Target, workers: Workers) -> None:
        self._target, self._workers = target, workers
        self.sides = [Candidates(side, workers) for side in target.sides]
        self.neighbours: dict[Task, list[int]] = {}
        self.n_tried = 0
        self._scores: dict[Pick, float] = {}

    def add(self, partitions: Partitions) -> Pick:
        return tuple(side.add(labels) for side, labels in zip(self.sides, partitions, strict=True))

    def partitions(self, pick: Pick) -> Partitions:
        return tuple(side.labels(index) for side, index in zip(self.sides, pick, strict=True))

    def score(self, pick: Pick) -> float:
        if pick not in self._scores:
            self._scores[pick] = self._target.total(self._terms(pick))
        return self._scores[pick]

    def ranked(self, picks: Iterable[Pick]) -> list[Pick]:
        """Without copies, best first."""
        return sorted(set(picks), key=lambda pick: (-self.score(pick), pick))

    def unexplored(self, picks: Iterable[Pick], coarse: bool) -> dict[Task, Pick]:
        """The moves still to score, each with the first particle that holds the partition."""
        wanted: dict[Task, Pick] = {}
        for pick in picks:
            for side, index in enumerate(pick):
                if (side, index, coarse) not in self.neighbours:
                    wanted.setdefault((side, index, coarse), pick)
        return wanted

    def explore(
        self,
        wanted: Mapping[Task, Pick],
        floor: float,
        most: int,
        near: Sequence[Bools] | None = None,
    ) -> None:
        """Keep for each task the `most` best moves that leave its particle above `floor`.

        `near` marks, for each side, the areas whose moves to try.
        """

        def neighbours(task: Task) -> tuple[Neighbours, int]:
            (side, index, coarse), pick = task, wanted[task]
            noise, reach = self._target.noise_for(side, self._terms(pick)), self.score(pick) - floor
            return self.sides[side].neighbours(
                index, noise, reach, most, coarse, near[side] if near else None
            )

        results = self._workers.map(neighbours, wanted)
        for task, (found, n_tried) in zip(wanted, results, strict=True):
            self.neighbours[task] = [self.sides[task[0]].add(*one) for one in found]
            self.n_tried += n_tried

    def _terms(self, pick: Pick) -> list[Terms]:
        return [side.terms(index) for side, index in zip(self.sides, pick, strict=True)]
