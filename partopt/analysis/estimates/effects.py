"""The terms that all areas share, in real units."""

from dataclasses import dataclass

import numpy as np

from partopt.analysis.estimates.units import Z_95, units_of
from partopt.datasets.covariates import areas_without
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.fitting.inputs import by_period
from partopt.model.scale import to_percent
from partopt.numerics.arrays import Floats


@dataclass(frozen=True)
class CovariateEffect:
    """The rate's difference in percent, for a covariate that is higher by `step`."""

    name: str
    step: float  # about one standard deviation or, for a yes/no covariate, from no to yes
    percent: float
    lower: float
    upper: float
    n_filled: int  # areas that have no value of their own
    two_values: tuple[float, ...]  # the lower and the higher, if it takes only two


def covariate_effects(result: DatasetFitRecord) -> list[CovariateEffect]:
    fit, effects = result.fit, []
    spreads = by_period(fit.covariates, len(fit.times))[fit.fitted].std(axis=(0, 1))
    for k, name in enumerate(result.scope.covariates):
        given = result.dataset.covariates[name]
        values = np.unique(given[np.isfinite(given)])
        two_values = tuple(values.tolist()) if len(values) == 2 else ()
        step = float(np.ptp(values)) if two_values else float(f"{spreads[k]:.1g}")
        ends = fit.covariate_effects[k] + Z_95 * fit.covariate_effects_sd[k] * np.array([0, -1, 1])
        percent, lower, upper = _relative(result, step * ends).tolist()
        n_filled = int(np.sum(areas_without(result.dataset, name) & fit.fitted))
        effects.append(CovariateEffect(name, step, percent, lower, upper, n_filled, two_values))
    return effects


def period_percents(result: DatasetFitRecord) -> Floats:
    """How far the whole map lay above its curves in each period; NaN where there were no data."""
    percents = _relative(result, result.fit.period_effects)
    return np.where(np.isfinite(result.fit.y[result.fit.fitted]).any(axis=0), percents, np.nan)


def _relative(result: DatasetFitRecord, changes: Floats) -> Floats:
    return to_percent(changes / units_of(result).own_response[result.fit.fitted].mean())
