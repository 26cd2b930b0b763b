"""One partition with its exact score, and the ways to improve it that never lower that score."""

import threading

import numpy as np

from partopt.model.marginal import Side, Terms, empty_solution, posterior_means, score
from partopt.model.partitions import components
from partopt.model.target import Noise
from partopt.numerics.arrays import Bools, Floats, Ints
from partopt.numerics.graph import Graph
from partopt.search.exact.crossover import with_best_regions
from partopt.search.exact.incremental import Change, empty_change
from partopt.search.exact.moves import Moves, local_moves, merge_moves, score_moves
from partopt.search.exact.regions import crossover_moves
from partopt.search.exact.splits import split_moves
from partopt.search.pieces import Pieces, empty_pieces
from partopt.search.workers import Checkpoint, Spread, in_turn

# Smaller gains are rounding error.
LEAST_GAIN = 1e-8
# Moves are screened first, and scored exactly unless they fall short by more than this margin,
# which is many times the error of screening.
SCREENING_MARGIN = 1.0
# On a smaller map an exact score costs little more than screening.
_LARGEST_UNSCREENED = 600
# Moves are scored in batches, which are shared among the threads on a large map.
_BATCHES, _BATCH_SIZES = 16, (40, 1000)
_LEAST_MERGED = 8  # areas

_of_thread = threading.local()


def is_large(graph: Graph) -> bool:
    return graph.n_areas > _LARGEST_UNSCREENED


def screening_tolerance(rho: float) -> float:
    """For `score_change`. As ρ nears 1, Ω is nearly singular and small entries matter more."""
    return 1e-4 * min(1.0, 10 * (1 - rho)) ** 3


def _scratch(n_areas: int) -> tuple[Change, Pieces]:
    if getattr(_of_thread, "n_areas", None) != n_areas:
        _of_thread.scratch = empty_change(n_areas), empty_pieces(n_areas)
        _of_thread.n_areas = n_areas
    scratch: tuple[Change, Pieces] = _of_thread.scratch
    return scratch


