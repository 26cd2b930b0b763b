"""One partition with its exact score, and the ways to improve it that never lower that score."""

from collections.abc import Callable

import numpy as np

from partopt.model.marginal import Side, Terms, empty_solution, posterior_means, score
from partopt.model.partitions import components, overlaps
from partopt.model.target import Noise
from partopt.model.types import Bools, Floats, Ints
from partopt.search.incremental import empty_change
from partopt.search.moves import Moves, local_moves, moves_of, score_moves
from partopt.search.pieces import empty_pieces

# Smaller gains are rounding error.
LEAST_GAIN = 1e-8
# Moves are screened at this tolerance (see `score_change`), and scored exactly unless they fall
# short by more than the margin, which is many times the error of screening.
SCREENING_TOLERANCE = 1e-4
SCREENING_MARGIN = 1.0
_MOVES_AT_ONCE = 1000

# Called between steps of work; it raises to stop the search.
Checkpoint = Callable[[], None]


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
        for index in np.flatnonzero(~np.isfinite(changes).all(axis=1)):
            self._checkpoint()
            terms[index] = score(self.side, self.after(moves, index), self._spare)
        terms[:, 1] = np.maximum(terms[:, 1], 0)
        return terms

    def better_than(self, moves: Moves, floor: float) -> tuple[Moves, Floats]:
        """The moves that lead to a value above `floor`, best first, with their exact terms."""
        rough = self.noise.value(*self.terms_after(moves, SCREENING_TOLERANCE).T)
        moves = moves.select(rough > floor - SCREENING_MARGIN)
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

    def recombine(self, other: Ints) -> None:
        """Keep the better of this partition and `other`, with every better region of the worse."""
        other = components(self.side.graph, other)
        if np.array_equal(other, self.labels):
            return
        if self.noise.value(*score(self.side, other, self._spare)) > self.value:
            other, better = self.labels, other
            self.go_to(better)
            touched = self._widened(self._translated(other) != self.labels)
        else:
            touched = np.zeros(len(other), bool)
        changed = self.take_best(self._transplants(other))
        if changed is not None:
            touched |= changed
        if touched.any():
            self.polish(touched)

    def _translated(self, other: Ints) -> Ints:
        """`other` in our labels where two clusters are each other's best match; else below 0."""
        ours, theirs, shared = overlaps(self.labels, other)
        order = np.argsort(shared, kind="stable")
        our_match, their_match = np.empty(ours.max() + 1, int), np.empty(theirs.max() + 1, int)
        our_match[ours[order]], their_match[theirs[order]] = theirs[order], ours[order]
        own = np.arange(len(their_match))
        return np.where(our_match[their_match] == own, their_match, -1 - own)[other]

    def _transplants(self, other: Ints) -> Moves:
        """A move for each connected region in which `other` differs."""
        wanted = self._translated(other)
        areas = np.flatnonzero(wanted != self.labels)
        regions = components(self.side.graph, wanted != self.labels)[areas]
        order = np.argsort(regions, kind="stable")
        groups = np.split(areas[order], np.flatnonzero(np.diff(regions[order])) + 1)
        return moves_of([(group, wanted[group]) for group in groups])


def labels_after(side: Side, labels: Ints, moves: Moves, index: int) -> Ints:
    colours = labels.copy()
    areas, wanted = moves.move(index)
    colours[areas] = wanted
    return components(side.graph, colours)
