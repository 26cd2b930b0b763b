"""The last stage of the deep search: the best distinct particles around the best one."""

import math
from collections.abc import Sequence
from itertools import islice

import numpy as np

from partopt.model.target import Partitions, Target
from partopt.numerics.arrays import Bools
from partopt.numerics.graph import Graph
from partopt.search.exact.climber import LEAST_GAIN, is_large
from partopt.search.particles.candidates import KnownParticles, Pick, Task
from partopt.search.particles.ranking import best_combinations
from partopt.search.workers import Workers

# Partitions are looked at from one particle and reused in others, where the other side, and so
# σ², differs a little. Those that fall short by less than this are kept too.
_SLACK = 0.5
# The best go first, and what they find often displaces the rest unseen.
_EXPLORED_AT_ONCE = 6


def with_runners_up(
    target: Target, starts: Sequence[Partitions], size: int, workers: Workers
) -> list[Partitions]:
    """Score the moves of the `size` best particles known, until none leads to a better one."""
    known = KnownParticles(target, workers)
    large = is_large(target.graph)
    # The best start's neighbours displace most of the others before those cost anything.
    held = [max(map(known.add, starts), key=known.score)]
    # On a large map all moves are scored only at the start, and when the best has stopped climbing.
    surveyed: Pick = ()
    while True:
        wanted, near = _next_moves(known, held, splits=not large), None
        if surveyed and wanted:
            near = _where_they_differ(target.graph, list(map(known.partitions, [surveyed, *held])))
        elif large:
            wanted, surveyed = _changed_sides(held[0], surveyed), held[0]
        if not wanted:
            return [known.partitions(pick) for pick in held]
        floor = known.score(held[-1]) - _SLACK if len(held) == size else -math.inf
        known.explore(wanted, floor, size + 1, near)
        best = best_combinations([side.all_terms() for side in known.sides], target.noise, size)
        if len(best) != len(held) or any(
            known.score(new) >= known.score(old) + LEAST_GAIN
            for new, old in zip(best, held, strict=True)
        ):
            held = known.ranked(best)


def _changed_sides(best: Pick, before: Pick) -> dict[Task, Pick]:
    sides = set(enumerate(best)) - set(enumerate(before))
    return {(side, index, False): best for side, index in sorted(sides)}


def _where_they_differ(graph: Graph, particles: list[Partitions]) -> list[Bools]:
    """For each side, the areas near a border that only some of the particles have.

    Elsewhere a move gains about the same in all of them, and was too poor for the one surveyed.
    """
    owners, marks = graph.owners, []
    for partitions in zip(*particles, strict=True):
        cuts = np.array([labels[owners] != labels[graph.neighbours] for labels in partitions])
        marked = np.bincount(owners[(cuts != cuts[0]).any(axis=0)], minlength=graph.n_areas) > 0
        marks.append(graph.widened(marked))
    return marks


def _next_moves(known: KnownParticles, ranked: list[Pick], splits: bool) -> dict[Task, Pick]:
    """While the best still climbs the others will not last, and splits seldom help.

    Only the best tries splits: the others are a few areas away from it, and their splits are
    reached from its splits.
    """
    wanted = (
        known.unexplored(ranked[:1], coarse=False)
        or known.unexplored(ranked, coarse=False)
        or known.unexplored(ranked[:1] if splits else [], coarse=True)
    )
    return dict(islice(wanted.items(), _EXPLORED_AT_ONCE))
