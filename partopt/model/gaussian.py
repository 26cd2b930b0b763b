"""The paper's likelihood: y[i,t] ~ Normal(α[i] + β[i]·x[t] + further terms, σ²)."""

import copy
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Self

import numpy as np

from partopt.model.cells import NormalCells, Regression
from partopt.model.common import Effects, estimated_effects
from partopt.model.drift import DriftCells, DriftRegression, centred_process
from partopt.model.gaps import Gaps
from partopt.model.hyper import starting_hyper
from partopt.model.joint import Joint, matched, working_values
from partopt.model.likelihood import Likelihood
from partopt.model.lines import MIN_PERIODS, least_squares
from partopt.model.marginal import Side
from partopt.model.posterior import Posterior, independent_posteriors
from partopt.model.target import Noise, Partitions, Target
from partopt.model.types import Hyper
from partopt.numerics.arrays import Bools, Floats
from partopt.numerics.kalman import Filter

_LARGEST_NU = 1e6  # reached when every area has the same residual variance


class Gaussian(Likelihood):
    """With complete data the coefficients are independent, and the search's target is exact.

    Gaps tie an area's coefficients together, as does drift with curves over uneven periods.
    Particles are then scored by `Joint`, also exactly.
    """

    def _hold(self, effects: Effects, dispersion: float = math.inf) -> None:
        self._y, offset = self._observations.y, self._regressors.offset(effects.values)
        seen, self._effects = np.isfinite(self._y), effects
        self._n_values, self.conjugate = seen.sum(axis=1), bool(seen.all())
        if drift := self._observations.drift:
            process = centred_process(drift, self._observations.times)
            cells = DriftCells(np.nan_to_num(self._y), Filter(process, 1.0 * seen))
            self._data = data = DriftRegression(cells, self._design, offset)
            self._m, self._rss, self._information = data.own_estimates
            self._log_det = float(cells.filter.log_det.sum())
            self.conjugate &= not _is_tied(self._information).any()
            return
        self._data, self._log_det = Regression(NormalCells(self._y), self._design, offset), 0.0
        residuals = self._y - offset
        self._m = _own_estimates(residuals, self._design)
        for estimates, column in zip(self._m, self._design, strict=True):
            residuals = residuals - estimates[:, None] * column
        self._rss = np.nansum(residuals**2, axis=1)
        self._information = self._data.expand(self._m)[2]

    def _unit(self, sigma2: float) -> float:
        return sigma2

    def given(self, hyper: Hyper, partitions: Partitions, rough: bool = False) -> Self:
        if not self.has_common_terms:
            return self
        new, joint = copy.copy(self), Joint(self.structure, hyper, partitions, self._m)
        bare = replace(self._data, offset=np.zeros_like(self._y))
        effects = estimated_effects(joint, bare, self._regressors, self._effects, None)
        new._hold(effects)
        new._effects = effects.scaled(new._solved(hyper, partitions)[2])
        return new

    def starting_hyper(self) -> Hyper:
        """Match σ²'s prior to the mean and variance of the areas' residual variances."""
        variances = self._rss / (self._n_values - 1)
        # Exact lines leave no residual; the floor keeps every ratio within floating point.
        mean = max(float(variances.mean()), 1e-9 * float(np.max(self._m**2)), 1e-11)
        spread = float(variances.var(ddof=1)) if len(variances) > 1 else mean**2
        nu = min(2 * mean**2 / spread + 4, _LARGEST_NU) if spread else _LARGEST_NU
        return starting_hyper(self.structure, self._m, mean, nu)

    def _noise(self, hyper: Hyper, squares: float) -> tuple[Noise, float]:
        """σ² given a sum of squares, and the log posterior but for D and the priors."""
        a, b = hyper.nu_sigma / 2, hyper.nu_sigma * hyper.lambda_sigma / 2
        # Each common effect costs a degree of freedom.
        freedom = max(float(self._n_values.sum()) - self._regressors.size, MIN_PERIODS)
        noise = Noise(a + freedom / 2, b + squares / 2)
        constant = math.lgamma(noise.shape) - math.lgamma(a) - self._log_det / 2
        constant += a * math.log(b) - noise.shape * math.log(noise.rate)
        return noise, constant

    def _solved(self, hyper: Hyper, partitions: Partitions) -> tuple[Joint, float, float]:
        """The joint posterior, the log posterior, and the posterior mean of σ²."""
        joint = Joint(self.structure, hyper, partitions, self._m)
        evidence = joint.evidence(self._data, 1.0)
        noise, score = self._noise(hyper, -2 * evidence.at_mode)
        score += joint.log_prior - evidence.log_det_ratio / 2
        return joint, score, noise.rate / (noise.shape - 1)

    def target(self, hyper: Hyper, near: Partitions | None = None) -> Target:
        noise, constant = self._noise(hyper, float(self._rss.sum()))
        if self.conjugate:
            return Target(self._complete_sides(hyper), noise, constant)
        joint, score, _ = self._solved(hyper, near) if near else (None, 0.0, 0.0)
        m, t = working_values(
            self.structure, self._data, hyper, joint.mode if joint else self._m, 1
        )
        target = Target(self.structure.sides(m, t, hyper), noise, constant)
        return matched(target, near, score) if near else target

    def _complete_sides(self, hyper: Hyper) -> tuple[Side, ...]:
        # Each column's sum of squares: T for the constant, and T − 1 for a standardised one.
        t = np.full(self._m.shape, self._y.shape[1] - 1.0)
        t[0] += 1
        if self._observations.drift:
            t = self._information.diagonal().T
        return self.structure.sides(self._m, t, hyper)

    def with_gaps_filled(self, hyper: Hyper) -> tuple[Target, Gaps]:
        """The exact target given `Gaps`' extra values. Its noise omits those areas' squares."""
        tied, t = _is_tied(self._information), self._information.diagonal().T.copy()
        squares = float(self._rss[tied].sum())
        gaps = Gaps.of(
            np.flatnonzero(tied), self._m[:, tied], self._information[..., tied], squares
        )
        t[:, tied] = gaps.diagonal.T
        shape, rate = self._noise(hyper, float(self._rss[~tied].sum()))[0]
        noise = Noise(shape + gaps.diagonal.size / 2, rate)
        return Target(self.structure.sides(self._m, t, hyper), noise, 0.0), gaps

    def log_posterior(self, hyper: Hyper, partitions: Partitions) -> float:
        if self.conjugate:
            return self.target(hyper).log_posterior(partitions)
        return self._solved(hyper, partitions)[1]

    def _posteriors(self, hyper: Hyper, particles: Sequence[Partitions]) -> Iterator[Posterior]:
        if self.conjugate:
            yield from independent_posteriors(self.structure, self.target(hyper), particles)
            return
        for partitions in particles:
            joint, score, sigma2 = self._solved(hyper, partitions)
            yield joint.posterior(score, sigma2, unit=sigma2)


def _is_tied(information: Floats) -> Bools:
    """(N,): whether an area's data tie its coefficients together."""
    sizes = np.sqrt(information.diagonal().T)
    apart = 1 - np.eye(len(sizes))[..., None]
    return np.asarray(
        (apart * np.abs(information) > 1e-8 * sizes * sizes[:, None]).any(axis=(0, 1))
    )


def _own_estimates(y: Floats, design: Floats) -> Floats:
    """(C, N): each area's least-squares coefficients, over the periods that it has."""

    def line(values: Floats) -> Floats:
        own = least_squares(values, design[1])
        return np.array([own.intercept, own.slope])

    # Frisch–Waugh: further columns are fitted by the part of them that a line cannot explain.
    seen, further = np.isfinite(y), design[2:]
    unexplained = np.zeros((*y.shape, len(further)))
    for k, column in enumerate(further):
        unexplained[..., k] = seen * (column - line(np.where(seen, column, np.nan)).T @ design[:2])
    rest = (np.linalg.pinv(unexplained) @ np.where(seen, y, 0)[..., None])[..., 0]
    return np.vstack([line(y - rest @ further), rest.T])
