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

from partopt.fitting.rebuilt import Rebuilt, rebuilt
from partopt.fitting.records import FitRecord
from partopt.fitting.run import given_partitions, particle_on_map
from partopt.fitting.settings import Settings
from partopt.fitting.stages import with_detail
from partopt.model.hyper import moved_with
from partopt.model.marginal import Side
from partopt.model.partitions import largest_first
from partopt.model.posterior import independent_posteriors
from partopt.model.spread import Unknowns, best_spread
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
    rho = fit.rho if isinstance(settings.rho, str) else settings.rho
    again = rebuilt(replace(fit, settings=settings, rho=rho))
    inputs, structure = again.inputs, again.model.structure
    start = given_partitions(inputs, again.model, labels["level"], labels["trend"], may_cut=True)
    hyper, end = _with_new_detail(fit, settings, structure), time.monotonic() + seconds
    if not settings.given_hyper and rho != fit.rho:
        hyper, start = _for_new_rho(fit, again, hyper, start, seconds / 2)
    target = _target(fit, again, rho, hyper)
    found = _climbed(target, start, max(end - time.monotonic(), seconds / 4))
    (posterior,) = independent_posteriors(structure, target, [found])
    posterior = replace(posterior, sigma2=fit.particles[0].sigma2)
    particle = particle_on_map(inputs, structure, found, posterior, 1.0, 1.0)
    return replace(
        fit, particles=(particle,), hyper=hyper, rho=rho, settings=settings, posterior=None
    )


def _scaled(hyper: Hyper, structure: Structure, factors: Iterable[float]) -> Hyper:
    """With each coefficient's within variance times its factor."""
    pairs = zip(structure.coefficients, factors, strict=True)
    return replace(hyper, **{one.within: one.variances(hyper)[0] * by for one, by in pairs})


def _with_new_detail(fit: FitRecord, settings: Settings, structure: Structure) -> Hyper:
    old = [getattr(fit.settings, f"{one.partition}_detail") for one in structure.coefficients]
    return with_detail(_scaled(fit.hyper, structure, old), settings, structure)


def _for_new_rho(
    fit: FitRecord, again: Rebuilt, hyper: Hyper, start: Partitions, seconds: float
) -> tuple[Hyper, Partitions]:
    """A short hyperparameter stage: scale the variances by 1 − ρ, climb, and estimate them.

    Only the estimate's change is used, so that the detail and the fit's corrections carry over.
    """
    structure = again.model.structure
    factors = [(1 - structure.rho) / (1 - fit.rho)] * len(structure.coefficients)
    target = _target(fit, again, structure.rho, _scaled(hyper, structure, factors))
    found, best = _climbed(target, start, seconds), again.partitions(fit.particles[0])
    before, after = (
        best_spread(_target(fit, again, rho, fit.hyper), labels, Unknowns())[1]
        for rho, labels in ((fit.rho, best), (structure.rho, found))
    )
    return moved_with(again.model, hyper, before, after)[0], found


def _target(fit: FitRecord, again: Rebuilt, rho: float, hyper: Hyper) -> Target:
    best = fit.particles[0]
    return again.model.at_rho(rho).approximation(hyper, again.coefficients(best), best.sigma2)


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
        climber.climb(splits=True, hurried=True)
    # Time may run out while the climber tries several moves together that it would take back.
    return climber.labels if climber.value >= start else labels