class Climber:
    """Holds the factors of `labels`. `noise` stands for the rest of the particle."""

    labels: Ints
    terms: Terms

    def __init__(
        self,
        side: Side,
        noise: Noise,
        labels: Ints,
        checkpoint: Checkpoint,
        spread: Spread = in_turn,
        most_wide: int | None = None,
    ) -> None:
        """A move with too many edges costs a factorisation. On a large map, only the `most_wide`
        largest of a list are then scored.
        """
        self.side, self.noise, self._checkpoint = side, noise, checkpoint
        self._solution, self._spare = empty_solution(side), empty_solution(side)
        self.is_large = is_large(side.graph)
        self._spread, self._most_wide = (spread, most_wide) if self.is_large else (in_turn, None)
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

    def splits(self) -> Moves:
        return split_moves(self.side.graph, self.labels, self.means(), self._checkpoint)

    def _changes(self, moves: Moves, tolerance: float) -> Floats:
        """(moves, 3): the change in the terms; NaN for a move with too many edges."""
        changes, (least, most) = np.empty((len(moves.first), 3)), _BATCH_SIZES
        step = min(max(len(changes) // _BATCHES, least), most) if self.is_large else most

        def fill(first: int) -> None:
            self._checkpoint()
            batch, scratch = slice(first, first + step), _scratch(len(self.labels))
            arguments = (moves.select(batch), *scratch, tolerance, changes[batch])
            score_moves(self.side, self._solution, *arguments)

        self._spread(fill, range(0, len(changes), step))
        return changes

    def terms_after(self, moves: Moves, tolerance: float = 0.0) -> Floats:
        """(moves, 3): the terms of the partition that each move leads to; NaN if not scored."""
        terms = self._changes(moves, tolerance) + self.terms
        wide = np.flatnonzero(~np.isfinite(terms).all(axis=1))
        wide = wide[np.argsort((moves.first - moves.end)[wide], kind="stable")]
        for index in wide[: self._most_wide].tolist():
            self._checkpoint()
            labels = np.unique(coloured(self.labels, moves, index), return_inverse=True)[1]
            labels = components(self.side.graph, labels) if moves.may_cut[index] else labels
            terms[index] = score(self.side, labels, self._spare)
        terms[:, 1] = np.maximum(terms[:, 1], 0)
        return terms

    def better_than(
        self, moves: Moves, floor: float, most: int | None = None
    ) -> tuple[Moves, Floats]:
        """The moves that lead to a value above `floor`, best first, with their exact terms.

        Those after the first `most` may be left out.
        """
        if self.is_large:
            rough = self.noise.value(*self.terms_after(moves, screening_tolerance(self.side.rho)).T)
            above = np.sort(rough[rough > floor])[::-1]
            lowest = above[most] if most is not None and most < len(above) else floor
            moves = moves.select(rough > lowest - SCREENING_MARGIN)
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
                return self.side.graph.widened(near)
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

    def polish(self, near: Bools | None = None) -> None:
        """Make island, border and merge moves while they help, starting in `near` or anywhere."""
        everywhere = near is None
        while True:
            changed = self.take_best(local_moves(self.side.graph, self.labels, near))
            if changed is None and (near is None or not everywhere):
                return
            near = changed

    def climb(self, splits: bool, hurried: bool = False) -> None:
        """Polish, and split while that helps. In a hurry, polish only near each split."""
        # On a large map the last stage of a fit checks every move again, so one pass is enough.
        self.polish(np.ones(len(self.labels), bool) if self.is_large and not hurried else None)
        while splits and (near := self.take_best(self.splits())) is not None:
            self.polish(near if hurried else None)

    def merge(self) -> None:
        """Merge, while that helps, the clusters that are too large for annealing to try often."""
        while True:
            large = np.bincount(self.labels)[self.labels] >= _LEAST_MERGED
            if self.take_best(merge_moves(self.side.graph, self.labels, large)) is None:
                return

    def value_of(self, labels: Ints) -> float:
        return float(self.noise.value(*score(self.side, labels, self._spare)))

    def recombine(
        self, other: Ints, may_become: bool = True, all_but_largest: bool = False
    ) -> None:
        """Keep the better of this partition and `other`, with the best regions of the worse.

        Without `may_become`, this partition takes regions of `other` but is never replaced by it.
        `all_but_largest` leaves out the largest region, so that the two do not become alike.
        """
        other = components(self.side.graph, other)
        if np.array_equal(other, self.labels):
            return
        ours = self.labels
        if may_become and self._go_if_better(other):
            other = ours
        regions = crossover_moves(self.side.graph, self.labels, other)
        if all_but_largest:
            regions = regions.select(np.argsort(regions.end - regions.first, kind="stable")[:-1])
        self._take_regions(regions)

    def _take_regions(self, regions: Moves) -> None:
        if not len(regions.first):
            return
        tolerance = screening_tolerance(self.side.rho) if self.is_large else 0.0
        terms = self.terms_after(regions, tolerance)
        gains = np.nan_to_num(self.noise.value(*terms.T) - self.value, nan=-np.inf)
        precision = self.noise.precision(self.terms.q)
        colours = with_best_regions(self.side, self._solution, precision, regions, gains)
        if (colours != self.labels).any():
            self._go_if_better(components(self.side.graph, colours))

    def _go_if_better(self, labels: Ints) -> bool:
        self._checkpoint()
        terms = score(self.side, labels, self._spare)
        better = bool(self.noise.value(*terms) > self.value + LEAST_GAIN)
        if better:
            self._solution, self._spare = self._spare, self._solution
            self.labels, self.terms = labels, terms
        return better


def coloured(labels: Ints, moves: Moves, index: int) -> Ints:
    colours = labels.copy()
    areas, wanted = moves.move(index)
    colours[areas] = wanted
    return colours


def labels_after(side: Side, labels: Ints, moves: Moves, index: int) -> Ints:
    return components(side.graph, coloured(labels, moves, index))
