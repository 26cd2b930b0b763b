"""Which model suits the data, judged from the areas' own curves and without a search."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from partopt.model.coefficients import COEFFICIENTS, design_of
from partopt.model.lines import own_lines
from partopt.model.scale import Transform
from partopt.numerics.arrays import Floats

# The settings that are chosen from the data. Programs pass them to `fit` beside keywords of their
# own, so a keyword that has been released must never join them. It belongs in `presets.py`.
FROM_THE_DATA = ("likelihood", "period_effects", "degree")

_FEWEST_FOR_EFFECTS, _FEWEST_FOR_CURVES = 4, 8  # periods
# A pattern counts when it is this many times as large as noise alone would make it.
_CLEAR_SWINGS, _CLEAR_BENDS = 3.0, 1.3


@dataclass(frozen=True)
class Recommendation:
    """`settings` are keywords of `fit` and `fit_table`; `reasons` has a sentence for each."""

    settings: dict[str, Any]
    reasons: tuple[str, ...]

    def __repr__(self) -> str:
        return " ".join(self.reasons)


def recommendation(y: Floats, times: Floats, exposure: Floats | None) -> Recommendation:
    """With an `exposure`, (N,) or (N, T), `y` holds whole counts. Otherwise it is Gaussian."""
    if exposure is not None:
        sizes = exposure.reshape(len(y), -1)
        y = Transform(1 / sizes.mean(axis=1)).to_y(y / sizes)
    residuals = y - own_lines(y, times).at(times)
    # Residuals are standardised within each area, so that the noisiest areas do not dominate.
    n_values = np.isfinite(residuals).sum(axis=1, keepdims=True)
    noise = np.sqrt(np.nansum(residuals**2, axis=1, keepdims=True) / np.maximum(n_values - 2, 1))
    scores = residuals / np.where(noise > 1e-9, noise, np.nan)
    chosen = [
        _likelihood(exposure is not None),
        _period_effects(scores, times),
        _degree(scores, times),
    ]
    settings = {name: value for name, (value, _) in zip(FROM_THE_DATA, chosen, strict=True)}
    return Recommendation(settings, tuple(reason for _, reason in chosen))


def _likelihood(are_counts: bool) -> tuple[str, str]:
    if are_counts:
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
    return True, "The areas share ups and downs, such as seasons or bad years, which are taken out."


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
