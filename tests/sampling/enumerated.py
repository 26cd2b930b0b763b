"""The posterior of a small map, by listing every particle with the dense formulas."""

import numpy as np
from scipy.special import softmax

from partopt.fitting.rebuilt import rebuilt
from tests.core import dense


def border_chances(y, adjacency, hyper, rho=0.9, shared_partition=False, **prior):
    """(2, E): for level and trend, the chance of a border between each pair of neighbours."""
    x, partitions = dense.standardised(range(y.shape[1])), np.array(dense.all_partitions(adjacency))
    level, trend = y.mean(axis=1), y @ x / (x @ x)
    rss = np.sum((y - level[:, None] - trend[:, None] * x) ** 2)
    ones = np.ones(len(y))
    a, b = (
        np.array([dense.side_terms(adjacency, one, m, t, rho, c1, c2) for one in partitions])
        for m, t, c1, c2 in (
            (level, ones * len(x), hyper.a1, hyper.a2),
            (trend, ones * (x @ x), hyper.b1, hyper.b2),
        )
    )
    priors = np.array([dense.log_prior(adjacency, one, **prior) for one in partitions])
    pairs = np.argwhere(np.triu(adjacency))
    apart = partitions[:, pairs[:, 0]] != partitions[:, pairs[:, 1]]
    if shared_partition:
        chances = softmax(dense.student(hyper, y.size, *(a + b + [0, rss]).T) + priors)
        return np.array([chances @ apart] * 2)
    d, q = np.moveaxis(a[:, None] + b + [0, rss], -1, 0)
    chances = softmax(dense.student(hyper, y.size, d, q) + priors[:, None] + priors)
    return np.array([chances.sum(axis=1) @ apart, chances.sum(axis=0) @ apart])


def scored_particles(fit, adjacency):
    """Every particle of a tiny map, its posterior under the likelihood itself, and its chance."""
    again = rebuilt(fit)
    partitions = dense.all_partitions(adjacency)
    if fit.settings.shared_partition:
        particles = [(one,) for one in partitions]
    else:
        particles = [(one, other) for one in partitions for other in partitions]
    likelihood = again.model.given(fit.hyper, again.partitions(fit.particles[0]))
    posteriors = list(likelihood.posteriors(fit.hyper, particles))
    return particles, posteriors, softmax([one.log_posterior for one in posteriors])
