"""Small maps and data for the tests."""

import json

import numpy as np

import partopt
from partopt.model.coefficients import COEFFICIENTS
from partopt.model.priors import prior_of
from partopt.model.target import Structure
from partopt.model.types import Observations
from partopt.numerics.graph import graph_of
from tests.core.dense import pieces, standardised
from tests.support import REFERENCE

HYPER = partopt.Hyper(a1=1.3, a2=40.0, b1=0.4, b2=6.0, nu_sigma=5.0, lambda_sigma=0.08)


def random_map(random, n_areas, density=None):
    """Often in several pieces."""
    density = random.uniform(0.1, 0.7) if density is None else density
    upper = np.triu(random.random((n_areas, n_areas)) < density, 1)
    return (upper | upper.T).astype(float)


def grid(side, queen=False):
    steps = np.abs(
        np.indices((side, side)).reshape(2, -1, 1) - np.indices((side, side)).reshape(2, 1, -1)
    )
    return ((steps.max(axis=0) if queen else steps.sum(axis=0)) == 1).astype(float)


def random_labels(random, adjacency, colours=3):
    return pieces(adjacency, random.integers(colours, size=len(adjacency)))


def random_y(random, n_areas, n_periods=5):
    level = random.integers(3, size=n_areas) * random.uniform(0, 1.5) + 2
    trend = random.integers(2, size=n_areas) * random.uniform(0, 0.6)
    line = level[:, None] + trend[:, None] * standardised(range(n_periods))
    return line + random.normal(0, 0.3, line.shape)


def structure_of(
    adjacency, rho=0.9, prior="ewens", shared=False, eta=1.0, coefficients=COEFFICIENTS[:2]
):
    n = len(adjacency)
    graph = graph_of(np.argwhere(np.triu(adjacency)), n)
    # A float, as `Settings` makes it: numba would compile the kernels again for a whole number.
    return Structure.of(graph, prior_of(prior, n, eta, 1.5), float(rho), shared, coefficients)


def observed(y, times, period_effects=False):
    y = np.asarray(y, float)
    return Observations(y, times, np.ones(y.shape), np.empty((*y.shape, 0)), period_effects)


def tracts():
    """Philadelphia's y for 2006–2017, and its queen adjacency."""
    data = np.load(REFERENCE / "tracts.npz")
    adjacency = np.zeros((384, 384))
    adjacency[tuple(data["queen"].T)] = 1
    y = np.arcsinh(data["violent"] / data["land_sq_miles"][:, None])[:, :12] - np.log(2)
    return y, adjacency + adjacency.T


def published():
    return json.loads((REFERENCE / "published-fit.json").read_text())
