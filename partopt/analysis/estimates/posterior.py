"""The posterior of the level or the trend (a `side`), on the model's scale.

A `particle` is an index from 0, None for the average, or `alternative(k)`. The average is over all
partitions where the fit has a sample, and otherwise over the particles by weight.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from partopt.analysis.estimates.units import Z_95
from partopt.analysis.memo import memoised
from partopt.errors import InputError
from partopt.fitting.particle import Particle
from partopt.fitting.records import FitRecord, averaged
from partopt.fitting.sample import Sample
from partopt.fitting.setting_types import checked_choice
from partopt.model.coefficients import BY_NAME, LABEL_NAMES, Coefficient
from partopt.numerics.arrays import Floats, Ints
from partopt.numerics.mixtures import mixture_interval

SIDES = tuple(LABEL_NAMES)


@dataclass(frozen=True, eq=False)
class Estimate:
    mean: Floats
    sd: Floats


def alternative(index: int) -> int:
    """Alternative k is passed as particle −1 − k. The function is its own inverse."""
    return -1 - index


def particle_of(fit: FitRecord, particle: int | None) -> Particle:
    """The particle whose clusters are shown: the best one stands in for the average."""
    index = particle or 0
    if index < 0:
        alternatives = sample_of(fit).alternatives
        if alternative(index) >= len(alternatives):
            raise InputError(
                f"alternative must be from 1 to {len(alternatives)}; got {alternative(index) + 1}."
            )
        return alternatives[alternative(index)]
    if index >= len(fit.particles):
        raise InputError(
            f"particle must be from 1 to {len(fit.particles)}, or average; got {index + 1}."
        )
    return fit.particles[index]


def sample_of(fit: FitRecord) -> Sample:
    if fit.posterior is None:
        raise InputError("This fit's borders have not been checked yet. Sample it first.")
    return fit.posterior


def _moments_of(fit: FitRecord, particle: int | None) -> Particle | Sample | None:
    """None where the particles are to be mixed."""
    return fit.posterior if particle is None else particle_of(fit, particle)


def labels_of(fit: FitRecord, particle: int | None, side: str) -> Ints:
    return particle_of(fit, particle).labels[coefficient_of(side).partition]


def estimate(fit: FitRecord, particle: int | None, side: str) -> Estimate:
    chosen, name = _moments_of(fit, particle), coefficient_of(side).name
    if chosen is None:
        return _average(fit, side)
    return Estimate(chosen.mean[name], chosen.sd[name])


@memoised
def interval(fit: FitRecord, particle: int | None, side: str) -> Floats:
    """(3, N): the mean, and the ends of the central 95%, which agree with `rising_chance`."""
    found = estimate(fit, particle, side)
    if particle is not None:
        ends = found.mean + Z_95 * np.outer([-1, 1], found.sd)
    elif fit.posterior:
        ends = fit.posterior.interval[side]
    else:
        parts = [estimate(fit, index, side) for index in range(len(fit.particles))]
        means, sds = np.array([(part.mean, part.sd) for part in parts]).transpose(1, 0, 2)
        ends = mixture_interval(means, sds, fit.weights)
    return np.vstack([found.mean, ends])


def combination(fit: FitRecord, particle: int | None, design: Floats) -> Estimate:
    """(N, K): each area's coefficients times a (C, K) design, allowing for their covariances."""
    chosen = _moments_of(fit, particle)
    if chosen is None:
        parts = [combination(fit, index, design) for index in range(len(fit.particles))]
        mean = np.tensordot(fit.weights, [part.mean for part in parts], 1)
        squares = [part.sd**2 + (part.mean - mean) ** 2 for part in parts]
        return Estimate(mean, np.sqrt(np.tensordot(fit.weights, squares, 1)))
    rows = {one.name: row for one, row in zip(fit.settings.coefficients, design, strict=True)}
    variance = sum(np.outer(chosen.sd[name], row) ** 2 for name, row in rows.items())
    for (one, other), covariance in chosen.covariance.items():
        variance = variance + 2 * np.outer(covariance, rows[one] * rows[other])
    means = np.column_stack([chosen.mean[name] for name in rows])
    return Estimate(means @ design, np.sqrt(np.maximum(variance, 0)))


@memoised
def rising_chance(fit: FitRecord, particle: int | None) -> Floats:
    """The posterior probability that each area's trend is above zero."""
    if particle is None and fit.posterior:
        return fit.posterior.chance_rising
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
