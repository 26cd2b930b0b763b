"""The partitions of one side that the ensemble knows, and the moves that lead on from them."""

import threading
from collections.abc import Iterator
from itertools import islice

import numpy as np

from partopt.model.marginal import Side, Terms, score
from partopt.model.target import Noise
from partopt.model.types import Floats, Ints
from partopt.search.exact.climber import Climber, labels_after
from partopt.search.exact.moves import Moves, local_moves
from partopt.search.exact.splits import split_moves
from partopt.search.workers import Checkpoint

Neighbours = list[tuple[Ints, Terms]]


class Candidates:
    """Partitions are known by their index, and each is stored once."""

    def __init__(self, side: Side, checkpoint: Checkpoint) -> None:
        self.side, self._checkpoint = side, checkpoint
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
        self, index: int, noise: Noise, reach: float, most: int, coarse: bool
    ) -> Neighbours:
        """The best partitions one move away that are at most `reach` worse. Changes nothing."""
        climber = self._climber(self.labels(index), noise)
        graph = self.side.graph
        moves = (
            split_moves(graph, climber.labels, climber.means(), self._checkpoint)
            if coarse
            else local_moves(graph, climber.labels)
        )
        found = self._distinct(climber.labels, *climber.better_than(moves, climber.value - reach))
        return list(islice(found, most))

    def _climber(self, labels: Ints, noise: Noise) -> Climber:
        """Each thread keeps one, to spare allocating its arrays again."""
        climber: Climber | None = getattr(self._thread, "climber", None)
        if climber is None:
            climber = self._thread.climber = Climber(self.side, noise, labels, self._checkpoint)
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
