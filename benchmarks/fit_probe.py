"""Fits saved arrays with whichever tree it is run on, and prints each seed's score and time."""

import json
import sys
import time
from typing import Any

import numpy as np
from scipy import sparse

import partopt
from partopt.model import types


def fitted(arrays: str, seeds: list[int], options: dict[str, Any]) -> dict[str, Any]:
    saved = np.load(arrays)
    y, (first, second) = saved["y"], saved["pairs"].T
    adjacency = sparse.csr_array((np.ones(len(first)), (first, second)), (len(y), len(y)))
    adjacency = adjacency + adjacency.T
    if "exposure" in saved:
        options["exposure"] = saved["exposure"]
    if hyper := options.get("hyper"):
        options["hyper"] = (types.CurvedHyper if "g1" in hyper else types.Hyper)(**hyper)
    # A small fit first, so that the kernels are loaded.
    partopt.fit(np.random.default_rng(0).normal(size=(12, 4)), np.eye(12, k=1) + np.eye(12, k=-1))
    scores, seconds = [], []
    for seed in seeds:
        began = time.perf_counter()
        fit = partopt.fit(y, adjacency, seed=seed, **options)
        seconds.append(time.perf_counter() - began)
        scores.append(fit.particles[0].log_posterior)
    return {"scores": scores, "seconds": seconds, "hyper": vars(fit.hyper)}


if __name__ == "__main__":
    print(json.dumps(fitted(**json.loads(sys.argv[1]))))
