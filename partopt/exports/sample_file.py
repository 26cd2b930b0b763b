"""A sample as bytes: a file beside a saved fit, or a part of a fit file."""

from typing import Any

import numpy as np

from partopt.exports.particle_arrays import (
    array_names,
    particle_arrays,
    particles_from,
    require,
    typed,
)
from partopt.fitting.records import FitRecord, Sample
from partopt.fitting.settings import SETTINGS, Settings
from partopt.model.coefficients import LABEL_NAMES
from partopt.storage.archive import pack, refusing_damage, unpack

_KIND = "PartOpt sample"
_VERSION = 1
_PER_PAIR = ("border", "step_sd")


def _names(settings: Settings) -> dict[str, dict[Any, str]]:
    """For each mapping in a `Sample`, the array of each key. Alternatives have the plain names."""
    plain = array_names(settings)
    by_key = {"border": "labels", "draws": "labels", "step_sd": "mean", "interval": "mean"}
    return {
        field: {key: f"{field}.{name}" for key, name in plain[by_key.get(field, field)].items()}
        for field in (*by_key, "mean", "sd", "covariance")
    }


def sample_to_bytes(sample: Sample, settings: Settings) -> bytes:
    arrays = particle_arrays(sample.alternatives, settings)
    for field, names in _names(settings).items():
        arrays |= {name: getattr(sample, field)[key] for key, name in names.items()}
    meta = {"effort": sample.effort, "seed": sample.seed, "agreement": sample.agreement}
    return pack(_KIND, _VERSION, meta, arrays | {"chance_rising": sample.chance_rising})


def sample_from_bytes(content: bytes, fit: FitRecord) -> Sample:
    """Anything but a whole sample that goes with the fit's map raises `InputError`."""
    meta, stored = unpack(content, _KIND, _VERSION)
    with refusing_damage(_KIND):
        names, fitted = _names(fit.settings), ~fit.left_out
        arrays = typed(stored, whole=names["draws"].values())
        parts = {
            field: {key: arrays[name] for key, name in named.items()}
            for field, named in names.items()
        }
        draws = parts.pop("draws")
        n_draws = len(next(iter(draws.values())))
        for labels in draws.values():
            require(n_draws and labels.shape == (n_draws, len(fitted)))
            require(((labels >= 0) == fitted).all() and labels.max() < len(fitted))
        for field, values in (parts | {"": {"": arrays["chance_rising"]}}).items():
            known = fitted[fit.pairs].all(axis=1) if field in _PER_PAIR else fitted
            known = np.array([known, known]) if field == "interval" else known
            require(all(np.array_equal(np.isfinite(one), known) for one in values.values()))
        chances = np.concatenate([*parts["border"].values(), arrays["chance_rising"]])
        require(not ((chances < 0) | (chances > 1)).any() and 0 <= meta["agreement"] <= 1)
        alternatives = particles_from(arrays, len(fitted), fit.settings)
        require(np.array_equal(alternatives[0].alpha_labels >= 0, fitted))
        return Sample(
            effort=SETTINGS["effort"].checked(meta["effort"]),
            seed=SETTINGS["seed"].checked(meta["seed"]),
            pairs=fit.pairs,
            draws={name: draws[name].astype(np.int32) for name in LABEL_NAMES},
            chance_rising=arrays["chance_rising"],
            alternatives=alternatives,
            agreement=float(meta["agreement"]),
            **parts,
        )
