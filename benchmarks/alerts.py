"""Replays real monthly series, and plants surges in them, for three ways of raising alerts.

Every two years the variances are estimated again, on the months before those that are then
replayed. Nothing else is held, and a month's alerts use no later count.
"""

import argparse
from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy.special import xlogy

from benchmarks.parallel import in_parallel
from benchmarks.series import PANELS, series_of
from partopt.analysis.monitoring.alerts import ALERT_LEVEL, alerts
from partopt.analysis.monitoring.watch import LONGEST_WINDOW, Watch, watch_arrays
from partopt.numerics.arrays import Floats
from partopt.reproduce.runs import markdown_table

NAMES = (*PANELS, "London boroughs, burglary", "London boroughs, violence")
_FIRST, _REFIT_EVERY = 48, 24  # months
_RATIOS = (1.5, 2, 3)
_FALSE_ALARMS = 0.1  # the share of months with an alert, to which each method is set

# From the data, a month and some areas: the highest score anywhere, and of what touches the areas.
Method = Callable[[Watch, int, list[int]], tuple[float, float]]


def ours(watch: Watch, month: int, planted: list[int]) -> tuple[float, float]:
    found = alerts(watch, month, 0.5)
    touching = [one for one in found if set(one.areas) & set(planted)]
    return tuple(-min((one.p_value for one in some), default=1) for some in (found, touching))  # type: ignore[return-value]


def poisson_scan(watch: Watch, month: int, planted: list[int]) -> tuple[float, float]:
    """The same groups and windows. An area is expected to keep its share of the year before."""
    y, members, scores = watch.model.y, watch.groups.members, []
    for start in range(month + 1 - LONGEST_WINDOW, month + 1):
        counts, usual = y[:, start : month + 1].sum(axis=1), y[:, start - 12 : start].sum(axis=1)
        observed = members @ counts
        expected = members @ ((usual + 0.5) * counts.sum() / np.sum(usual + 0.5))
        ratio = xlogy(observed, observed / expected) - observed + expected
        scores.append(ratio * (observed > expected))
    best = np.max(scores, axis=0)
    return best.max(), best[members[:, planted].sum(axis=1) > 0].max(initial=0)


def z_score(watch: Watch, month: int, planted: list[int]) -> tuple[float, float]:
    """Each area's month against the mean and standard deviation of its previous twelve."""
    before = watch.model.y[:, month - 12 : month]
    scores = (watch.model.y[:, month] - before.mean(axis=1)) / before.std(axis=1, ddof=1).clip(0.5)
    return scores.max(), scores[planted].max(initial=0)


METHODS: dict[str, Method] = {"PartOpt": ours, "Poisson scan": poisson_scan, "z-score": z_score}


def patch(watch: Watch, size: int, usual: Floats, top: float, rng: Generator) -> list[int]:
    """A random centre among the `top` share of areas, its busiest neighbours, then theirs."""
    areas = [int(rng.choice(np.argsort(-usual, kind="stable")[: int(top * len(usual))]))]
    while len(areas) < size and (beside := watch.groups.around(areas)):
        areas += sorted(beside, key=lambda area: -usual[area])[: size - len(areas)]
    return areas if len(areas) == size else patch(watch, size, usual, top, rng)


def replay(name: str, n_surges: int, seed: int) -> tuple[list[str], list[str]]:
    series, rng = series_of(name), np.random.default_rng(seed)
    y, months = series.counts, range(_FIRST, len(series.times))
    watches = []
    for start in months[::_REFIT_EVERY]:
        known, end = start + 1 - LONGEST_WINDOW, start + _REFIT_EVERY
        part = (y[:, :end], series.times[:end], series.pairs, np.zeros(y[:, :end].shape))
        watches.append(watch_arrays(*part, takes_counts=True, n_known=known))
    watch_at = {month: watches[(month - _FIRST) // _REFIT_EVERY] for month in months}
    ordinary = [[one(watch_at[t], t, [])[0] for one in METHODS.values()] for t in months]
    thresholds = np.quantile(ordinary, 1 - _FALSE_ALARMS, axis=0)
    found = np.zeros((len(_RATIOS), n_surges, len(METHODS)))
    for surge, month in enumerate(rng.choice(months, n_surges).tolist()):
        watch, usual = watch_at[month], y[:, month - 13 : month - 1].mean(axis=1)
        areas = patch(watch, 5, usual, 0.1, rng)
        for row, ratio in zip(found, _RATIOS, strict=True):
            values = watch.model.y.copy()
            values[areas, month - 1 : month + 1] += rng.poisson(
                (ratio - 1) * usual[areas], (2, 5)
            ).T
            planted = watch.with_values(values)
            row[surge] = [one(planted, month, areas)[1] for one in METHODS.values()]
    n_alerts = np.array([len(alerts(watch_at[t], t)) for t in months])
    as_shipped = [name, str(len(months)), f"{n_alerts.mean():.2f}", str(n_alerts.max())]
    as_shipped += [f"{share:.0%}" for share in np.mean(found[..., 0] >= -ALERT_LEVEL, axis=1)]
    power = np.mean(found > thresholds, axis=1).T
    return as_shipped, [name, *(", ".join(f"{100 * x:.0f}" for x in row) + "%" for row in power)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--surges", type=int, default=40)
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    rows = in_parallel(replay, [(name, given.surges, given.seed) for name in NAMES])
    header = ["Series", "Months", "Alerts a month", "Most", *(f"Found at {r}×" for r in _RATIOS)]
    print(markdown_table(header, [row[0] for row in rows]), end="\n\n")
    print(markdown_table(["Found at 1.5×, 2× and 3×", *METHODS], [row[1] for row in rows]))


if __name__ == "__main__":
    main()
