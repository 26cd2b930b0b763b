"""The paper's starting particles."""

import itertools
import math

import numpy as np
from scipy.special import softmax

from partopt.model.marginal import Side, score
from partopt.model.partitions import components
from partopt.model.target import Partitions, Target
from partopt.model.types import Floats, Ints
from partopt.search.kmeans import kmeans


def kmeans_partitions(side: Side) -> list[Ints]:
    """k-means of the estimates for k = 1…⌊log N⌋, cut into connected pieces."""
    counts = range(1, max(1, int(math.log(side.graph.n_areas))) + 1)
    return [components(side.graph, kmeans(side.m.T, k)) for k in counts]


def starting_particles(target: Target) -> tuple[list[Partitions], Floats]:
    """Every pair of k-means partitions, best first, and their posterior probabilities."""
    scored = [
        [(labels, score(side, labels)) for labels in kmeans_partitions(side)]
        for side in target.sides
    ]
    pairs = list(itertools.product(*scored))
    totals = np.array([target.total([terms for _, terms in pair]) for pair in pairs])
    order = np.argsort(-totals, kind="stable")
    return [tuple(labels for labels, _ in pairs[k]) for k in order], softmax(totals[order])
