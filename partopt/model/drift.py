"""The drift u[i,t], by which an area wanders about its line, and the data with it integrated out.

u is a random walk, plus an autoregression, plus the area's own yearly wave. It is centred to sum to
zero over the fitted periods, so that α stays the area's mean level. Counts are first replaced by
their Gaussian approximation at the mode, which makes the integral Laplace's approximation.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from partopt.model.cells import CountCells, Linearised, Regression
from partopt.model.lines import periods_a_year, usual_step
from partopt.model.types import Drift
from partopt.numerics.arrays import Floats
from partopt.numerics.kalman import Filter, StateSpace

_MOST_STEPS = 50
_SETTLED = 1e-5
_LEAST_WEIGHT = 1e-100
_RIDGE = 1e-14  # as a share of the information


def process(
    steps: Floats, walk: float, fading: Sequence[tuple[float, float]], columns: Sequence[Floats]
) -> StateSpace:
    """A random walk, autoregressions (variance, memory), and columns with Normal(0, 1) effects."""
    gaps, ones = np.diff(steps, prepend=-np.inf), np.ones(len(steps))
    first = 1.0 * np.isinf(gaps)
    states = [(ones, walk * np.diff(steps, prepend=steps[0]), ones)]
    for variance, memory in fading:
        decay = np.exp(-gaps / memory)
        states.append((decay, variance * (1 - decay**2), ones))
    states += [(ones, first, column) for column in columns]
    decay, noise, loading = (np.column_stack(part) for part in zip(*states, strict=True))
    return StateSpace(decay, noise[..., None] * np.eye(len(states)), loading)


def waves(times: Floats, variance: float, per_year: int = 1) -> list[Floats]:
    """Columns for a wave of any phase with this variance, which repeats `per_year` times a year."""
    angle = 2 * np.pi * per_year * times
    return [np.sqrt(variance) * wave(angle) for wave in (np.cos, np.sin)]


def drift_process(
    drift: Drift, times: Floats, at: Floats, columns: Sequence[Floats] = ()
) -> StateSpace:
    """u before it is centred, at the fitted `times` and any later ones, plus further columns."""
    own_wave = waves(at, drift.season) if periods_a_year(times) > 1 else []
    fading = [(drift.fast, drift.memory)]
    return process(at / usual_step(times), drift.walk, fading, [*own_wave, *columns])


def centred_process(drift: Drift, times: Floats, at: Floats | None = None) -> StateSpace:
    """u less its mean ū over the fitted `times`, with which `at` begins.

    With k[t] = Cov(u[t], ū), centring adds Var(ū) − k[s] − k[t] to the covariance. Two constant
    states carry that. Their matrix is indefinite, which the filter's algebra does not mind.
    """
    at = times if at is None else at
    with_mean = drift_process(drift, times, at).covariance()[:, : len(times)].mean(axis=1)
    centred = drift_process(drift, times, at, [np.ones(len(at)), with_mean])
    centred.noise[0, -2:, -2:] = [[with_mean[: len(times)].mean(), -1], [-1, 0]]
    return centred


def relative_sizes(counts: Floats) -> Floats:
    """(N, 1): each area's mean count over the typical area's, for `Drift.taper`."""
    means = np.nansum(counts, axis=1) / np.isfinite(counts).sum(axis=1).clip(1)
    logs = np.log(means + 1)[:, None]
    return np.asarray(np.exp(logs - logs.mean()))


@dataclass(frozen=True, eq=False)
class DriftCells:
    """Gaussian values about η + u. Their log likelihood is constant − rᵀV⁻¹r / 2, for r = z − η."""

    is_quadratic: ClassVar[bool] = True
    z: Floats
    filter: Filter
    constant: float = 0.0

    def expand(self, eta: Floats) -> tuple[float, Floats, Floats]:
        """The weights are those given u."""
        score = self.solved(self.z - eta)
        return self.constant - float(np.sum(score * (self.z - eta))) / 2, score, self.filter.weight

    def solved(self, values: Floats) -> Floats:
        return self.filter.smoothed(values)[0]


@dataclass(frozen=True, eq=False)
class DriftRegression(Regression):
    """It is quadratic in the coefficients, so one pass of the filter serves every particle."""

    cells: DriftCells

    @cached_property
    def own_estimates(self) -> tuple[Floats, Floats, Floats]:
        """Generalised least squares: (C, N) estimates, (N,) squares and (C, C, N) information."""
        errors, precision = self.cells.filter.errors, self.cells.filter.precision
        columns, values = np.array([*map(errors, self.design)]), errors(self.cells.z - self.offset)
        weighted = precision * columns
        information = np.einsum("cnt,dnt->cdn", weighted, columns)
        # An area whose values cannot tell its coefficients apart gets the smallest that fit.
        ridge = (_RIDGE * information.diagonal() + _LEAST_WEIGHT)[..., None] * np.eye(len(columns))
        scores = np.einsum("cnt,nt->nc", weighted, values)[..., None]
        own = np.linalg.solve(information.T + ridge, scores)[..., 0].T
        rest = values - np.einsum("cnt,cn->nt", columns, own)
        return own, np.einsum("nt,nt,nt->n", precision, rest, rest), information

    def expand(self, theta: Floats) -> tuple[float, Floats, Floats]:
        own, squares, information = self.own_estimates
        gradient = np.einsum("cdn,dn->cn", information, own - theta)
        value = self.cells.constant - float(squares.sum() + np.sum(gradient * (own - theta))) / 2
        return value, gradient, information

    def linearised(self, theta: Floats) -> Linearised:
        score = self.cells.expand(self.predictor(theta))[1]
        return Linearised(score, self.cells.solved, self.cells.filter.summed_inverse)


def drifting_counts(
    cells: CountCells,
    data: Regression,
    drift: Drift,
    times: Floats,
    theta: Floats,
    earlier: DriftRegression | None,
) -> DriftRegression:
    """The Gaussian that matches the counts where u is most probable given these coefficients.

    An `earlier` result for the same counts shortens the search for u.
    """
    model, scale = centred_process(drift, times), relative_sizes(cells.y) ** -drift.taper
    eta = line = data.predictor(theta)
    if earlier:
        values = earlier.cells.z
        eta = values - earlier.cells.filter.smoothed(values - line)[1]
    for _ in range(_MOST_STEPS):
        value, score, weight = cells.expand(eta)
        errors = score / weight.clip(_LEAST_WEIGHT)
        gaussian = DriftCells(eta + errors, Filter(model, weight, scale))
        step = errors - gaussian.filter.smoothed(gaussian.z - line)[1]
        longest = np.abs(step).max(axis=1, keepdims=True)
        if longest.max() < _SETTLED:
            break
        eta = eta + step / longest.clip(1)
    constant = value + float(np.sum(score * errors) - gaussian.filter.log_det.sum()) / 2
    return DriftRegression(replace(gaussian, constant=constant), data.design, data.offset)
