"""Every particle on the model's scale, as JSON."""

from dataclasses import asdict
from typing import Any

import numpy as np

from partopt.analysis.posterior import particle_of
from partopt.exports.columns import json_line, json_numbers
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.fitting.records import Particle
from partopt.maps.view import View

JSON_FORMAT = "partopt-results/1"


def json_bytes(result: DatasetFitRecord, view: View) -> bytes:
    """Only what is saved with the fit, so that the bytes never change."""
    fit = result.fit
    particle_of(fit, view.particle)  # refuses one that the fit lacks
    return json_line(
        {
            "format": JSON_FORMAT,
            "ids": result.dataset.ids,
            "names": result.dataset.names,
            "periods": result.periods,
            "times": fit.times.tolist(),
            "neighbours": result.scope.neighbours,
            "credit": result.dataset.credit,
            "settings": fit.settings.to_dict(),
            "hyper": asdict(fit.hyper),
            # Summed in order: a matrix product's last digit depends on the machine.
            "alpha": json_numbers(np.asarray(sum(p.weight * p.alpha for p in fit.particles))),
            "beta": json_numbers(np.asarray(sum(p.weight * p.beta for p in fit.particles))),
            "particles": [_particle(particle) for particle in fit.particles],
        }
    )


def _particle(particle: Particle) -> dict[str, Any]:
    return {
        "log_posterior": float(particle.log_posterior),
        "weight": float(particle.weight),
        "posterior_share": float(particle.posterior_share),
        "alpha_labels": particle.alpha_labels.tolist(),
        "beta_labels": particle.beta_labels.tolist(),
        "alpha": json_numbers(particle.alpha),
        "beta": json_numbers(particle.beta),
    }
