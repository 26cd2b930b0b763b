"""Which model suits the data, judged from the areas' own lines and without a search."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from partopt.model.coefficients import COEFFICIENTS, design_of
from partopt.model.lines import own_lines
from partopt.model.scale import Transform
from partopt.numerics.arrays import Floats

# The settings that are chosen from the data. Programs pass them to `fit` beside keywords of their
# own, so a keyword that has been released must never join them. It belongs in `presets.py`.
FROM_THE_DATA = ("likelihood", "period_effects", "degree", "drift")

_FEWEST_FOR_EFFECTS, _FEWEST_FOR_DRIFT = 4, 5  # periods
_CLEAR_SWINGS = 3.0  # times as large as noise alone would make them
# The least correlation from one period to the next, beyond a line's, and in standard errors.
_CLEAR_PERSISTENCE, _CLEAR_Z = 0.02, 2.0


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
        (1, "Trends stay straight, since a curve would be too sure of its last slope."),
        _drift(scores, times),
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


def _drift(scores: Floats, times: Floats) -> tuple[bool, str]:
    """A Durbin–Watson test, pooled over the areas, of what they do not share."""
    if len(times) < _FEWEST_FOR_DRIFT:
        return False, "There are too few periods to tell drift from noise."
    local = scores - np.nansum(scores, axis=0) / np.isfinite(scores).sum(axis=0).clip(1)
    line = np.linalg.qr(design_of(COEFFICIENTS[:2], times).T)[0]
    # Residuals about a line are negatively correlated even where the noise is not.
    by_chance = -np.sum(line[1:] * line[:-1]) / (len(times) - 2)
    products, squares = local[:, 1:] * local[:, :-1], float(np.nansum(local**2))
    found = np.nansum(products) / squares if squares > 1e-9 else by_chance
    least = max(_CLEAR_PERSISTENCE, _CLEAR_Z / np.sqrt(max(np.isfinite(products).sum(), 1)))
    if found - by_chance < least:
        return False, "The areas do not stray from their lines for long."
    return True, "Areas stay above or below their lines for a while, so their rates may drift."
