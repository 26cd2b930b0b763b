"""The observation model: all that an area's series says, for the search and for the results.

Nothing else computes a weight or a residual variance from y. `fitting.rebuilt` makes the model of
a finished fit again.
"""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Self

from partopt.model.cells import Regression
from partopt.model.coefficients import design_of
from partopt.model.common import Effects, Regressors
from partopt.model.joint import working_values
from partopt.model.posterior import Posterior
from partopt.model.target import UNIT_NOISE, Partitions, Structure, Target
from partopt.model.types import CommonTerms, Hyper, Observations
from partopt.numerics.arrays import Floats


class Likelihood(ABC):
    """It holds its common terms fixed, and never changes: methods return new models."""

    conjugate = False  # whether `target` is the log posterior itself, wherever it was taken
    avoids_zero_variance = False  # whether the estimates of the within variances are kept off zero
    _data: Regression
    _effects: Effects
    _dispersion = math.inf

    def __init__(self, structure: Structure, observations: Observations) -> None:
        self.structure, self._observations = structure, observations
        self._design = design_of(structure.coefficients, observations.times)
        self._regressors = Regressors.of(observations, self._design)
        self.has_common_terms = self._regressors.size > 0
        self._hold(Effects.at(self._regressors, len(self._design)), observations.dispersion)

    @abstractmethod
    def _hold(self, effects: Effects, dispersion: float) -> None:
        """Take these common terms, and forget what was worked out under the earlier ones."""

    @property
    def common_terms(self) -> CommonTerms:
        terms = self._effects.terms(self._regressors, self._dispersion)
        return replace(terms, drift=self._observations.drift)

    def at_rho(self, rho: float) -> Self:
        """The same data and common terms under another ρ. Nothing is computed."""
        if rho == self.structure.rho:
            return self
        new = copy.copy(self)
        new.structure = replace(self.structure, rho=rho)
        return new

    def with_common_terms(self, terms: CommonTerms, mode: Floats) -> Self:
        """The same with a fit's common terms taken as known, near its (C, N) coefficients."""
        new = copy.copy(self)
        new._hold(Effects.at(self._regressors, len(self._design), terms), terms.dispersion)
        return new

    def _unit(self, sigma2: float) -> float:
        """The variance in which the data's log likelihood is measured."""
        return 1.0

    def information(self, mode: Floats, sigma2: float) -> Floats:
        """(C, C, N): what each area's own data say of its coefficients, in units of 1/σ²."""
        return self._data.expand(mode)[2] * (sigma2 / self._unit(sigma2))

    def approximation(self, hyper: Hyper, mode: Floats, sigma2: float) -> Target:
        """The Gaussian problem near (C, N) coefficients, with σ² held, up to a constant."""
        unit = self._unit(sigma2)
        m, t = working_values(self.structure, self._data, hyper, mode, sigma2 / unit)
        return Target(self.structure.sides(m, t / unit, hyper, sigma2), UNIT_NOISE, 0.0)

    def halves(self) -> Sequence[Self]:
        """The odd and the even periods, if the within variances are to be checked on them."""
        return ()

    def posteriors(self, hyper: Hyper, particles: Sequence[Partitions]) -> Iterator[Posterior]:
        """These allow for the variance of the effects of periods and covariates."""
        for partitions, found in zip(particles, self._posteriors(hyper, particles), strict=True):
            yield self._effects.widened(found, self.structure.labels_by_coefficient(partitions))

    @abstractmethod
    def _posteriors(self, hyper: Hyper, particles: Sequence[Partitions]) -> Iterator[Posterior]:
        """Given the common terms."""

    @abstractmethod
    def starting_hyper(self) -> Hyper:
        """Hyperparameters from the data alone."""

    @abstractmethod
    def given(self, hyper: Hyper, partitions: Partitions, rough: bool = False) -> Self:
        """The same with its common terms estimated given this particle.

        A `rough` estimate may be quicker, and is close enough to guide a search.
        """

    @abstractmethod
    def target(self, hyper: Hyper, near: Partitions | None = None) -> Target:
        """The Gaussian problem that is searched; if an approximation, taken at `near`."""

    @abstractmethod
    def log_posterior(self, hyper: Hyper, partitions: Partitions) -> float: ...
