"""The data that the search is measured on."""

import time
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter
from scipy.spatial import KDTree

import partopt
from partopt.datasets.catalogue import load_dataset
from partopt.model.graph import adjacency_from_pairs
from partopt.model.lines import scaled
from partopt.model.types import Floats

# The best scores on record before this project, at the hyperparameters that go with them.
PUBLISHED_SCORE = 4019.099
TRACTS_RECORD = 4144.629
BLOCK_GROUPS_RECORD = 6634.103
BLOCK_GROUPS_HYPER = partopt.Hyper(2.0, 190.0, 0.2, 2.8, 4.5, 0.05)


@dataclass(frozen=True)
class Case:
    y: Floats
    adjacency: Any

    def timed_fit(self, **options: Any) -> tuple[partopt.Fit, float]:
        began = time.perf_counter()
        fit = partopt.fit(self.y, self.adjacency, **options)
        return fit, time.perf_counter() - began


def philadelphia(key: str = "philadelphia", years: slice = slice(12), rook: bool = False) -> Case:
    dataset = load_dataset(key)
    pairs = dataset.rook if rook else dataset.queen
    return Case(dataset.y[:, years], adjacency_from_pairs(pairs, len(dataset.ids)))


def grid(side: int) -> Case:
    """A queen grid with a level region for each 60 cells and a trend region for each 250."""
    random, cells = np.random.default_rng(0), np.indices((side, side)).reshape(2, -1).T

    def field(cells_per_region: int, between: float, within: float) -> Floats:
        centres = random.uniform(0, side, (side**2 // cells_per_region, 2))
        means = random.normal(0, between, len(centres))[KDTree(centres).query(cells)[1]]
        smooth = gaussian_filter(random.normal(size=(side, side)), 1).ravel()
        return np.asarray(means + within * smooth / smooth.std())

    line = (
        4 + field(60, 1, 0.15)[:, None] + field(250, 0.3, 0.05)[:, None] * scaled(np.arange(12.0))
    )
    pairs = KDTree(cells).query_pairs(1.5, output_type="ndarray")
    return Case(line + random.normal(0, 0.25, line.shape), adjacency_from_pairs(pairs, side**2))
