"""Metropolis steps in the learned variances and ρ, with θ and σ² integrated out."""

import math

import numpy as np

from partopt.model.marginal import empty_solution, score
from partopt.model.spread import Unknowns, coordinates, limits, spread_at
from partopt.model.target import Partitions, Target

_ACCEPTED = 0.44  # the best share for a random walk in one dimension
_TUNING_RATE = 0.3


class SpreadWalk:
    def __init__(self, target: Target, unknowns: Unknowns, random: np.random.Generator) -> None:
        self._unknowns, self._random, self._limits = unknowns, random, limits(target)
        self._solutions = [empty_solution(side) for side in target.sides]
        # The log of a variance that is estimated from N values has a variance of 2/N.
        self._lengths = np.full(self._limits.shape[1], 2.4 * math.sqrt(2 / target.graph.n_areas))
        self._lengths[-1] = 1.0
        self.is_tuning = True

    def step(self, target: Target, partitions: Partitions) -> Target:
        """Offer a change to each unknown in turn, and return the target under the outcome."""
        at, (low, high) = coordinates(target), self._limits
        terms = list(map(score, target.sides, partitions, self._solutions))
        value = target.total(terms) + self._unknowns.log_prior(target, at)
        sides = [[k] for k, side in enumerate(target.sides) for _ in side.within]
        sides.append(list(range(len(terms))))  # ρ bears on all of them
        for index in np.flatnonzero(self._unknowns.free(target)):
            offer, accepted = at.copy(), False
            offer[index] += self._lengths[index] * self._random.normal()
            if low[index] <= offer[index] <= high[index]:
                moved, new_terms = spread_at(target, offer), list(terms)
                for k in sides[index]:
                    new_terms[k] = score(moved.sides[k], partitions[k], self._solutions[k])
                new_value = target.total(new_terms) + self._unknowns.log_prior(target, offer)
                if accepted := self._random.exponential() > value - new_value:
                    at, terms, value = offer, new_terms, new_value
            if self.is_tuning:
                self._lengths[index] *= math.exp(_TUNING_RATE * (accepted - _ACCEPTED))
        return spread_at(target, at)
