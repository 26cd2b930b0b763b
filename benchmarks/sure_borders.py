"""Are the sure borders true? Maps without borders, planted regions, and Philadelphia's seeds.

`python -m benchmarks.sure_borders [none] [planted] [power] [seeds]` runs the parts named, or all.
"""

import itertools
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np

import partopt
from benchmarks.border_maps import NO_BORDERS, Map, map_of, planted, without_borders
from benchmarks.parallel import in_parallel
from benchmarks.real import real_dataset
from partopt.numerics.arrays import Floats, Ints

# κ was chosen on other maps, and the rule for an abrupt border on other seeds.
_MAPS = ("Philadelphia, violent", "Chicago, homicide", "Glasgow, admissions")
_REPLICATES = 3
_CLEAR_STEP, _STEPS = 1.0, (0.3, 0.45, 0.6, 0.8)


def _sample(counts: Floats, city: Map, as_counts: bool) -> partopt.Sample:
    y = counts if as_counts else np.arcsinh(counts)
    options: dict[str, Any] = {"recommended": True, "effort": "quick", "n_particles": 1}
    return partopt.fit(y, city.adjacency, **options).sample("quick")


def _n_sure(name: str, kind: str, as_counts: bool, replicate: int) -> tuple[int, int]:
    random = np.random.default_rng([replicate, as_counts, list(NO_BORDERS).index(kind), 1])
    city = map_of(name)
    sample = _sample(without_borders(city, kind, random), city, as_counts)
    return int(sample.sure_level.sum()), int(sample.sure_trend.sum())


def none_rows() -> Iterator[list[str]]:
    yield ["No borders", "Maps with a sure border: counts", "Gaussian", "Most on one map"]
    for kind in NO_BORDERS:
        cases = list(itertools.product(_MAPS, [kind], (True, False), range(_REPLICATES)))
        found = np.sum(in_parallel(_n_sure, cases), axis=1)
        as_counts = np.array([case[2] for case in cases])
        shares = [f"{np.sum(found[own] > 0)} of {own.sum()}" for own in (as_counts, ~as_counts)]
        yield [kind, *shares, str(found.max())]


def _found(name: str, step: float, as_counts: bool, replicate: int) -> Ints:
    """The number of true borders, and of true and of false ones that each method names."""
    city = map_of(name)
    counts, true = planted(city, step, np.random.default_rng([replicate, as_counts, 100]))
    sample = _sample(counts, city, as_counts)
    assert np.array_equal(sample.pairs, city.pairs)
    gaps = np.abs(np.subtract(*np.arcsinh(counts).mean(axis=1)[city.pairs.T]))
    # The simple rule is told how many borders there are.
    largest = gaps >= np.sort(gaps)[-true.sum()]
    named = [[np.sum(one & true), np.sum(one & ~true)] for one in (sample.sure_level, largest)]
    return np.array([true.sum(), *named[0], *named[1], sample.sure_trend.sum()])


def _shares(found: list[Ints]) -> list[str]:
    n_true, *named, of_trend = np.sum(found, axis=0)
    pairs = zip(named[::2], named[1::2], strict=True)
    texts = [f"{hit / n_true:.0%} ({miss / max(hit + miss, 1):.1%})" for hit, miss in pairs]
    return [*texts, str(of_trend)]


_FOUND = ["Sure (of those, false)", "Largest differences", "Sure trend borders"]


def planted_rows() -> Iterator[list[str]]:
    yield ["Planted regions", *_FOUND]
    for name, as_counts in itertools.product(_MAPS, (True, False)):
        cases = [(name, _CLEAR_STEP, as_counts, replicate) for replicate in range(_REPLICATES)]
        title = f"{name.partition(',')[0]}, {'counts' if as_counts else 'Gaussian'}"
        yield [title, *_shares(in_parallel(_found, cases))]


def power_rows() -> Iterator[list[str]]:
    yield ["Least ratio across a border", *_FOUND]
    for step in _STEPS:
        cases = itertools.product(_MAPS, [step], (True, False), [0])
        yield [f"{np.exp(step):.2f}", *_shares(in_parallel(_found, cases))]


def seeds_rows() -> Iterator[list[str]]:
    dataset, samples = real_dataset(_MAPS[0]), []
    arrays = (dataset.values[:, :12], map_of(_MAPS[0]).adjacency, dataset.times[:12])
    yield ["Seed", "Level clusters", "Sure: level", "Trend", "Outliers", "Largest standard error"]
    for seed in range(5):
        fit = partopt.fit(*arrays, exposure=dataset.exposure, recommended=True, seed=seed)
        samples.append(sample := fit.sample(seed=seed))
        marks = (sample.sure_level, sample.sure_trend, sample.outlier["level"])
        counts = [seed, fit.particles[0].n_alpha_clusters, *map(np.sum, marks)]
        yield [*map(str, counts), f"{sample.largest_error:.2f}"]
    chances = np.array([np.append(one.level_border, one.trend_border) for one in samples])
    ever = np.any([np.append(one.sure_level, one.sure_trend) for one in samples], axis=0)
    yield [
        "Least chance, in any seed, of a border that is sure in one",
        f"{chances[:, ever].min():.2f}",
    ]


def main() -> None:
    parts = {"none": none_rows, "planted": planted_rows, "power": power_rows, "seeds": seeds_rows}
    for name in sys.argv[1:] or parts:
        for row in parts[name]():
            print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
