"""Counts, Poisson or negative binomial, with the coefficients integrated out by Laplace.

    log mean[i,t] = log exposure[i,t] + α[i] + β[i]·x[t] + γ[i]·x₂[t] + δ[t] + z[i,t]·θ
                    + u[i,t], with drift

σ² scales the prior alone. It is part of the particle, and set where the approximate posterior is
highest.
"""

import copy
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.optimize import minimize_scalar

from partopt.model.cells import CountCells, Regression
from partopt.model.common import Effects, estimated_effects
from partopt.model.drift import DriftRegression, drifting_counts
from partopt.model.hyper import starting_hyper
from partopt.model.joint import Joint, matched
from partopt.model.likelihood import Likelihood
from partopt.model.partitions import largest_first
from partopt.model.posterior import Posterior
from partopt.model.target import Partitions, Structure, Target
from partopt.model.types import CommonTerms, Hyper, Observations
from partopt.numerics.arrays import Bools, Floats

# A free σ² would undo a₁ and b₁, which set the detail. Its automatic prior therefore has this
# many degrees of freedom for each area, which holds it near 1.
_NU_PER_AREA = 100
# Precisions of the weak prior under which an area is fitted alone.
_LEVEL_PRECISION, _CHANGE_PRECISION = 0.25, 4.0
_DISPERSION_LIMITS = (1e-2, 1e6)
_STENCIL = 0.01  # in log σ²
_MOST_STEPS = 60
_SETTLED, _ROUGHLY_SETTLED = 1e-3, 0.25  # Newton's next step would be about the square


@dataclass(frozen=True, eq=False)
class _Mode:
    coefficients: Floats  # (C, N)
    sigma2: float | None  # None where the search for it should start from its prior
    log_posterior: float = -math.inf


class Poisson(Likelihood):
    _estimates_dispersion = False
    _drifting: DriftRegression | None = None

    def __init__(self, structure: Structure, observations: Observations) -> None:
        self._cells, self._log_exposure = CountCells(observations.y), np.log(observations.exposure)
        self._drifts = observations.drift is not None
        self._estimates_dispersion &= not self._drifts
        super().__init__(structure, observations)
        self.has_common_terms |= self._estimates_dispersion or self._drifts

    def _hold(self, effects: Effects, dispersion: float) -> None:
        self._effects, self._dispersion = effects, dispersion
        self._cells = replace(self._cells, dispersion=dispersion)
        offset = self._log_exposure + self._regressors.offset(effects.values)
        self._data = self._plain = Regression(self._cells, self._design, offset)
        if drift := self._observations.drift:
            near, times = self._start.coefficients, self._observations.times
            found = drifting_counts(self._cells, self._plain, drift, times, near, self._drifting)
            self._data = self._drifting = found
        self._modes: dict[tuple[Hyper, Structure, bytes], _Mode] = {}

    def with_common_terms(self, terms: CommonTerms, mode: Floats) -> Self:
        new = copy.copy(self)
        if self._drifts:
            new._start = _Mode(mode, None)
        return Likelihood.with_common_terms(new, terms, mode)

    @cached_property
    def _start(self) -> _Mode:
        """Where the searches for a mode begin, and where drifting counts are made Gaussian."""
        return _Mode(_own_curves(self._plain), None)

    def starting_hyper(self) -> Hyper:
        nu = float(_NU_PER_AREA * self.structure.graph.n_areas)
        poisson = replace(self._plain, cells=replace(self._cells, dispersion=math.inf))
        return starting_hyper(self.structure, _own_curves(poisson), 1.0, nu)

    def given(self, hyper: Hyper, partitions: Partitions, rough: bool = False) -> Self:
        """Later searches for a mode also start from this particle's."""
        new = copy.copy(self)
        joint = Joint(self.structure, hyper, partitions, self._start.coefficients)
        sigma2 = _best_sigma2(joint, self._data, hyper, self._start.sigma2)[0]
        if self._drifts:
            return new._settled(joint, hyper, sigma2, _ROUGHLY_SETTLED if rough else _SETTLED)
        # The effects and k barely depend on each other, so a second round settles both.
        for _ in range(self._estimates_dispersion + bool(self._regressors.size)):
            bare = replace(new._data, offset=self._log_exposure)
            effects = estimated_effects(joint, bare, self._regressors, new._effects, sigma2)
            new._hold(effects, new._cells.dispersion)
            if self._estimates_dispersion:
                new._hold(effects, _best_dispersion(joint, new._data, new._cells, sigma2))
            sigma2 = _best_sigma2(joint, new._data, hyper, sigma2)[0]
        new._start, new._modes = _Mode(joint.mode, sigma2), {}
        return new

    def _settled(self, joint: Joint, hyper: Hyper, sigma2: float, last_step: float) -> Self:
        """Move the Gaussian that stands for drifting counts to the joint mode."""
        for _ in range(_MOST_STEPS):
            bare, before = replace(self._data, offset=self._log_exposure), self._start.coefficients
            effects = estimated_effects(joint, bare, self._regressors, self._effects, sigma2)
            offset = self._log_exposure + self._regressors.offset(effects.values)
            sigma2 = _best_sigma2(joint, replace(bare, offset=offset), hyper, sigma2)[0]
            self._start = _Mode(before + (joint.mode - before).clip(-2, 2), sigma2)
            self._hold(effects, self._dispersion)
            if np.abs(joint.mode - before).max() < last_step:
                break
        return self

    def target(self, hyper: Hyper, near: Partitions | None = None) -> Target:
        mode = self._start if near is None else self._mode(hyper, near)
        target = self.approximation(hyper, mode.coefficients, mode.sigma2 or hyper.lambda_sigma)
        return target if near is None else matched(target, near, mode.log_posterior)

    def _mode(self, hyper: Hyper, partitions: Partitions) -> _Mode:
        key = self._key(hyper, partitions)
        if key not in self._modes:
            self._modes[key] = self._optimised(hyper, tuple(map(largest_first, partitions)))[1]
        return self._modes[key]

    def _key(self, hyper: Hyper, partitions: Partitions) -> tuple[Hyper, Structure, bytes]:
        return hyper, self.structure, np.array([*map(largest_first, partitions)]).tobytes()

    def _optimised(self, hyper: Hyper, partitions: Partitions) -> tuple[Joint, _Mode]:
        joint = Joint(self.structure, hyper, partitions, self._start.coefficients)
        sigma2, score = _best_sigma2(joint, self._data, hyper, self._start.sigma2)
        return joint, _Mode(joint.mode, sigma2, score + joint.log_prior)

    def log_posterior(self, hyper: Hyper, partitions: Partitions) -> float:
        return self._mode(hyper, partitions).log_posterior

    def _posteriors(self, hyper: Hyper, particles: Sequence[Partitions]) -> Iterator[Posterior]:
        for partitions in particles:
            if (mode := self._modes.get(self._key(hyper, partitions))) and mode.sigma2:
                joint = Joint(self.structure, hyper, partitions, mode.coefficients)
                joint.evidence(self._data, mode.sigma2)
            else:
                joint, mode = self._optimised(hyper, partitions)
            assert mode.sigma2 is not None
            yield joint.posterior(mode.log_posterior, mode.sigma2)


