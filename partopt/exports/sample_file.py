"""A sample as bytes: a file beside a saved fit, or a part of a fit file."""

from dataclasses import replace
from typing import Any

import numpy as np

from partopt.exports.particle_arrays import (
    array_names,
    particle_arrays,
    particles_from,
    require,
    typed,
)
from partopt.fitting.records import FitRecord
from partopt.fitting.sample import Sample
from partopt.fitting.settings import SETTINGS, Settings
from partopt.model.coefficients import LABEL_NAMES
from partopt.model.discoveries import discoveries
from partopt.numerics.arrays import Ints
from partopt.storage.archive import pack, refusing_damage, unpack

_KIND = "PartOpt sample"
_VERSION = 2
_PER_PAIR = ("border", "step_sd", "evidence")
_MARKS = ("sure", "outlier")
_FALSE_SHARE_IN_FORMAT_1 = 0.05


def _names(settings: Settings) -> dict[str, dict[Any, str]]:
    """For each mapping in a `Sample`, the array of each key. Alternatives have the plain names."""
    plain = array_names(settings)
    by_key = dict.fromkeys(("border", "draws", "evidence", *_MARKS), "labels")
    by_key |= {"step_sd": "mean", "interval": "mean"}
    return {
        field: {key: f"{field}.{name}" for key, name in plain[by_key.get(field, field)].items()}
        for field in (*by_key, "mean", "sd", "covariance")
    }


def sample_to_bytes(sample: Sample, settings: Settings) -> bytes:
    arrays = particle_arrays(sample.alternatives, settings)
    for field, names in _names(settings).items():
        arrays |= {name: 1 * getattr(sample, field)[key] for key, name in names.items()}
    names_in_meta = ("effort", "seed", "agreement", "largest_error", "given_settings")
    meta = {name: getattr(sample, name) for name in names_in_meta}
    return pack(_KIND, _VERSION, meta, arrays | {"chance_rising": sample.chance_rising})


def sample_from_bytes(content: bytes, fit: FitRecord, edges: Ints) -> Sample:
    """Anything but a whole sample that goes with the fit's map raises `InputError`.

    `edges` are the pairs of areas that share an edge, which format 1 needs for its sure borders.
    """
    meta, stored = unpack(content, _KIND, _VERSION)
    with refusing_damage(_KIND):
        names, fitted = _names(fit.settings), fit.fitted
        if is_format_1 := "given_settings" not in meta:
            meta |= {"given_settings": True, "largest_error": 1.0}
            for side, name in names["border"].items():
                stored[names["evidence"][side]] = stored[name]
                stored[names["sure"][side]] = np.zeros(len(fit.pairs), np.int64)
                stored[names["outlier"][side]] = np.zeros(len(fitted), np.int64)
        whole = [name for field in ("draws", *_MARKS) for name in names[field].values()]
        arrays = typed(stored, whole=whole)
        parts = {
            field: {key: arrays[name] for key, name in named.items()}
            for field, named in names.items()
        }
        draws, sure, outlier = (parts.pop(field) for field in ("draws", *_MARKS))
        n_draws = len(next(iter(draws.values())))
        for side, labels in draws.items():
            require(n_draws and labels.shape == (n_draws, len(fitted)))
            require(((labels >= 0) == fitted).all() and labels.max() < len(fitted))
            require(sure[side].shape == (len(fit.pairs),) and outlier[side].shape == fitted.shape)
        for field, values in (parts | {"": {"": arrays["chance_rising"]}}).items():
            known = fitted[fit.pairs].all(axis=1) if field in _PER_PAIR else fitted
            known = np.array([known, known]) if field == "interval" else known
            require(all(np.array_equal(np.isfinite(one), known) for one in values.values()))
        shares = [meta["agreement"], meta["largest_error"]]
        of_pairs = [*parts["border"].values(), *parts["evidence"].values()]
        chances = np.concatenate([*of_pairs, arrays["chance_rising"]])
        require(not ((chances < 0) | (chances > 1)).any() and all(0 <= x <= 1 for x in shares))
        alternatives = particles_from(arrays, len(fitted), fit.settings)
        require(np.array_equal(alternatives[0].alpha_labels >= 0, fitted))
        sample = Sample(
            effort=SETTINGS["effort"].checked(meta["effort"]),
            seed=SETTINGS["seed"].checked(meta["seed"]),
            pairs=fit.pairs,
            draws={name: draws[name].astype(np.int32) for name in LABEL_NAMES},
            chance_rising=arrays["chance_rising"],
            alternatives=alternatives,
            agreement=float(meta["agreement"]),
            largest_error=float(meta["largest_error"]),
            sure={side: marks > 0 for side, marks in sure.items()},
            outlier={side: marks > 0 for side, marks in outlier.items()},
            given_settings=bool(meta["given_settings"]),
            **parts,
        )
    return _with_sure_of_format_1(sample, edges) if is_format_1 and sample.settled else sample


def _with_sure_of_format_1(sample: Sample, edges: Ints) -> Sample:
    """The shared edges with a chance over a half, cut to a false discovery rate of 5%."""
    n_areas = len(sample.chance_rising)
    is_edge = np.isin(sample.pairs @ [n_areas, 1], np.sort(edges) @ [n_areas, 1])
    sure = {
        side: discoveries(chances * is_edge, _FALSE_SHARE_IN_FORMAT_1) & (chances * is_edge > 0.5)
        for side, chances in sample.border.items()
    }
    return replace(sample, sure=sure)
