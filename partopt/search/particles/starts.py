"""The paper's starting particles."""

import itertools
import math

import numpy as np
from scipy.special import softmax

from partopt.model.marginal import Side, score
from partopt.model.partitions import components
from partopt.model.target import Partitions, Target
from partopt.numerics.arrays import Ints
from partopt.search.kmeans import kmeans


def kmeans_partitions(side: Side) -> list[Ints]:
    """k-means of the estimates for k = 1…⌊log N⌋, cut into connected pieces."""
    counts = range(1, max(1, int(math.log(side.graph.n_areas))) + 1)
    return [components(side.graph, kmeans(side.m.T, k)) for k in counts]


def starting_particles(target: Target) -> list[Partitions]:
    """Every pair of k-means partitions, best first."""
    scored = [
        [(labels, score(side, labels)) for labels in kmeans_partitions(side)]
        for side in target.sides
    ]
    pairs = list(itertools.product(*scored))
    totals = np.array([target.total([terms for _, terms in pair]) for pair in pairs])
    order = np.argsort(-totals, kind="stable")
    return [tuple(labels for labels, _ in pairs[k]) for k in order]


def drawn_particles(
    target: Target, known: Partitions | None, size: int, seed: int
) -> list[Partitions]:
    """Draw by posterior probability, with replacement, from the k-means pairs and `known`."""
    particles = [*starting_particles(target), *([known] if known else [])]
    chances = softmax([target.log_posterior(one) for one in particles])
    drawn = np.random.default_rng(seed).choice(len(particles), size, p=chances)
    return [particles[index] for index in drawn]
