"""The two models and the time windows that one click chooses."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from partopt.analysis.forecasting.seasons import periods_a_year
from partopt.analysis.recommendation import Recommendation, recommendation
from partopt.datasets.dataset import Dataset
from partopt.fitting.dataset_fit import scope_of
from partopt.fitting.settings import ALL_SETTINGS
from partopt.model.lines import MIN_PERIODS

RECOMMENDED, PAPER = "recommended", "paper"
_OF_PAPER = ("prior", "likelihood", "period_effects", "degree", "shared_partition", "covariates")
PAPER_MODEL = Recommendation(
    {name: ALL_SETTINGS[name].json_default for name in _OF_PAPER},
    (
        "Gaussian noise about straight trends, as in Balocchi et al.",
        "Their prior favours a few very large clusters, which may interleave.",
    ),
)
_COMPACT = "Long borders are made unlikely, so that clusters look like districts."
_RECENT_YEARS, _RECENT_SEASONAL_YEARS = 5, 3


def model(name: str, dataset: Dataset, periods: object) -> Recommendation:
    """The settings that a side of the switch stands for, and why."""
    if name != RECOMMENDED:
        return PAPER_MODEL
    advice = recommendation(dataset, scope_of(dataset, periods))
    return Recommendation({"prior": "border", **advice.settings}, (_COMPACT, *advice.reasons))


def follows(settings: Mapping[str, Any], preset: Recommendation) -> bool:
    return all(settings[name] == value for name, value in preset.settings.items())


def model_of(dataset: Dataset, settings: Mapping[str, Any]) -> str | None:
    """None for a model of the user's own."""
    for name in (PAPER, RECOMMENDED):
        if follows(settings, model(name, dataset, settings["periods"])):
            return name
    return None


def windows(dataset: Dataset) -> dict[str, list[str]]:
    """The first and last period of All and of Recent. Empty periods at the ends are left out."""
    first, last = np.flatnonzero(np.isfinite(dataset.values).any(axis=0))[[0, -1]].tolist()
    years = _RECENT_SEASONAL_YEARS if periods_a_year(dataset.times) > 1 else _RECENT_YEARS
    start = int(np.searchsorted(dataset.times, dataset.times[last] - years + 0.01))
    if start <= first:  # a short series, of which the later half is recent
        start = (first + last + 1) // 2
    starts = {"all": first, "recent": max(first, min(start, last + 1 - MIN_PERIODS))}
    return {name: [dataset.periods[at], dataset.periods[last]] for name, at in starts.items()}
