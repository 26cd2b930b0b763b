"""Particle optimisation: maximise Σ wₗ·log posterior(particleₗ) + λ·H over particles and weights.

H is the entropy of the weights over the distinct particles.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import softmax

from partopt.model.target import Partitions, Target
from partopt.model.types import Floats
from partopt.search.exact.climber import LEAST_GAIN
from partopt.search.particles.candidates import Candidates, Neighbours
from partopt.search.particles.ranking import best_combinations
from partopt.search.workers import Workers

# A particle as an index into each side's candidates.
Pick = tuple[int, ...]
# Moves to score: the side, the partition's index, and whether they are the coarse moves.
Task = tuple[int, int, bool]

# Partitions are looked at from one particle and reused in others, where the other side, and so
# σ², differs a little. Those that fall short by less than this are kept too.
_SLACK = 0.5
# The best go first, and what they find often displaces the rest unseen.
_EXPLORED_AT_ONCE = 6


def weights_of(log_posteriors: Floats, lam: float) -> Floats:
    """The best weights for distinct particles."""
    return np.asarray(softmax(log_posteriors / lam))


def _entropy_term(weight: float) -> float:
    return -weight * math.log(weight) if weight > 0 else 0.0


class Ensemble:
    """With `refill`, a copy, or a particle worse than a known one outside the set, gives way to it.

    Then only the best particle tries splits: the others are a few areas away from it, and their
    splits are reached from its splits. Without `refill` this is the paper's plain greedy search.
    """

    def __init__(
        self, target: Target, size: int, lam: float, workers: Workers, refill: bool
    ) -> None:
        self._target, self._size, self._lam = target, size, lam
        self._workers, self._refill = workers, refill
        self._candidates = [Candidates(side, workers.checkpoint) for side in target.sides]
        self._neighbours: dict[Task, list[int]] = {}
        self._scores: dict[Pick, float] = {}
        self._picks: list[Pick] = []

    def optimise(self, starts: Sequence[Partitions]) -> list[Partitions]:
        """The distinct particles at which the optimisation ends, best first."""
        self._picks = [
            tuple(known.add(labels) for known, labels in zip(self._candidates, start, strict=True))
            for start in starts
        ]
        if self._refill:
            # The best start's neighbours displace most of the others before those cost anything.
            self._picks = [max(self._picks, key=self._score)]
        while True:
            while wanted := self._unexplored():
                self._explore(wanted)
                if self._refill:
                    self._replace_worst()
            if not (self._sweep() | (self._refill and self._replace_worst())):
                break
        return [
            tuple(known.labels(index) for known, index in zip(self._candidates, pick, strict=True))
            for pick in self._ranked()
        ]

    def _ranked(self) -> list[Pick]:
        return sorted(set(self._picks), key=lambda pick: (-self._score(pick), pick))

    def _score(self, pick: Pick) -> float:
        if pick not in self._scores:
            terms = [
                known.terms(index) for known, index in zip(self._candidates, pick, strict=True)
            ]
            self._scores[pick] = self._target.total(terms)
        return self._scores[pick]

    def _unexplored(self) -> dict[Task, Pick]:
        """The next moves to score, each with the best particle that holds the partition."""
        ranked = self._ranked()
        # While the best still climbs the others will not last, and splits seldom help.
        leaders = ranked[:1] if self._refill else ranked
        wanted: dict[Task, Pick] = {}
        for picks, coarse in ((leaders, False), (ranked, False), (leaders, True)):
            for pick in picks:
                for side, index in enumerate(pick):
                    if (side, index, coarse) not in self._neighbours:
                        wanted.setdefault((side, index, coarse), pick)
            if wanted:
                break
        return dict(list(wanted.items())[:_EXPLORED_AT_ONCE])

    def _explore(self, wanted: dict[Task, Pick]) -> None:
        """Score the moves of partitions that are new to the set."""
        ranked = self._ranked()
        full = self._refill and len(ranked) == self._size
        floor = self._score(ranked[-1]) - _SLACK if full else -math.inf

        def neighbours(task: Task) -> Neighbours:
            side, index, coarse = task
            terms = [
                known.terms(k) for known, k in zip(self._candidates, wanted[task], strict=True)
            ]
            noise, reach = self._target.noise_for(side, terms), self._score(wanted[task]) - floor
            return self._candidates[side].neighbours(index, noise, reach, self._size + 1, coarse)

        for task, found in zip(wanted, self._workers.map(neighbours, wanted), strict=True):
            self._neighbours[task] = [self._candidates[task[0]].add(*one) for one in found]

    def _sweep(self) -> bool:
        """Update the weights, then give each partition of each particle its best move."""
        distinct = self._ranked()
        best_weights = weights_of(np.array([self._score(pick) for pick in distinct]), self._lam)
        held = dict(zip(distinct, best_weights.tolist(), strict=True))
        weights = [held[pick] / self._picks.count(pick) for pick in self._picks]
        moved = False
        for particle, weight in enumerate(weights):
            for side in range(len(self._candidates)):
                pick = self._picks[particle]
                choice = self._best_move(pick, side, weight, held)
                if choice != pick:
                    held[pick] = max(held[pick] - weight, 0.0)
                    held[choice] = held.get(choice, 0.0) + weight
                    self._picks[particle], moved = choice, True
        return moved

    def _best_move(self, pick: Pick, side: int, weight: float, held: dict[Pick, float]) -> Pick:
        best, best_gain = pick, LEAST_GAIN * max(weight, 1e-6)
        leaving = _entropy_term(held[pick] - weight) - _entropy_term(held[pick])
        for coarse in (False, True):
            for index in self._neighbours.get((side, pick[side], coarse), ()):
                choice = (*pick[:side], index, *pick[side + 1 :])
                there = held.get(choice, 0.0)
                entropy = leaving + _entropy_term(there + weight) - _entropy_term(there)
                gain = weight * (self._score(choice) - self._score(pick)) + self._lam * entropy
                if gain > best_gain:
                    best, best_gain = choice, gain
        return best

    def _replace_worst(self) -> bool:
        terms = [known.all_terms() for known in self._candidates]
        best = best_combinations(terms, self._target.noise, self._size)
        current = self._ranked()
        if len(best) == len(current) and all(
            self._score(new) < self._score(old) + LEAST_GAIN
            for new, old in zip(best, current, strict=True)
        ):
            return False
        self._picks = best
        return True
