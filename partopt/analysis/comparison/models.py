"""The values that a fit used, and whether two fits scored their particles alike."""

from dataclasses import asdict

import numpy as np

from partopt.fitting.records import FitRecord
from partopt.model.priors import prior_of


def used_values(fit: FitRecord) -> dict[str, float]:
    """ρ, the hyperparameters, the dispersion and the drift, whether given or estimated."""
    values = {"rho": fit.rho, **asdict(fit.hyper)}
    if fit.dispersion:
        values["dispersion"] = fit.dispersion
    if fit.common.drift:
        values |= {f"drift_{name}": value for name, value in asdict(fit.common.drift).items()}
    return values


def scoring_difference(first: FitRecord, second: FitRecord) -> str | None:
    """The first part of the posterior in which two fits differ, or None if it is the same one.

    A log posterior leaves out a constant that depends on the data and on the whole model, so two
    of them can be compared only if none of these parts differs.
    """
    theirs = _posterior_parts(second)
    for part, ours in _posterior_parts(first).items():
        if len(ours) != len(theirs[part]) or not all(map(_same, ours, theirs[part])):
            return part
    return None


def _posterior_parts(fit: FitRecord) -> dict[str, list[object]]:
    settings, common = fit.settings, fit.common
    terms = [settings.shared_partition, settings.period_effects, settings.drift, settings.degree]
    return {
        "model": [settings.likelihood, *terms],
        "data": [fit.y, fit.times, fit.exposure, fit.covariates, fit.fitted],
        "neighbours": [fit.pairs],
        "prior": [*prior_of(settings.prior, len(fit.y), settings.eta, settings.kappa)],
        "rho": [fit.rho],
        "hyper": [*asdict(fit.hyper).values()],
        "common": [*used_values(fit).values(), common.period_effects, common.covariate_effects],
    }


def _same(first: object, second: object) -> bool:
    one, other = np.asarray(first), np.asarray(second)
    if one.shape != other.shape or one.dtype.kind != "f":
        return np.array_equal(one, other)
    return np.allclose(one, other, rtol=1e-9, atol=1e-12, equal_nan=True)
