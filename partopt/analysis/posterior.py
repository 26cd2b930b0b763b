"""One side of one particle, or of the weighted average, on the model's scale."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from partopt.analysis.memo import memoised
from partopt.errors import InputError
from partopt.fitting.records import FitRecord, Particle, averaged
from partopt.fitting.setting_types import checked_choice
from partopt.model.coefficients import BY_NAME, LABEL_NAMES, Coefficient
from partopt.model.types import Floats, Ints

SIDES = tuple(LABEL_NAMES)


@dataclass(frozen=True, eq=False)
class Estimate:
    mean: Floats
    sd: Floats


def particle_of(fit: FitRecord, particle: int | None) -> Particle:
    """The particle whose clusters are shown: the best one stands in for the average."""
    index = particle or 0
    if not 0 <= index < len(fit.particles):
        raise InputError(
            f"particle must be from 1 to {len(fit.particles)}, or average; got {index + 1}."
        )
    return fit.particles[index]


def labels_of(fit: FitRecord, particle: int | None, side: str) -> Ints:
    return particle_of(fit, particle).labels[coefficient_of(side).partition]


def estimate(fit: FitRecord, particle: int | None, side: str) -> Estimate:
    if particle is None:
        return _average(fit, side)
    chosen, name = particle_of(fit, particle), coefficient_of(side).name
    return Estimate(chosen.mean[name], chosen.sd[name])


def combination(fit: FitRecord, particle: int | None, design: Floats) -> Estimate:
    """(N, K): each area's coefficients times a (C, K) design, allowing for their covariances."""
    if particle is None:
        parts = [combination(fit, index, design) for index in range(len(fit.particles))]
        mean = np.tensordot(fit.weights, [part.mean for part in parts], 1)
        squares = [part.sd**2 + (part.mean - mean) ** 2 for part in parts]
        return Estimate(mean, np.sqrt(np.tensordot(fit.weights, squares, 1)))
    chosen = particle_of(fit, particle)
    rows = {one.name: row for one, row in zip(fit.settings.coefficients, design, strict=True)}
    variance = sum(np.outer(chosen.sd[name], row) ** 2 for name, row in rows.items())
    for (one, other), covariance in chosen.covariance.items():
        variance = variance + 2 * np.outer(covariance, rows[one] * rows[other])
    means = np.column_stack([chosen.mean[name] for name in rows])
    return Estimate(means @ design, np.sqrt(np.maximum(variance, 0)))


@memoised
def rising_chance(fit: FitRecord, particle: int | None) -> Floats:
    """The posterior probability that each area's trend is above zero."""
    if particle is None:
        chances = [rising_chance(fit, index) for index in range(len(fit.particles))]
        return np.asarray(np.clip(fit.weights @ np.array(chances), 0, 1))
    trend = estimate(fit, particle, "trend")
    return np.asarray(ndtr(trend.mean / trend.sd))


@memoised
def _average(fit: FitRecord, side: str) -> Estimate:
    """The mixture's spread: within the particles, and between them."""
    parts = [estimate(fit, index, side) for index in range(len(fit.particles))]
    mean = averaged(fit, side)
    variance = fit.weights @ np.array([part.sd**2 + (part.mean - mean) ** 2 for part in parts])
    return Estimate(mean, np.sqrt(variance))


def coefficient_of(side: str) -> Coefficient:
    return BY_NAME[checked_choice("side", side, tuple(BY_NAME))]
