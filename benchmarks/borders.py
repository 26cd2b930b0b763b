"""The sampler on Philadelphia's tracts: accuracy, agreement between seeds, and time.

`python -m benchmarks.borders [border] [ewens] [blocks] [london]` runs the parts named, or all.
"""

import itertools
import json
import os
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import partopt
from benchmarks import cases
from benchmarks.real import real_dataset
from partopt.model.types import PUBLISHED_HYPER
from partopt.search.exact.regions import translated

_DATA = Path(os.environ.get("PARTOPT_TEST_DATA", Path(__file__).parents[2] / "shared"))


def _timed(fit: partopt.Fit, effort: str, seed: int) -> tuple[partopt.Sample, float]:
    began = time.perf_counter()
    return fit.sample(effort, seed), time.perf_counter() - began


def border_rows() -> Iterator[tuple[str, str]]:
    fit, fit_seconds = cases.philadelphia().timed_fit(hyper=PUBLISHED_HYPER, prior="border")
    fit.sample("quick")  # compiles
    samples, seconds = zip(*(_timed(fit, "default", seed) for seed in range(5)), strict=True)
    chances = np.array([one.level_border for one in samples])
    reference = json.loads((_DATA / "reference" / "border-probabilities.json").read_text())
    errors = np.abs(chances - reference["level_border"]).mean(axis=1)
    yield "Mean difference from the reference", f"{errors.min():.4f} to {errors.max():.4f}"
    split = (chances.max(axis=0) > 0.9) & (chances.min(axis=0) < 0.5)
    yield "Borders over 0.9 in one seed and under 0.5 in another", str(split.sum())
    yield "Largest difference between seeds", f"{np.ptp(chances, axis=0).max():.2f}"
    yield "Overlap of the chains", ", ".join(f"{one.agreement:.2f}" for one in samples)
    for seed, one in enumerate(samples):
        weights = ", ".join(f"{other.weight:.2f}" for other in one.alternatives)
        yield f"Alternatives' weights, seed {seed}", weights
    for seed in range(2):
        longer, taken = _timed(fit, "thorough", seed)
        weights = ", ".join(f"{other.weight:.2f}" for other in longer.alternatives)
        yield f"The same, thorough, seed {seed}", f"{weights}; {taken:.0f} s"
    first, second = (one.alpha_labels for one in longer.alternatives[:2])
    yield "Tracts by which they differ", str(np.sum(translated(second, first) != first))
    yield "Time", f"{max(seconds):.1f} s at most, after a fit of {fit_seconds:.1f} s"


def ewens_rows() -> Iterator[tuple[str, str]]:
    fit = cases.philadelphia().timed_fit(hyper=PUBLISHED_HYPER)[0]
    (first, seconds), (second, _) = (_timed(fit, "thorough", seed) for seed in range(2))
    difference = np.abs(first.level_border - second.level_border).mean()
    yield "Ewens–Pitman, thorough, two seeds", f"mean difference {difference:.3f}, {seconds:.0f} s"
    yield "Overlap of its chains", f"{first.agreement:.2f}, {second.agreement:.2f}"


def blocks_rows() -> Iterator[tuple[str, str]]:
    case = cases.philadelphia("philadelphia-block-groups")
    fit, fit_seconds = case.timed_fit(hyper=cases.BLOCK_GROUPS_HYPER, prior="border")
    sample, seconds = _timed(fit, "default", 0)
    yield (
        "Block groups, border prior",
        f"overlap {sample.agreement:.2f}, {seconds:.0f} s after a fit of {fit_seconds:.0f} s",
    )


def london_rows() -> Iterator[tuple[str, str]]:
    dataset = real_dataset("London LSOAs, violence")
    case = cases.case_of(dataset)
    sample, seconds = _timed(case.timed_fit(prior="border", effort="quick")[0], "default", 0)
    yield "London, border prior", f"overlap {sample.agreement:.2f}, {seconds:.0f} s"


def main() -> None:
    parts = {
        "border": border_rows,
        "ewens": ewens_rows,
        "blocks": blocks_rows,
        "london": london_rows,
    }
    print("| Case | Measured |\n|---|---|")
    for row in itertools.chain(*(parts[name]() for name in sys.argv[1:] or parts)):
        print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
