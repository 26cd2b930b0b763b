"""The paper's particle optimisation: maximise Σ wₗ·log posterior(particleₗ) + λ·H.

H is the entropy of the weights over the distinct particles. Weights and particles are updated in
turn, and a particle only ever takes a move that raises the objective.
"""

import math
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np
from scipy.special import softmax

from partopt.model.target import Partitions, Target
from partopt.numerics.arrays import Floats
from partopt.search.exact.climber import LEAST_GAIN
from partopt.search.particles.candidates import KnownParticles, Pick
from partopt.search.workers import Workers

# Told, before each sweep, the moves tried for it and the best particle with its log posterior.
SweepObserver = Callable[[int, Partitions, float], None]


def weights_of(log_posteriors: Floats, lam: float) -> Floats:
    """The best weights for distinct particles. Copies of one share its weight."""
    return np.asarray(softmax(log_posteriors / lam))


def optimised(
    target: Target,
    starts: Sequence[Partitions],
    lam: float,
    workers: Workers,
    observer: SweepObserver = lambda *_: None,
) -> list[Partitions]:
    """Where one particle from each start ends, without copies and best first."""
    known = KnownParticles(target, workers)
    picks = [known.add(start) for start in starts]
    while True:
        ranked, n_before = known.ranked(picks), known.n_tried
        wanted = known.unexplored(ranked, coarse=False) | known.unexplored(ranked, coarse=True)
        # Among so many moves, one leads where no other particle is.
        known.explore(wanted, -math.inf, len(picks) + 1)
        observer(known.n_tried - n_before, known.partitions(ranked[0]), known.score(ranked[0]))
        moved = _swept(known, picks, lam)
        if moved == picks:
            return [known.partitions(pick) for pick in ranked]
        picks = moved


def _swept(known: KnownParticles, picks: list[Pick], lam: float) -> list[Pick]:
    """Update the weights, then give each partition of each particle its best move."""
    copies = Counter(picks)
    totals = weights_of(np.array([known.score(pick) for pick in copies]), lam)
    held = dict(zip(copies, totals.tolist(), strict=True))
    moved = []
    for pick, weight in [(pick, held[pick] / copies[pick]) for pick in picks]:
        for side in range(len(pick)):
            choice = _best_move(known, pick, side, weight, held, lam)
            if choice != pick:
                held[pick] = max(held[pick] - weight, 0.0)
                held[choice] = held.get(choice, 0.0) + weight
                pick = choice
        moved.append(pick)
    return moved


def _best_move(
    known: KnownParticles, pick: Pick, side: int, weight: float, held: dict[Pick, float], lam: float
) -> Pick:
    best, best_gain = pick, LEAST_GAIN * max(weight, 1e-6)
    leaving = _entropy_term(held[pick] - weight) - _entropy_term(held[pick])
    for coarse in (False, True):
        for index in known.neighbours[side, pick[side], coarse]:
            choice = (*pick[:side], index, *pick[side + 1 :])
            there = held.get(choice, 0.0)
            entropy = leaving + _entropy_term(there + weight) - _entropy_term(there)
            gain = weight * (known.score(choice) - known.score(pick)) + lam * entropy
            if gain > best_gain:
                best, best_gain = choice, gain
    return best


def _entropy_term(weight: float) -> float:
    return -weight * math.log(weight) if weight > 0 else 0.0
