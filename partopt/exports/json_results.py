"""Every particle on the model's scale, as JSON."""

from dataclasses import asdict
from typing import Any

import numpy as np

from partopt.analysis.estimates.borders import stretches
from partopt.analysis.estimates.posterior import SIDES, particle_of
from partopt.exports.columns import json_numbers, json_text
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.fitting.particle import Particle
from partopt.fitting.sample import Sample
from partopt.fitting.settings import SETTINGS, Settings
from partopt.maps.view import View
from partopt.model.coefficients import BY_NAME
from partopt.text.borders import chances_note

JSON_FORMAT = "partopt-results/1"


def json_bytes(result: DatasetFitRecord, view: View) -> bytes:
    """Only what is saved with the fit, so that the bytes change only if it is sampled."""
    fit = result.fit
    particle_of(fit, view.particle)  # refuses one that the fit lacks
    text = json_text(
        {
            "format": JSON_FORMAT,
            "ids": result.dataset.ids,
            "names": result.dataset.names,
            "periods": result.periods,
            "times": fit.times.tolist(),
            "neighbours": result.scope.neighbours,
            "credit": result.dataset.credit,
            "settings": _settings(fit.settings),
            "hyper": asdict(fit.hyper),
            # Summed in order: a matrix product's last digit depends on the machine.
            "alpha": json_numbers(np.asarray(sum(p.weight * p.alpha for p in fit.particles))),
            "beta": json_numbers(np.asarray(sum(p.weight * p.beta for p in fit.particles))),
            "particles": [_particle(particle) for particle in fit.particles],
            **_further_terms(result),
            **({"partopt_version": fit.version} if fit.version else {}),
            **({"posterior": _posterior(result, fit.posterior)} if fit.posterior else {}),
        }
    )
    return f"{text}\n".encode()


def _settings(settings: Settings) -> dict[str, Any]:
    return {
        name: value
        for name, value in settings.to_dict().items()
        if SETTINGS[name].in_first_release or value != SETTINGS[name].default
    }


def _further_terms(result: DatasetFitRecord) -> dict[str, Any]:
    """The dispersion, period effects, covariates and knees, where the fit has them."""
    fit, terms = result.fit, dict[str, Any]()
    if fit.excluded_rows:
        terms["excluded"] = [result.dataset.ids[row] for row in fit.excluded_rows]
    if fit.dispersion:
        terms["dispersion"] = fit.dispersion
    if fit.settings.period_effects:
        terms["period_effects"] = fit.period_effects.tolist()
    if result.scope.covariates:
        columns = (fit.covariate_effects, fit.covariate_effects_sd, fit.common.covariate_means)
        terms["covariates"] = [
            {"name": name, "effect": effect, "sd": sd, "mean": mean}
            for name, (effect, sd, mean) in zip(
                result.scope.covariates, np.transpose(columns).tolist(), strict=True
            )
        ]
    if result.transform.knees is not None and not fit.settings.likelihood_entry.takes_counts:
        terms["knees"] = result.transform.knees.tolist()
    return terms


def _posterior(result: DatasetFitRecord, sample: Sample) -> dict[str, Any]:
    per_pair = ("level_border", "trend_border")
    per_area = ("alpha", "beta", "alpha_sd", "beta_sd", "chance_rising")
    return {
        **{name: getattr(sample, name) for name in ("effort", "seed", "settled", "agreement")},
        "pairs": sample.pairs.tolist(),
        **{name: json_numbers(getattr(sample, name)) for name in per_pair + per_area},
        "alternatives": [_particle(one) for one in sample.alternatives],
        "sure_stretches": [
            {"side": one.side, "chance": one.chance, "pairs": one.pairs.tolist()}
            for one in stretches(result)
        ],
        "given_settings": sample.given_settings,
        "note": chances_note(sample),
        **{f"sure_{side}": sample.sure[side].tolist() for side in SIDES},
        **{f"{side}_evidence": json_numbers(sample.evidence[side]) for side in SIDES},
        **{f"{side}_outlier": sample.outlier[side].tolist() for side in SIDES},
    }


def _particle(particle: Particle) -> dict[str, Any]:
    return {
        "log_posterior": float(particle.log_posterior),
        "weight": float(particle.weight),
        "posterior_share": float(particle.posterior_share),
        "alpha_labels": particle.alpha_labels.tolist(),
        "beta_labels": particle.beta_labels.tolist(),
        **{BY_NAME[name].symbol: json_numbers(values) for name, values in particle.mean.items()},
    }
