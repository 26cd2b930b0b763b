"""The search's scores and times against its targets. `make bench` runs this; it takes minutes."""

import multiprocessing
import resource
import statistics
import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor

from benchmarks import cases, serving
from partopt.datasets.catalogue import load_dataset
from partopt.fitting.warm_up import warm_up
from partopt.model.types import PUBLISHED_HYPER

Row = tuple[str, str, str]


def _over_seeds(case: cases.Case, n_seeds: int, **options: object) -> str:
    results = [case.timed_fit(seed=seed, **options) for seed in range(n_seeds)]
    scores = [fit.particles[0].log_posterior for fit, _ in results]
    slowest = max(seconds for _, seconds in results)
    if n_seeds == 1:
        return f"{scores[0]:.1f}, {slowest:.1f} s"
    return (
        f"median {statistics.median(scores):.1f}, worst {min(scores):.1f}, "
        f"best {max(scores):.1f} (seed {scores.index(max(scores))}), slowest {slowest:.2f} s"
    )


def philadelphia_rows() -> Iterator[Row]:
    tracts, hyper = cases.philadelphia(), PUBLISHED_HYPER
    yield (
        "Tracts, the paper's search",
        "baseline",
        _over_seeds(tracts, 1, hyper=hyper, search="paper"),
    )
    yield (
        "Tracts, quick, 10 seeds",
        f"> {cases.PUBLISHED_SCORE:.1f}, ≤ 0.5 s",
        _over_seeds(tracts, 10, hyper=hyper, effort="quick"),
    )
    yield (
        "Tracts, default, 10 seeds",
        "median ≥ 4125, worst ≥ 4111.5, ≤ 5 s",
        _over_seeds(tracts, 10, hyper=hyper),
    )
    yield (
        "Tracts, thorough",
        f"≥ {cases.TRACTS_RECORD:.1f}, ≤ 60 s",
        _over_seeds(tracts, 1, hyper=hyper, effort="thorough"),
    )
    yield "Tracts, automatic hyperparameters", "≤ 8 s", f"{tracts.timed_fit()[1]:.1f} s"
    dataset = load_dataset("philadelphia")
    counts = cases.Case(dataset.values[:, :12], tracts.adjacency)
    seconds = counts.timed_fit(likelihood="poisson", exposure=dataset.exposure)[1]
    yield "Tracts, Poisson counts, automatic", "≤ 60 s", f"{seconds:.1f} s"
    yield (
        "1,336 block groups, default",
        f"≥ {cases.BLOCK_GROUPS_RECORD:.1f}, ≤ 30 s",
        _over_seeds(
            cases.philadelphia("philadelphia-block-groups"), 1, hyper=cases.BLOCK_GROUPS_HYPER
        ),
    )


def _grid_cost(side: int) -> tuple[float, float]:
    """Seconds and peak gigabytes."""
    warm_up()
    seconds = cases.grid(side).timed_fit()[1]
    unit = 1 if sys.platform == "darwin" else 1024
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9


def grid_rows() -> Iterator[Row]:
    # A process of its own, so that the peak memory is the grid's.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        (small, _), (large, memory) = process.map(_grid_cost, (32, 100))
    yield (
        "Grid of 10,000 areas, automatic",
        "≤ 5 min, ≤ 2 GB, ≤ 15 × 1,024 areas",
        f"{large:.0f} s, {memory:.2f} GB, {large / small:.1f} × ({small:.1f} s)",
    )


def main() -> None:
    warm_up()
    print("| Case | Target | Measured |\n|---|---|---|")
    for rows in (philadelphia_rows, grid_rows, serving.rows):
        for row in rows():
            print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
