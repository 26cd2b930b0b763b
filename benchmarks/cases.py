"""Datasets as the arrays that `partopt.fit` takes."""

import time
from dataclasses import dataclass
from typing import Any

import partopt
from partopt.datasets.catalogue import load_dataset
from partopt.datasets.dataset import Dataset
from partopt.numerics.arrays import Floats
from partopt.numerics.graph import adjacency_from_pairs

BLOCK_GROUPS_HYPER = partopt.Hyper(2.0, 190.0, 0.2, 2.8, 4.5, 0.05)


@dataclass(frozen=True)
class Case:
    y: Floats
    adjacency: Any

    def timed_fit(self, **options: Any) -> tuple[partopt.Fit, float]:
        began = time.perf_counter()
        fit = partopt.fit(self.y, self.adjacency, **options)
        return fit, time.perf_counter() - began


def case_of(dataset: Dataset, periods: slice = slice(None)) -> Case:
    return Case(dataset.y[:, periods], adjacency_from_pairs(dataset.queen, len(dataset.ids)))


def philadelphia(key: str = "philadelphia") -> Case:
    """The paper's years."""
    return case_of(load_dataset(key), slice(12))
