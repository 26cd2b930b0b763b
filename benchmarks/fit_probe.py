"""Fits saved arrays with whichever tree it is run on, and prints each seed's score and time."""

import inspect
import json
import resource
import sys
import time
from importlib import import_module
from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy import sparse

import partopt
from partopt.model import types


def _recommended_before(counts: Any, times: Any) -> dict[str, Any]:
    """What the page of a commit without `recommended=` chose for counts."""
    dataset = SimpleNamespace(y=np.arcsinh(counts), times=times, holds_whole_counts=True)
    scope = SimpleNamespace(columns=lambda _: slice(None))
    advice = import_module("partopt.analysis.recommendation").recommendation(dataset, scope)
    return {**advice.settings, "prior": "border"}


def fitted(arrays: str, seeds: list[int], options: dict[str, Any]) -> dict[str, Any]:
    saved = np.load(arrays)
    y, (first, second) = saved["y"], saved["pairs"].T
    adjacency = sparse.csr_array((np.ones(len(first)), (first, second)), (len(y), len(y)))
    adjacency = adjacency + adjacency.T
    options |= {name: saved[name] for name in ("exposure", "times") if name in saved}
    if "recommended" not in inspect.signature(partopt.fit).parameters:
        options |= _recommended_before(y, saved["times"]) if options.pop("recommended", 0) else {}
    if hyper := options.get("hyper"):
        options["hyper"] = (types.CurvedHyper if "g1" in hyper else types.Hyper)(**hyper)
    # A small fit first, so that the kernels are loaded.
    small = {name: options[name] for name in options.keys() - {"exposure", "effort"}}
    partopt.fit(y[:12], np.eye(12, k=1) + np.eye(12, k=-1), effort="quick", **small)
    scores, seconds = [], []
    for seed in seeds:
        began = time.perf_counter()
        fit = partopt.fit(y, adjacency, seed=seed, **options)
        seconds.append(time.perf_counter() - began)
        scores.append(fit.particles[0].log_posterior)
    gigabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9
    return {"scores": scores, "seconds": seconds, "gigabytes": gigabytes, "hyper": vars(fit.hyper)}


if __name__ == "__main__":
    print(json.dumps(fitted(**json.loads(sys.argv[1]))))
