"""Corrects the within variances for having been estimated on the data that drew the borders.

Faint borders follow some of the noise, so the spread left inside the clusters looks too small.
Intervals would then be too narrow, and trend clusters invented. So borders are drawn again from
every other period, and the spread is measured in the periods between.
"""

from dataclasses import replace

import numpy as np

from partopt.model.hyper import estimated_hyper
from partopt.model.likelihood import Likelihood
from partopt.model.marginal import Side
from partopt.model.target import Partitions
from partopt.model.types import Hyper
from partopt.numerics.arrays import Ints
from partopt.search.deep import climbed_from_kmeans
from partopt.search.workers import Workers

# Borders with a median step of this many standard errors owe nothing to noise. Drawing them again
# could only merge clusters that plainly differ.
_CLEAR_STEP = 5.0


def cross_checked(
    likelihood: Likelihood, hyper: Hyper, particle: Partitions, workers: Workers
) -> Hyper:
    structure, halves = likelihood.structure, likelihood.halves()
    sides = workers.run(lambda: likelihood.target(hyper, particle)).sides
    suspect = [
        structure.coefficients[row].within
        for side, labels, rows in zip(sides, particle, structure.rows, strict=True)
        if _has_faint_borders(side, labels)
        for row in rows
    ]
    least = hyper
    for drawing, checking in zip(halves, reversed(halves), strict=True) if suspect else ():
        found = _held_out_estimate(drawing, checking, hyper, workers)
        hyper = replace(hyper, **{n: max(getattr(least, n), getattr(found, n)) for n in suspect})
    return hyper


def _has_faint_borders(side: Side, labels: Ints) -> bool:
    first, second = side.graph.owners, side.graph.neighbours
    squares = (side.m[:, first] - side.m[:, second]) ** 2
    steps = np.sqrt((squares / (1 / side.t[:, first] + 1 / side.t[:, second])).sum(axis=0))
    across = labels[first] != labels[second]
    return bool(across.any() and np.median(steps[across]) < _CLEAR_STEP)


def _held_out_estimate(
    drawing: Likelihood, checking: Likelihood, hyper: Hyper, workers: Workers
) -> Hyper:
    target = workers.run(lambda: drawing.target(hyper))
    particle = climbed_from_kmeans(target, workers)
    return workers.run(lambda: estimated_hyper(checking, hyper, particle))
