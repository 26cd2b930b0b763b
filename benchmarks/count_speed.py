"""A negative binomial fit of the tracts beside a Gaussian one, and reruns with another λ or L.

The two take turns, so that a busy machine slows both alike. Times are medians.
"""

import argparse
import time
from collections import defaultdict
from typing import Any

import numpy as np
from rich.console import Console
from rich.table import Table

from partopt.datasets.catalogue import load_dataset
from partopt.fitting.dataset_fit import fit_dataset
from partopt.fitting.settings import Settings
from partopt.fitting.stage_store import Arrays
from partopt.fitting.warm_up import warm_up

LIKELIHOODS = ("gaussian", "negative_binomial")
RUNS: dict[str, dict[str, Any]] = {
    "Default fit": {},
    "Rerun, λ = 10": {"lam": 10.0},
    "Rerun, L = 10": {"n_particles": 10},
    "Rerun, L = 30": {"n_particles": 30},
}


class _Store(dict[str, Arrays]):
    def set(self, key: str, arrays: Arrays) -> None:
        self[key] = arrays


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=3)
    tracts, seconds = load_dataset("philadelphia"), defaultdict(list)
    warm_up()
    for seed in range(parser.parse_args().replicates):
        for likelihood in LIKELIHOODS:
            store = _Store()
            for run, changes in RUNS.items():
                settings = Settings(likelihood=likelihood, seed=seed, **changes)
                wall, cpu = time.perf_counter(), time.process_time()
                fit_dataset(tracts, settings, stages=store)
                taken = time.perf_counter() - wall, time.process_time() - cpu
                seconds[run, likelihood].append(taken)
    table = Table("Seconds: wall (CPU)", "Gaussian", "Negative binomial", "Ratio")
    for run in RUNS:
        gaussian, counts = (np.median(seconds[run, one], axis=0) for one in LIKELIHOODS)
        cells = (gaussian, counts, counts / gaussian)
        table.add_row(run, *(f"{wall:.2f} ({cpu:.2f})" for wall, cpu in cells))
    Console(width=100).print(table)


if __name__ == "__main__":
    main()
