"""Which model suits a dataset, judged from its areas' own curves and without a search."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from partopt.analysis.forecasting.seasons import periods_a_year
from partopt.datasets.dataset import Dataset
from partopt.fitting.dataset_fit import Scope
from partopt.model.coefficients import COEFFICIENTS, design_of
from partopt.model.lines import own_lines
from partopt.numerics.arrays import Floats

_FEWEST_FOR_EFFECTS, _FEWEST_FOR_CURVES = 4, 8  # periods
# How many times larger than noise alone would make it a pattern must be.
_CLEAR_SWINGS, _CLEAR_BENDS = 3.0, 1.3


@dataclass(frozen=True)
class Recommendation:
    """`settings` are keywords of `fit` and `fit_table`; `reasons` has a sentence for each."""

    settings: dict[str, Any]
    reasons: tuple[str, ...]

    def __repr__(self) -> str:
        return " ".join(self.reasons)


def recommendation(dataset: Dataset, scope: Scope) -> Recommendation:
    columns = scope.columns(dataset)
    y, times = dataset.y[:, columns], dataset.times[columns]
    residuals = y - own_lines(y, times).at(times)
    # Each area's residuals are measured in its own noise, so that quiet ones do not drown the rest.
    n_values = np.isfinite(residuals).sum(axis=1, keepdims=True)
    noise = np.sqrt(np.nansum(residuals**2, axis=1, keepdims=True) / np.maximum(n_values - 2, 1))
    scores = residuals / np.where(noise > 1e-9, noise, np.nan)
    chosen = {
        "likelihood": _likelihood(dataset),
        "period_effects": _period_effects(scores, times),
        "degree": _degree(scores, times),
    }
    return Recommendation(
        {name: value for name, (value, _) in chosen.items()},
        tuple(reason for _, reason in chosen.values()),
    )


def _likelihood(dataset: Dataset) -> tuple[str, str]:
    if dataset.holds_whole_counts:
        return "negative_binomial", (
            "These are counts, so the negative binomial can trust busy areas more than quiet ones."
        )
    return "gaussian", "These are not whole counts, so the Gaussian model is the one that applies."


def _period_effects(scores: Floats, times: Floats) -> tuple[bool, str]:
    if len(times) < _FEWEST_FOR_EFFECTS:
        return False, "There are too few periods to tell a shared shock from a trend."
    n_areas = np.maximum(np.isfinite(scores).sum(axis=0), 1)
    swings = float(np.sum(np.nansum(scores, axis=0) ** 2 / n_areas) / (len(times) - 2))
    if swings < _CLEAR_SWINGS:
        return False, "The areas share no clear ups and downs."
    kind = "seasons and shocks" if periods_a_year(times) > 1 else "good and bad years"
    return True, f"The areas share {kind}, which are taken out."


def _degree(scores: Floats, times: Floats) -> tuple[int, str]:
    if len(times) < _FEWEST_FOR_CURVES:
        return 1, f"Trends stay straight, since a curve needs about {_FEWEST_FOR_CURVES} periods."
    usable = np.isfinite(scores).any(axis=1)
    filled = np.nan_to_num(scores[usable])
    # A bend that all areas share is left to the period effects.
    local = filled - filled.sum(axis=0) / max(len(filled), 1)
    bends = (local @ design_of(COEFFICIENTS[2:3], times)[0]) ** 2 / (len(times) - 1)
    noise = np.sum(local**2) / (len(times) - 2)
    by_chance = 1 + 2 * np.sqrt(2 / max(len(filled), 1))
    if bends.sum() <= max(_CLEAR_BENDS, by_chance) * noise:
        return 1, "Straight trends suit the areas well enough."
    return 2, "Many areas bend away from a straight line, so trends may curve."