class NegativeBinomial(Poisson):
    avoids_zero_variance = True
    _estimates_dispersion = True

    def halves(self) -> Sequence[Self]:
        n_coefficients, n_periods = self._design.shape
        odd = np.arange(n_periods) % 2 == 1
        if self._drifts:  # neighbouring periods share their errors
            return ()
        return [self._on(odd), self._on(~odd)] if n_periods >= 2 * n_coefficients else ()

    def _on(self, periods: Bools) -> Self:
        half = copy.copy(self)
        half._start = self._start
        half._cells = replace(self._cells, y=np.where(periods, self._cells.y, np.nan))
        half._hold(self._effects, self._cells.dispersion)
        return half


def _own_curves(data: Regression) -> Floats:
    """Each area's own curve, kept finite at zero counts by a weak pull to the pooled rate."""
    shape = len(data.design), len(data.offset)
    _, surplus, expected = data.cells.expand(data.offset)
    total, exposure = (surplus + expected).sum(axis=1), expected.sum(axis=1)
    theta, centre = np.zeros(shape), np.zeros((shape[0], 1))
    theta[0] = np.log((total.clip(0) + 0.5) / exposure)
    centre[0] = math.log((total.clip(0).sum() + 0.5) / exposure.sum())
    precision = np.full_like(centre, _CHANGE_PRECISION)
    precision[0] = _LEVEL_PRECISION
    for _ in range(_MOST_STEPS):
        _, gradient, information = data.expand(theta)
        gradient -= precision * (theta - centre)
        step = np.linalg.solve(information.T + np.diagflat(precision), gradient.T[..., None])
        theta += step[..., 0].T / np.maximum(1, np.abs(step).max(axis=(1, 2)))
        if np.abs(step).max() < 1e-10:
            break
    return theta


def _best_sigma2(
    joint: Joint, data: Regression, hyper: Hyper, start: float | None
) -> tuple[float, float]:
    """σ² and the log density of it and the counts, by Newton's method in log σ²."""
    a = hyper.nu_sigma / 2
    b = a * hyper.lambda_sigma

    def score(log_sigma2: float) -> float:
        log_prior = a * math.log(b) - math.lgamma(a) - (a + 1) * log_sigma2
        sigma2 = math.exp(log_sigma2)
        return log_prior - b / sigma2 + joint.evidence(data, sigma2).total

    at = math.log(start or b / (a + 1))
    for _ in range(_MOST_STEPS):
        middle, below, above = score(at), score(at - _STENCIL), score(at + _STENCIL)
        slope, bend = (above - below) / 2, above + below - 2 * middle
        step = -_STENCIL * slope / bend if bend < 0 else math.copysign(1, slope)
        at += min(max(step, -1.0), 1.0)
        if abs(step) < _STENCIL:
            break
    return math.exp(at), score(at)


def _best_dispersion(joint: Joint, data: Regression, cells: CountCells, sigma2: float) -> float:
    """With the coefficients integrated out: at their mode the counts would vary too little."""

    def loss(log_k: float) -> float:
        trial = replace(data, cells=replace(cells, dispersion=math.exp(log_k)))
        return -joint.evidence(trial, sigma2).total

    limits = np.log(_DISPERSION_LIMITS)
    best = minimize_scalar(loss, bounds=limits, method="bounded", options={"xatol": 1e-2})
    return float(f"{math.exp(best.x):.4g}")
