"""A quick guess at the best particle under new settings, climbed from one under the old.

The data enter as their Gaussian approximation at the old fit, with its σ² and common terms held.
The climb stops on time, so it differs between machines. It is for showing, and nothing keeps it.
"""

import time
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from partopt.fitting.inputs import Inputs
from partopt.fitting.records import FitRecord, curve_of
from partopt.fitting.run import given_partitions, likelihood_of, particle_on_map
from partopt.fitting.settings import Settings
from partopt.fitting.stages import with_detail
from partopt.model.cells import CountCells, NormalCells, Regression
from partopt.model.coefficients import design_of
from partopt.model.hyper import best_within
from partopt.model.joint import working_values
from partopt.model.likelihood import Posterior
from partopt.model.marginal import Side, scored_moments
from partopt.model.partitions import largest_first
from partopt.model.target import UNIT_NOISE, Partitions, Structure, Target
from partopt.model.types import Hyper
from partopt.numerics.arrays import Ints
from partopt.search.exact.climber import Climber


class _OutOfTime(Exception):
    pass


def provisional_fit(
    fit: FitRecord, labels: Mapping[str, ArrayLike], settings: Settings, seconds: float
) -> FitRecord:
    """One particle, climbed from `labels` for about this long.

    `settings` may differ from the fit's in ρ, the prior and the details, and not in the model.
    """
    inputs = Inputs(fit.y, fit.times, fit.exposure, fit.pairs, fit.covariates)
    likelihood = likelihood_of(inputs, settings)
    structure = likelihood.structure
    start = given_partitions(inputs, likelihood, labels["level"], labels["trend"], may_cut=True)
    hyper, end = _with_new_detail(fit, settings, structure), time.monotonic() + seconds
    if settings.hyper is None and settings.rho != fit.settings.rho:
        hyper, start = _for_new_rho(fit, inputs, structure, hyper, start, seconds / 2)
    target = _target(fit, inputs, structure, hyper)
    found = _climbed(target, start, max(end - time.monotonic(), seconds / 4))
    posterior = _posterior(structure, target, found, fit.particles[0].sigma2)
    particle = particle_on_map(inputs, structure, found, posterior, 1.0, 1.0)
    return replace(fit, particles=(particle,), hyper=hyper, settings=settings, posterior=None)


def _scaled(hyper: Hyper, structure: Structure, factors: Iterable[float]) -> Hyper:
    """With each coefficient's within variance times its factor."""
    pairs = zip(structure.coefficients, factors, strict=True)
    return replace(hyper, **{one.within: one.variances(hyper)[0] * by for one, by in pairs})


def _with_new_detail(fit: FitRecord, settings: Settings, structure: Structure) -> Hyper:
    old = [getattr(fit.settings, f"{one.partition}_detail") for one in structure.coefficients]
    return with_detail(_scaled(fit.hyper, structure, old), settings, structure)


def _for_new_rho(
    fit: FitRecord,
    inputs: Inputs,
    structure: Structure,
    hyper: Hyper,
    start: Partitions,
    seconds: float,
) -> tuple[Hyper, Partitions]:
    """The hyperparameter stage in small: climb with variances that go as 1 − ρ, then estimate them.

    Only the estimate's change is used, so that the detail and the fit's corrections carry over.
    """
    old = replace(structure, rho=fit.settings.rho)
    factors = [(1 - structure.rho) / (1 - old.rho)] * len(structure.coefficients)
    target = _target(fit, inputs, structure, _scaled(hyper, structure, factors))
    found, best = _climbed(target, start, seconds), fit.particles[0].labels
    by_side = {side: best[name][inputs.fitted] for name, side in structure.side_of.items()}
    before = best_within(_target(fit, inputs, old, fit.hyper), tuple(by_side.values()), 1.0)
    after = best_within(_target(fit, inputs, structure, fit.hyper), found, 1.0)
    changes = np.divide(structure.by_coefficient(after), structure.by_coefficient(before))
    return _scaled(hyper, structure, changes.tolist()), found


def _target(fit: FitRecord, inputs: Inputs, structure: Structure, hyper: Hyper) -> Target:
    best, fitted = fit.particles[0], inputs.fitted
    seen = inputs.observations(period_effects=False)
    mode = np.array([best.mean[one.name][fitted] for one in structure.coefficients])
    design = design_of(structure.coefficients, fit.times)
    common = curve_of(fit, [np.zeros(len(fitted))] * len(mode), fit.times)[fitted]
    if fit.settings.likelihood_entry.takes_counts:
        cells = CountCells(seen.y, fit.common.dispersion)
        data = Regression(cells, design, common + np.log(seen.exposure))
        m, t = working_values(structure, data, hyper, mode, best.sigma2)
    else:
        data = Regression(NormalCells(seen.y), design, common)
        m, t = working_values(structure, data, hyper, mode, 1.0)
        t = t / best.sigma2
    return Target(structure.sides(m, t, hyper, best.sigma2), UNIT_NOISE, 0.0)


def _climbed(target: Target, start: Partitions, seconds: float) -> Partitions:
    end, found = time.monotonic() + seconds, []
    for index, (side, labels) in enumerate(zip(target.sides, start, strict=True)):
        share = (end - time.monotonic()) / (len(start) - index)
        found.append(largest_first(_side_climbed(side, labels, share)))
    return tuple(found)


def _side_climbed(side: Side, labels: Ints, seconds: float) -> Ints:
    end = np.inf

    def checkpoint() -> None:
        if time.monotonic() > end:
            raise _OutOfTime

    climber = Climber(side, UNIT_NOISE, labels, checkpoint)
    end, start = time.monotonic() + seconds, climber.value
    with suppress(_OutOfTime):
        climber.polish()
        while (near := climber.take_best(climber.splits())) is not None:
            climber.polish(near)
    # Time may run out while the climber tries several moves together that it would take back.
    return climber.labels if climber.value >= start else labels


def _posterior(
    structure: Structure, target: Target, partitions: Partitions, sigma2: float
) -> Posterior:
    terms, by_side = zip(*map(scored_moments, target.sides, partitions), strict=True)
    score = target.total(list(terms))  # but for a constant
    return Posterior.of_independent(structure.by_coefficient(by_side), score, sigma2, unit=1.0)
