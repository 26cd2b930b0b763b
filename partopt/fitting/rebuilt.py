"""From a finished fit back to its observation model."""

from dataclasses import dataclass, replace

import numpy as np

from partopt.fitting.inputs import Inputs
from partopt.fitting.particle import ClusteredMeans
from partopt.fitting.records import FitRecord, explained_at
from partopt.fitting.run import likelihood_of, structure_of
from partopt.fitting.settings import LEARNED_BORDERS, Settings
from partopt.fitting.whole_map import coefficients_of, partitions_of
from partopt.model.coefficients import design_of
from partopt.model.drift_estimate import DriftEstimate
from partopt.model.likelihood import Likelihood
from partopt.model.paths import Paths
from partopt.model.target import Partitions
from partopt.numerics.arrays import Floats


@dataclass(frozen=True, eq=False)
class Rebuilt:
    """The model holds the fit's common terms, and knows only the areas that were fitted."""

    inputs: Inputs
    model: Likelihood

    def partitions(self, particle: ClusteredMeans) -> Partitions:
        return partitions_of(self.inputs, self.model.structure, particle)

    def coefficients(self, particle: ClusteredMeans) -> Floats:
        return coefficients_of(self.inputs, self.model.structure, particle)


def paths_given_clusters(fit: FitRecord, counts: Floats | None = None) -> Paths:
    """The paths of the fitted areas, given the best particle and the covariates' effects.

    `counts`, (N, T), are the events behind a Gaussian fit's values.
    """
    inputs, entry = fit.inputs, fit.settings.likelihood_entry
    plain = Settings(**LEARNED_BORDERS)  # whose prior judges the trend's clusters
    structure, fitted = structure_of(inputs, plain), inputs.fitted
    data, design = inputs.observations(True), design_of(plain.coefficients, fit.times)
    offset = np.log(data.exposure) + explained_at(fit, fit.times)[fitted]
    entry = replace(entry, has_dispersion=entry.takes_counts)
    estimate = DriftEstimate(
        data, design, entry, offset, None if counts is None else counts[fitted]
    )
    labels = tuple(fit.particles[0].labels[name][fitted] for name in structure.side_of)
    return Paths(estimate.estimate(), structure, labels)


def rebuilt(fit: FitRecord) -> Rebuilt:
    inputs = fit.inputs
    fresh = Rebuilt(inputs, likelihood_of(inputs, fit.settings, fit.common).at_rho(fit.rho))
    mode = fresh.coefficients(fit.particles[0])
    return Rebuilt(inputs, fresh.model.with_common_terms(fit.common, mode))
