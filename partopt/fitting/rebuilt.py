"""From a finished fit back to its observation model."""

from dataclasses import dataclass

import numpy as np

from partopt.fitting.inputs import Inputs
from partopt.fitting.records import ClusteredMeans, FitRecord
from partopt.fitting.run import likelihood_of
from partopt.model.likelihood import Likelihood
from partopt.model.target import Partitions
from partopt.numerics.arrays import Floats


@dataclass(frozen=True, eq=False)
class Rebuilt:
    """The model holds the fit's common terms, and knows only the areas that were fitted."""

    inputs: Inputs
    model: Likelihood

    def partitions(self, particle: ClusteredMeans) -> Partitions:
        by_side = {side: name for name, side in self.model.structure.side_of.items()}
        return tuple(particle.labels[name][self.inputs.fitted] for name in by_side.values())

    def coefficients(self, particle: ClusteredMeans) -> Floats:
        """(C, n) posterior means."""
        names = [one.name for one in self.model.structure.coefficients]
        return np.array([particle.mean[name][self.inputs.fitted] for name in names])


def rebuilt(fit: FitRecord) -> Rebuilt:
    inputs = Inputs(fit.y, fit.times, fit.exposure, fit.pairs, fit.covariates, fit.excluded)
    model = likelihood_of(inputs, fit.settings).at_rho(fit.rho)
    return Rebuilt(inputs, model.with_common_terms(fit.common))
