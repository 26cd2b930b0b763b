"""What a fit found about the terms that all areas share."""

import numpy as np

from partopt.analysis.estimates.changes import FEW_EVENTS, too_thin
from partopt.analysis.estimates.effects import CovariateEffect, covariate_effects, period_percents
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.formatting import counted, format_change, format_number
from partopt.numerics.arrays import Floats

_ASSOCIATION = "These are associations between areas. They do not show that one causes the other."


def effect_sentences(result: DatasetFitRecord) -> list[str]:
    """What the fit found about the terms that it has."""
    if too_thin(result):
        return ["There are too few events to measure anything that the areas share."]
    fit, sentences = result.fit, list(map(_covariate_sentence, covariate_effects(result)))
    if sentences:
        held = " Each holds the others fixed." * (len(sentences) > 1)
        sentences.append(_ASSOCIATION + held)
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
        sentences.append(_dispersion_sentence(fit.dispersion, fit.y[fit.fitted]))
    return sentences


def _dispersion_sentence(dispersion: float, counts: Floats) -> str:
    # Zeros and ones look the same under any dispersion.
    if np.sum(counts > 1) < FEW_EVENTS:
        return "The counts are too small to tell whether they vary beyond chance."
    percent = round(100 / np.sqrt(dispersion))
    if not percent:
        return "From period to period, the counts vary no more than chance alone would make them."
    return (
        f"Beyond the chance in any count, an area's rate varies by about {percent}% from period to "
        f"period (dispersion k = {format_number(dispersion)})."
    )


def _covariate_sentence(effect: CovariateEffect) -> str:
    contrast = f"{format_number(effect.step)} higher"
    if effect.two_values:
        contrast = "{1} and not {0}".format(*map(format_number, effect.two_values))
    interval = f"95% interval {format_change(effect.lower)} to {format_change(effect.upper)}"
    if effect.lower < 0 < effect.upper:
        finding = "the rate is not clearly different"
    else:
        size = format_change(abs(effect.percent)).lstrip("+")
        finding = f"the rate tends to be {size} {'higher' if effect.percent > 0 else 'lower'}"
    filled = f" Neighbours' values stand in for {counted(effect.n_filled, 'area')} without one."
    sentence = f"Where {effect.name} is {contrast}, {finding} ({interval})."
    return sentence + filled * bool(effect.n_filled)
