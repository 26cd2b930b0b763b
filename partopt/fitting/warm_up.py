"""Compiling the search's kernels ahead of the first fit."""

import numpy as np

from partopt.fitting.run import run_fit
from partopt.fitting.settings import Settings
from partopt.model.graph import adjacency_from_pairs


def warm_up() -> None:
    """Compile every kernel, or load it from the disk cache, by fitting a small map."""
    n_areas = 12
    chain = np.column_stack([np.arange(n_areas - 1), np.arange(1, n_areas)])
    y = np.random.default_rng(0).normal(size=(n_areas, 4))
    run_fit(y, adjacency_from_pairs(chain, n_areas), Settings(effort="quick", n_particles=2))
