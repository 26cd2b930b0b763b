"""Where each area stands, over all particles: its level, its trend, and a plain class for both.

With curved trends everything here is as of the last fitted period.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from partopt.analysis.estimates.posterior import combination, estimate, rising_chance
from partopt.analysis.estimates.trends import current_interval, current_trend, fitted_rates
from partopt.analysis.estimates.units import PROBABLE, PROBABLE_Z, units_of
from partopt.analysis.memo import memoised
from partopt.datasets.dataset import Dataset
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.fitting.records import explained_at
from partopt.model.coefficients import design_of
from partopt.model.discoveries import discoveries
from partopt.numerics.arrays import Bools, Floats

FALSE_SHARE = 0.05
FEW_EVENTS = 10
# For rising, unclear and falling trends, each at a high, a middling and a low level.
_CLASSES = (
    *("high and rising", "middling and rising", "low but rising"),
    *("high, no clear trend", "unclear", "low, no clear trend"),
    *("high but {}", "middling and {}", "low and {}"),
)


@dataclass(frozen=True, eq=False)
class Standing:
    """NaN for an area that was left out."""

    when: str  # "", or such as " in 2017" where trends are curved
    level: Floats  # the fitted rate, with what covariates add to it
    trend: Floats  # % a year
    lower: Floats
    upper: Floats
    chance_rising: Floats
    rising: Bools  # probably, allowing for the number of areas
    falling: Bools
    classes: Floats  # positions in `class_names`


def class_names(dataset: Dataset) -> tuple[str, ...]:
    """A fall in events is taken to be good news. Of other rates that is not known."""
    falling = "improving" if dataset.measure.has_counts else "falling"
    return tuple(name.format(falling) for name in _CLASSES)


def probable(chances: Floats) -> Bools:
    """Each has nine chances in ten, and at most one in twenty of them is expected to be wrong."""
    return discoveries(chances, FALSE_SHARE) & (chances >= PROBABLE)


@memoised
def standing(result: DatasetFitRecord) -> Standing:
    fit, units = result.fit, units_of(result)
    if fit.settings.degree == 1:
        when, chance = "", rising_chance(fit, None)
        alpha = estimate(fit, None, "level")
        level = units.rates(alpha.mean + explained_at(fit, fit.times).mean(axis=1))
        level_sd = alpha.sd
    else:
        when, beta = f" in {result.periods[-1]}", current_trend(result, None)
        chance, end = ndtr(beta.mean / beta.sd), fit.times[-1:]
        level = fitted_rates(result, None, end)[:, 0]
        design = design_of(fit.settings.coefficients, fit.times, end)
        level_sd = combination(fit, None, design).sd[:, 0]
    trend, lower, upper = current_interval(result, None)
    judged = np.where(too_quiet(result), np.nan, chance)
    rising, falling = probable(judged), probable(1 - judged)
    classes = np.select([rising, falling], [0, 6], 3) + _heights(result, level, level_sd)
    classes = np.where(fit.left_out, np.nan, classes)
    return Standing(when, level, trend, lower, upper, chance, rising, falling, classes)


def too_quiet(result: DatasetFitRecord) -> Bools:
    """The Gaussian model is too sure of an area with few events: one can pass for a trend."""
    if result.counts is None or units_of(result).is_log:
        return np.zeros(len(result.dataset.ids), bool)
    return np.asarray(np.nansum(result.counts, axis=1) < FEW_EVENTS)


def _heights(result: DatasetFitRecord, level: Floats, sd: Floats) -> Floats:
    """0 is in the top third and probably above the median area, 2 the reverse, and 1 neither."""
    units = units_of(result)
    on_scale = np.log(np.maximum(level, 1e-300)) if units.is_log else result.transform.to_y(level)
    least, most = (units.rates(on_scale + side * PROBABLE_Z * sd) for side in (-1, 1))
    low, median, high = np.nanquantile(level, [1 / 3, 1 / 2, 2 / 3])
    return np.select(
        [(level >= high) & (least > median), (level <= low) & (most < median)], [0, 2], 1.0
    )


def fastest(result: DatasetFitRecord, sign: int) -> list[int]:
    """The areas that are probably rising (1) or falling (−1), the fastest first."""
    found = standing(result)
    areas = np.flatnonzero(found.rising if sign > 0 else found.falling)
    return list(areas[np.argsort(-sign * found.trend[areas], kind="stable")].tolist())
