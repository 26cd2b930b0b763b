"""How often drift alone passes for a step, and how well a planted doubling is dated."""

import argparse
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from benchmarks.alerts import patch
from benchmarks.parallel import in_parallel
from benchmarks.series import series_of
from partopt.analysis.monitoring.shifts import shifts
from partopt.analysis.monitoring.watch import Watch, watch_arrays
from partopt.numerics.arrays import Floats, Ints
from partopt.numerics.graph import adjacency_from_pairs
from partopt.reproduce.runs import markdown_table

_SIDE = 12
_REAL = ("London wards, burglary", "London boroughs, burglary", "New York precincts, shootings")


@dataclass(frozen=True)
class Case:
    n_periods: int = 60
    per_year: int = 12
    events: float = 10  # in the typical cell
    walk: float = 0.04  # the sd of an area's step
    map_walk: float = 0.02
    shared: bool = False  # neighbours share their steps
    heavy: bool = False  # Student's t with 5 degrees of freedom


CASES = {
    "Walk, 4% a month": Case(),
    "Walk, 8% a month": Case(walk=0.08, map_walk=0.04),
    "Walk shared by neighbours": Case(shared=True),
    "Walk with heavy tails": Case(heavy=True),
    "Two events a month": Case(events=2),
    "17 years, 8% a year": Case(17, 1, 50, 0.08, 0.08),
    "10 years, 8% a year": Case(10, 1, 50, 0.08, 0.05),
}


def grid_pairs() -> Ints:
    rows, columns = np.divmod(np.arange(_SIDE**2), _SIDE)
    first, second = np.triu_indices(_SIDE**2, 1)
    apart = np.maximum(abs(rows[first] - rows[second]), abs(columns[first] - columns[second]))
    return np.asarray(np.column_stack([first, second])[apart == 1])


def drifting(case: Case, times: Floats, rng: np.random.Generator) -> Floats:
    """Mean counts, with a season, a shock to each period, and noise of 10% in each cell."""
    shape = (_SIDE**2 + 1, case.n_periods)
    steps = rng.standard_t(5, shape) * np.sqrt(0.6) if case.heavy else rng.normal(size=shape)
    own = steps[1:]
    if case.shared:
        near = adjacency_from_pairs(grid_pairs(), _SIDE**2)
        own = (own + near @ own) / np.sqrt(1 + near.sum(axis=1))[:, None]
    of_map = case.map_walk * steps[0].cumsum() + rng.normal(0, 0.02, case.n_periods)
    logs = rng.normal(0, 0.5, (_SIDE**2, 1)) + case.walk * own.cumsum(axis=1) + of_map
    logs += 0.15 * np.cos(2 * np.pi * times) + rng.normal(0, 0.1, own.shape)
    return np.asarray(case.events * np.exp(logs))


def watched(y: Floats, times: Floats, pairs: Ints) -> Watch:
    return watch_arrays(y, times, pairs, np.zeros(y.shape), takes_counts=True)


def doubled(watch: Watch, means: Floats, rng: np.random.Generator) -> tuple[bool, bool]:
    """Whether a doubling in eight areas is dated well, and whether its interval then holds 2."""
    y, times = watch.model.y.copy(), watch.model.times
    date = int(rng.integers(len(times) // 4, len(times) - len(times) // 5))
    areas = patch(watch, 8, y.mean(axis=1), 0.5, rng)
    y[areas, date:] += rng.poisson(means[areas, date:])
    pairs = np.array([(i, j) for i, near in enumerate(watch.groups.neighbours) for j in near])
    hits = [
        one
        for one in shifts(watched(y, times, pairs[pairs[:, 0] < pairs[:, 1]]))
        if one.areas is not None and set(one.areas) & set(areas) and one.ratio > 1
        if abs(one.time - times[date]) < 2.5 / 12
    ]
    return bool(hits), bool(hits) and hits[0].lower < 2 < hits[0].upper


def _shares(doublings: list[tuple[bool, bool]]) -> list[str]:
    dated, held = np.sum(doublings, axis=0)
    return [f"{dated} of {len(doublings)}", f"{held} of {dated}"]


def simulated(name: str, n_maps: int, seed: int) -> list[str]:
    case, rng = CASES[name], np.random.default_rng([seed, list(CASES).index(name)])
    times = 2000 + np.arange(case.n_periods) / case.per_year
    n_false, doublings = 0, []
    for index in range(n_maps):
        means = drifting(case, times, rng)
        watch = watched(rng.poisson(means).astype(float), times, grid_pairs())
        n_false += bool(shifts(watch))
        if index % 2:
            doublings.append(doubled(watch, means, rng))
    return [name, f"{n_false} of {n_maps}", *_shares(doublings)]


def real(name: str, n_maps: int, seed: int) -> list[str]:
    series, rng = series_of(name).window(), np.random.default_rng(seed)
    watch = watched(series.counts, series.times, series.pairs)
    means = uniform_filter1d(series.counts, 5).clip(0)
    return [name, "", *_shares([doubled(watch, means, rng) for _ in range(n_maps // 2)])]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--maps", type=int, default=30)
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    rows = in_parallel(simulated, [(name, given.maps, given.seed) for name in CASES])
    rows += in_parallel(real, [(name, given.maps, given.seed) for name in _REAL])
    header = ["Drift", "Maps with a false shift", "Doublings dated", "Interval holds 2"]
    print(markdown_table(header, rows))


if __name__ == "__main__":
    main()
