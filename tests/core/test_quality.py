"""The search must beat plain greedy climbing, on simulated maps that are hard for it.

The margins leave room for another processor, whose rounding sends the search down another path.
"""

from functools import cache

import numpy as np
import pytest
from scipy.spatial import Delaunay, KDTree

import partopt
from partopt.model.gaussian import Gaussian
from partopt.model.partitions import components
from partopt.search.deep import climbed
from partopt.search.particles.starts import starting_particles
from partopt.search.workers import Workers
from tests.core.dense import standardised
from tests.core.maps import observed, structure_of

N_AREAS = 150
TIMES = np.arange(10.0)
HYPER = partopt.Hyper(a1=2.0, a2=100.0, b1=0.1, b2=2.0, nu_sigma=5.0, lambda_sigma=0.04)


def irregular_map(seed):
    """Random sites, with regions in level and trend that the areas' own spread blurs."""
    random = np.random.default_rng(seed)
    sites, adjacency = random.random((N_AREAS, 2)), np.zeros((N_AREAS, N_AREAS))
    corners = Delaunay(sites).simplices
    adjacency[corners, np.roll(corners, 1, axis=1)] = 1
    truth = [KDTree(random.random((count, 2))).query(sites)[1] for count in (10, 5)]
    level = random.normal(random.normal(3, 0.6, 10)[truth[0]], 0.35)
    trend = random.normal(random.normal(0, 0.15, 5)[truth[1]], 0.07)
    y = random.normal(level[:, None] + trend[:, None] * standardised(TIMES), 0.2)
    return y, np.maximum(adjacency, adjacency.T), truth


@cache
def baselines(map_seed, prior):
    """The scores of a greedy climb from k-means, of one from the truth, and of the truth."""
    y, adjacency, regions = irregular_map(map_seed)
    target = Gaussian(structure_of(adjacency, prior=prior), observed(y, TIMES)).target(HYPER)
    truth = tuple(components(target.graph, labels) for labels in regions)
    with Workers() as workers:
        starts = (starting_particles(target)[0], truth)
        ends = [climbed(target, [start], True, workers) for start in starts]
    return np.array([target.log_posterior(particle) for particle in (*ends, truth)])


def margins(map_seed, prior, effort):
    y, adjacency, _ = irregular_map(map_seed)
    fit = partopt.fit(y, adjacency, hyper=HYPER, n_particles=1, prior=prior, effort=effort)
    return fit.particles[0].log_posterior - baselines(map_seed, prior)


@pytest.mark.parametrize(
    ("prior", "over_greedy", "over_climbed_truth"), [("ewens", 150, 150), ("border", 15, 10)]
)
def test_a_quick_search_beats_greedy_climbing_and_the_truth(prior, over_greedy, over_climbed_truth):
    greedy, climbed_truth, truth = np.array([margins(seed, prior, "quick") for seed in range(4)]).T
    assert greedy.sum() > over_greedy
    assert climbed_truth.sum() > over_climbed_truth
    assert truth.min() > 0


def test_populations_reach_what_a_quick_search_misses():
    # A quick search gains about 35 on this map, and populations that never evolve gain 44.
    assert margins(0, "ewens", "default")[0] > 46
