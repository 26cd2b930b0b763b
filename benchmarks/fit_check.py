"""How often the page says that the model fits poorly, and how well a place's forecast holds.

`python -m benchmarks.fit_check [faults] [places]` runs the parts named, or both.
"""

import itertools
import sys
from collections.abc import Callable

import numpy as np

import partopt
from benchmarks.grids import square_map
from partopt.analysis.estimates.totals import Total, place_total
from partopt.analysis.places import place_members
from partopt.datasets.dataset import Dataset
from partopt.numerics.arrays import Floats
from partopt.text.fit_check import misfit

Departure = Callable[[np.random.Generator, int, int], Floats]  # (random, side, periods) → log rates


def _none(_random: np.random.Generator, side: int, n_periods: int) -> Floats:
    return np.zeros((side**2, n_periods))


def _drift(random: np.random.Generator, side: int, n_periods: int) -> Floats:
    steps, noise = random.normal(0, 0.05, (2, side**2, n_periods))
    return np.asarray((steps + random.normal(0, 0.05, n_periods)).cumsum(axis=1) + noise)


def _recording(_random: np.random.Generator, side: int, n_periods: int) -> Floats:
    west, late = np.arange(side**2) % side < side / 4, np.arange(n_periods) >= n_periods * 2 // 3
    return np.asarray(np.log(2.5) * np.outer(west, late))


def _spikes(random: np.random.Generator, side: int, n_periods: int) -> Floats:
    return np.asarray(np.log(5) * (random.random((side**2, n_periods)) < 0.02))


def _regional(random: np.random.Generator, side: int, n_periods: int) -> Floats:
    north, east = np.array(np.divmod(np.arange(side**2), side)) >= side / 2
    return np.asarray(random.normal(0, 0.3, (4, n_periods))[2 * north + east])


def _cycles(random: np.random.Generator, side: int, n_periods: int) -> Floats:
    phases = random.uniform(0, 2 * np.pi, (side**2, 1))
    return np.asarray(0.5 * np.sin(np.arange(n_periods) / 1.2 + phases))


SOUND: dict[str, Departure] = {"Straight lines": _none, "Drift": _drift}
BROKEN: dict[str, Departure] = {
    "A quarter of the map is recorded anew": _recording,
    "One value in 50 is five times too high": _spikes,
    "Regions have shocks of their own": _regional,
    "Areas move in cycles": _cycles,
}
MEANS = (1, 10, 100)


def simulated(kind: str, side: int, n_periods: int, mean: float, seed: int) -> Dataset:
    random = np.random.default_rng(seed)
    levels, trends = random.normal(0, [[0.6], [0.24]], (2, side**2))[..., None]
    logs = levels + trends * np.arange(n_periods) / n_periods
    logs += (SOUND | BROKEN)[kind](random, side, n_periods)
    return square_map(random.poisson(mean * np.exp(logs)).astype(float), kind)


def faults() -> None:
    print("| Data |", " | ".join(f"{mean} a period" for mean in MEANS), "|")
    seeds = itertools.count(1000)
    for kind in SOUND | BROKEN:
        shapes = [*itertools.product((6, 10), (7, 13, 25))] * (2 if kind in SOUND else 1)
        cells = []
        for mean in MEANS:
            datasets = (simulated(kind, *shape, mean, next(seeds)) for shape in shapes)
            fits = (
                partopt.fit_dataset(one, recommended=True, effort="quick", n_particles=1)
                for one in datasets
            )
            cells.append(f"{sum(bool(misfit(fit)) for fit in fits)} of {len(shapes)}")
        print(f"| {kind} |", " | ".join(cells), "|", flush=True)


def places() -> None:
    """The share of Philadelphia's neighbourhoods inside their 95% forecast, a year ahead."""
    for recommended in (True, False):
        held = []
        for key, last in itertools.product(("philadelphia", "philadelphia-theft"), (14, 15, 16)):
            dataset = partopt.load_dataset(key)
            fit = partopt.fit_dataset(
                dataset, recommended=recommended, periods=("2006", f"20{last}"), effort="quick"
            )
            for total in filter(None, (place_total(fit, name) for name in place_members(dataset))):
                seen = total.observed[len(fit.periods)]
                both = (total, Total(fit, total.areas))
                held.append([one.forecast[1] <= seen <= one.forecast[2] for one in both])
        shared, independent = np.mean(held, axis=0)
        print(
            f"{'Recommended' if recommended else 'Paper'}: {shared:.1%} of {len(held)}; "
            f"{independent:.1%} if areas were independent",
            flush=True,
        )


if __name__ == "__main__":
    for part in sys.argv[1:] or ("faults", "places"):
        {"faults": faults, "places": places}[part]()
