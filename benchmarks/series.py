"""The real series of counts on which forecasts are judged. None but Philadelphia's is shipped."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy.sparse.csgraph import breadth_first_order

from benchmarks.real import REAL_FOLDER, real_dataset
from partopt.model.lines import periods_a_year
from partopt.numerics.arrays import Floats, Ints
from partopt.numerics.graph import adjacency_from_pairs

PANELS = {
    "London wards, burglary": "london-wards-burglary",
    "London LSOAs, burglary": "london-lsoas-burglary",
    "New York precincts, shootings": "nyc-precincts-shootings",
}
NAMES = (
    *("Philadelphia, violent", "Philadelphia, theft", "Toronto, assault", "Chicago, homicide"),
    *("London boroughs, burglary", "London boroughs, violence", "Rio, robbery", *PANELS),
)
_MONTHS = 84
_MOST_AREAS = 700  # the peers would take hours on all of London's LSOAs


@dataclass(frozen=True, eq=False)
class Series:
    counts: Floats  # (N, T), complete
    times: Floats  # in years
    pairs: Ints

    @property
    def per_year(self) -> int:
        return periods_a_year(self.times)

    @property
    def horizon(self) -> int:
        """Three years, or twelve months."""
        return 3 if self.per_year == 1 else 12

    def window(self, skipped: int = 0) -> "Series":
        """Without the last `skipped` periods, and with at most 84 months."""
        columns = np.arange(len(self.times) - skipped)[-_MONTHS:]
        return Series(self.counts[:, columns], self.times[columns], self.pairs)

    def of_areas(self, areas: Ints) -> "Series":
        links = adjacency_from_pairs(self.pairs, len(self.counts))[areas][:, areas]
        pairs = np.column_stack(links.nonzero()).astype(np.int64)
        return Series(self.counts[areas], self.times, pairs[pairs[:, 0] < pairs[:, 1]])


def panel_of(name: str) -> dict[str, Any]:
    """A monthly panel's arrays, with its `times` in years."""
    panel = np.load(REAL_FOLDER.parent / "reference" / "panels" / f"{PANELS[name]}.npz")
    times = [int(label[:4]) + (int(label[5:]) - 1) / 12 for label in panel["periods"]]
    return {**panel, "times": np.array(times)}


@cache
def series_of(name: str) -> Series:
    """The areas with no missing value; of a large map, the 700 nearest to its middle row's."""
    if name in PANELS:
        panel = panel_of(name)
        whole = Series(panel["counts"].astype(float), panel["times"], panel["edges"])
    else:
        dataset = real_dataset(name)
        whole = Series(dataset.values, dataset.times, dataset.queen)
    areas = np.flatnonzero(np.isfinite(whole.counts).all(axis=1))
    if len(areas) > _MOST_AREAS:
        links = adjacency_from_pairs(whole.pairs, len(whole.counts))
        nearest = breadth_first_order(links, len(areas) // 2, return_predecessors=False)
        areas = np.sort(nearest[np.isin(nearest, areas)][:_MOST_AREAS])
    return whole.of_areas(areas)


def deviance_of_shares(actual: Floats, forecast: Floats) -> float:
    """The mean Poisson deviance, after each period's forecasts are scaled to its true total."""
    mean = forecast.clip(0.01)
    mean = mean * actual.sum(axis=0) / mean.sum(axis=0)
    return float(2 * np.mean(actual * np.log(actual.clip(1e-12) / mean) - actual + mean))
