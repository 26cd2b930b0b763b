"""One partition with its exact score, and the ways to improve it that never lower that score."""

import numpy as np

from partopt.model.marginal import Side, Terms, empty_solution, posterior_means, score
from partopt.model.partitions import components
from partopt.model.target import Noise
from partopt.model.types import Bools, Floats, Ints
from partopt.search.exact.incremental import empty_change
from partopt.search.exact.moves import Moves, local_moves, score_moves
from partopt.search.exact.regions import crossover_moves, translated
from partopt.search.pieces import empty_pieces
from partopt.search.workers import Checkpoint

# Smaller gains are rounding error.
LEAST_GAIN = 1e-8
# Moves are screened first, and scored exactly unless they fall short by more than this margin,
# which is many times the error of screening.
SCREENING_MARGIN = 1.0
# On a smaller map an exact score costs little more than screening.
_LARGEST_UNSCREENED = 600
_MOVES_AT_ONCE = 1000


def screening_tolerance(rho: float) -> float:
    """For `score_change`. As ρ nears 1, Ω is nearly singular and small entries matter more."""
    return 1e-4 * min(1.0, 10 * (1 - rho)) ** 3


class Climber:
    """Holds the factors of `labels`. `noise` stands for the rest of the particle."""

    labels: Ints
    terms: Terms

    def __init__(self, side: Side, noise: Noise, labels: Ints, checkpoint: Checkpoint) -> None:
        self.side, self.noise, self._checkpoint = side, noise, checkpoint
        self._solution, self._spare = empty_solution(side), empty_solution(side)
        self._scratch = (empty_change(len(labels)), empty_pieces(len(labels)))
        self._owners = side.graph.owners
        self.go_to(labels)

    def go_to(self, colours: Ints) -> None:
        self._checkpoint()
        self.labels = components(self.side.graph, colours)
        self.terms = score(self.side, self.labels, self._solution)

    @property
    def value(self) -> float:
        return float(self.noise.value(*self.terms))

    def means(self) -> Floats:
        return posterior_means(self.side, self._solution)

    def after(self, moves: Moves, index: int) -> Ints:
        return labels_after(self.side, self.labels, moves, index)

    def terms_after(self, moves: Moves, tolerance: float = 0.0) -> Floats:
        """(moves, 3): the terms of the partition that each move leads to."""
        changes = np.empty((len(moves.first), 3))
        for first in range(0, len(changes), _MOVES_AT_ONCE):
            self._checkpoint()
            batch = slice(first, first + _MOVES_AT_ONCE)
            arguments = (moves.select(batch), *self._scratch, tolerance, changes[batch])
            score_moves(self.side, self._solution, *arguments)
        terms = changes + self.terms
        for index in np.flatnonzero(~np.isfinite(changes).all(axis=1)).tolist():
            self._checkpoint()
            terms[index] = score(self.side, self.after(moves, index), self._spare)
        terms[:, 1] = np.maximum(terms[:, 1], 0)
        return terms

    def better_than(self, moves: Moves, floor: float) -> tuple[Moves, Floats]:
        """The moves that lead to a value above `floor`, best first, with their exact terms."""
        if len(self.labels) > _LARGEST_UNSCREENED:
            rough = self.terms_after(moves, screening_tolerance(self.side.rho))
            moves = moves.select(self.noise.value(*rough.T) > floor - SCREENING_MARGIN)
        terms = self.terms_after(moves)
        values = self.noise.value(*terms.T)
        order = np.argsort(-values, kind="stable")[: np.sum(values > floor)]
        return moves.select(order), terms[order]

    def take_best(self, moves: Moves) -> Bools | None:
        """Make the improving moves that keep clear of each other. Returns the areas near them."""
        start, start_value = self.labels, self.value
        moves, terms = self.better_than(moves, start_value + LEAST_GAIN)
        if not len(terms):
            return None
        # Moves far apart are nearly independent, so one factorisation confirms many. Should they
        # do worse together than the best does alone, half of them are dropped.
        enough = max(self.noise.value(*terms[0]) - LEAST_GAIN, start_value + LEAST_GAIN / 2)
        count = len(terms)
        while count:
            colours, near = self._combined(start, moves, count)
            self.go_to(colours)
            if self.value > (enough if count > 1 else start_value):
                return self._widened(near)
            count //= 2
        self.go_to(start)
        return None

    def _combined(self, start: Ints, moves: Moves, count: int) -> tuple[Ints, Bools]:
        graph = self.side.graph
        colours, near = start.copy(), np.zeros(len(start), bool)
        for index in range(count):
            areas, labels = moves.move(index)
            if not near[areas].any():
                colours[areas] = np.where(labels < 0, labels - 2 * index * len(start), labels)
                near[areas] = True
                for area in areas:
                    near[graph.neighbours[graph.start[area] : graph.start[area + 1]]] = True
        return colours, near

    def _widened(self, marked: Bools) -> Bools:
        wider = marked.copy()
        wider[self.side.graph.neighbours[marked[self._owners]]] = True
        return wider

    def polish(self, near: Bools | None = None) -> None:
        """Make island, border and merge moves while they help, starting in `near` or anywhere."""
        everywhere = near is None
        while True:
            changed = self.take_best(local_moves(self.side.graph, self.labels, near))
            if changed is None and (near is None or not everywhere):
                return
            near = changed

    def value_of(self, labels: Ints) -> float:
        return float(self.noise.value(*score(self.side, labels, self._spare)))

    def recombine(self, other: Ints, may_become: bool = True) -> None:
        """Keep the better of this partition and `other`, with every better region of the worse.

        Without `may_become`, only regions are taken, and not the largest: the two stay apart.
        """
        other = components(self.side.graph, other)
        if np.array_equal(other, self.labels):
            return
        touched = np.zeros(len(other), bool)
        if may_become and self.value_of(other) > self.value:
            other, better = self.labels, other
            self.go_to(better)
            touched = self._widened(translated(other, self.labels) != self.labels)
        regions = crossover_moves(self.side.graph, self.labels, other)
        if not may_become:
            regions = regions.select(np.argsort(regions.end - regions.first, kind="stable")[:-1])
        changed = self.take_best(regions)
        if changed is not None:
            touched |= changed
        if touched.any():
            self.polish(touched)


def labels_after(side: Side, labels: Ints, moves: Moves, index: int) -> Ints:
    colours = labels.copy()
    areas, wanted = moves.move(index)
    colours[areas] = wanted
    return components(side.graph, colours)
