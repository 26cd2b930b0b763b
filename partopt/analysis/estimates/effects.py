"""The terms that all areas share, in real units and in words."""

from dataclasses import dataclass

import numpy as np

from partopt.analysis.estimates.units import Z_95, units_of
from partopt.datasets.covariates import areas_without
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.fitting.inputs import by_period
from partopt.formatting import counted, format_change, format_number
from partopt.model.scale import to_percent
from partopt.numerics.arrays import Floats

ASSOCIATION = "These are associations between areas. They do not show that one causes the other."


@dataclass(frozen=True)
class CovariateEffect:
    """The rate's difference in percent, for a covariate that is higher by `step`."""

    name: str
    step: float  # about one standard deviation
    percent: float
    lower: float
    upper: float
    n_filled: int  # areas that have no value of their own

    @property
    def sentence(self) -> str:
        where = f"Where {self.name} is {format_number(self.step)} higher"
        interval = f"95% interval {format_change(self.lower)} to {format_change(self.upper)}"
        if self.lower < 0 < self.upper:
            finding = "the rate is not clearly different"
        else:
            size = format_change(abs(self.percent)).lstrip("+")
            finding = f"the rate tends to be {size} {'higher' if self.percent > 0 else 'lower'}"
        filled = f" Neighbours' values stand in for {counted(self.n_filled, 'area')} without one."
        return f"{where}, {finding} ({interval}).{filled * bool(self.n_filled)}"


def covariate_effects(result: DatasetFitRecord) -> list[CovariateEffect]:
    fit, effects = result.fit, []
    spreads = by_period(fit.covariates, len(fit.times))[~fit.left_out].std(axis=(0, 1))
    for k, name in enumerate(result.scope.covariates):
        step = float(f"{spreads[k]:.1g}")
        ends = fit.covariate_effects[k] + Z_95 * fit.covariate_effects_sd[k] * np.array([0, -1, 1])
        percent, lower, upper = _relative(result, step * ends).tolist()
        n_filled = int(np.sum(areas_without(result.dataset, name) & ~fit.left_out))
        effects.append(CovariateEffect(name, step, percent, lower, upper, n_filled))
    return effects


def period_percents(result: DatasetFitRecord) -> Floats:
    """How far the whole map lay above its curves in each period; NaN where there were no data."""
    percents = _relative(result, result.fit.period_effects)
    return np.where(np.isfinite(result.fit.y).any(axis=0), percents, np.nan)


def effect_sentences(result: DatasetFitRecord) -> list[str]:
    """What the fit found about the terms that it has."""
    fit, sentences = result.fit, [effect.sentence for effect in covariate_effects(result)]
    if sentences:
        held = " Each holds the others fixed." * (len(sentences) > 1)
        sentences.append(ASSOCIATION + held)
    if fit.settings.period_effects:
        percents = period_percents(result)
        high, low = (
            f"{result.periods[at]} ({format_change(percents[at])})"
            for at in (np.nanargmax(percents), np.nanargmin(percents))
        )
        sentences.append(
            f"The whole map lay furthest above its trend in {high}, and below in {low}."
        )
    if fit.dispersion:
        sentences.append(_dispersion_sentence(fit.dispersion))
    return sentences


def _dispersion_sentence(dispersion: float) -> str:
    percent = round(100 / np.sqrt(dispersion))
    if not percent:
        return "From period to period, the counts vary no more than chance alone would make them."
    return (
        f"Beyond the chance in any count, an area's rate varies by about {percent}% from period to "
        f"period (dispersion k = {format_number(dispersion)})."
    )


def _relative(result: DatasetFitRecord, changes: Floats) -> Floats:
    return to_percent(changes / units_of(result).own_response[~result.fit.left_out].mean())
