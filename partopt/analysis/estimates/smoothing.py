"""How a fit smooths one coefficient over the map."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from partopt.analysis.estimates.posterior import coefficient_of, labels_of
from partopt.analysis.memo import memoised
from partopt.fitting.records import FitRecord
from partopt.numerics.arrays import Floats

if TYPE_CHECKING:
    from partopt.model.posterior import Smoother
    from partopt.model.target import Structure


def smoother(
    fit: FitRecord, particle: int, side: str, information: Floats | None = None
) -> "Smoother":
    """Over the fitted areas. `information`, in units of 1/σ², is by default the model's own."""
    from partopt.model.posterior import Smoother  # loads numba

    (structure, own), coefficient = _of_model(fit), coefficient_of(side)
    row = structure.coefficients.index(coefficient)
    t = np.array([own[row, row] if information is None else information])
    (alone,) = replace(structure, coefficients=(coefficient,)).sides(0 * t, t, fit.hyper)
    return Smoother(alone, labels_of(fit, particle, side)[fit.fitted])


@memoised
def _of_model(fit: FitRecord) -> tuple["Structure", Floats]:
    from partopt.fitting.rebuilt import rebuilt

    again, best = rebuilt(fit), fit.particles[0]
    return again.model.structure, again.model.information(again.coefficients(best), best.sigma2)
