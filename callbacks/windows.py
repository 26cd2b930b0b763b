"""The time windows that one click chooses."""

import numpy as np

from partopt.datasets.dataset import Dataset
from partopt.model.lines import MIN_PERIODS, periods_a_year

_RECENT_YEARS, _RECENT_SEASONAL_YEARS = 5, 3


def windows(dataset: Dataset) -> dict[str, list[str]]:
    """The first and last period of All and of Recent. Empty periods at the ends are left out."""
    first, last = np.flatnonzero(np.isfinite(dataset.values).any(axis=0))[[0, -1]].tolist()
    years = _RECENT_SEASONAL_YEARS if periods_a_year(dataset.times) > 1 else _RECENT_YEARS
    start = int(np.searchsorted(dataset.times, dataset.times[last] - years + 0.01))
    if start <= first:  # a short series, of which the later half is recent
        start = (first + last + 1) // 2
    starts = {"all": first, "recent": max(first, min(start, last + 1 - MIN_PERIODS))}
    return {name: [dataset.periods[at], dataset.periods[last]] for name, at in starts.items()}
