"""Compiling the search's kernels ahead of the first fit. It needs only numpy, SciPy and numba."""

from dataclasses import replace

import numpy as np

from partopt.fitting.rebuilt import paths_given_clusters
from partopt.fitting.run import run_fit
from partopt.fitting.settings import DEEP_SEARCH, Settings
from partopt.numerics.graph import adjacency_from_pairs


def warm_up(search: str = DEEP_SEARCH) -> None:
    """Compile a search's kernels, or load them from the disk cache, by fitting a small map.

    The paper's search needs the exact moves alone. The deep one needs the annealing first, and
    those later, so two processes that take one search each share the compiling between them.
    """
    n_areas = 12
    chain = np.column_stack([np.arange(n_areas - 1), np.arange(1, n_areas)])
    y = np.random.default_rng(0).normal(size=(n_areas, 4))
    settings = Settings(search=search, effort="quick", n_particles=2)
    adjacency = adjacency_from_pairs(chain, n_areas)
    fit = run_fit(y, adjacency, settings)
    if search != DEEP_SEARCH:  # the shorter share of the compiling
        run_fit(y, adjacency, replace(settings, drift=True, period_effects=True))
        paths_given_clusters(fit).variance(fit.times)
