"""The `.partopt` file: a fit with its dataset, which any installation can open."""

import operator
import re
from dataclasses import asdict, replace
from functools import lru_cache
from typing import Any

import numpy as np

from partopt.datasets.dataset import Dataset
from partopt.datasets.storage import dataset_from_bytes, dataset_to_bytes
from partopt.exports.old_presets import old_preset
from partopt.exports.particle_arrays import particle_arrays, particles_from, require, typed
from partopt.exports.sample_file import sample_from_bytes, sample_to_bytes
from partopt.fitting.dataset_fit import DatasetFitRecord, check_likelihood, scope_of
from partopt.fitting.diagnostics import Diagnostics
from partopt.fitting.presets import Preset
from partopt.fitting.records import FitRecord
from partopt.fitting.settings import SCOPE_SETTINGS, SETTINGS, Settings
from partopt.fitting.stage_store import Arrays, StagesInMemory
from partopt.maps.view import View
from partopt.model.coefficients import hyper_for
from partopt.model.scale import Transform
from partopt.model.types import CommonTerms, Drift, Hyper, hyper_of
from partopt.storage.archive import pack, refusing_damage, unpack

_KIND = "PartOpt fit"
_VERSION = 3
_INPUTS = ("y", "times", "exposure", "pairs", "covariates")
_DIAGNOSTICS = ("proposals", "best_scores", "run_scores", "run_similarity")
_EXCLUSION = ("exclude", "exclude_where", "min_population")
_COMMON = ("period_effects", "covariate_effects", "covariate_effects_sd", "covariate_means")


@lru_cache(maxsize=4)
def packed_dataset(dataset: Dataset) -> bytes:
    return dataset_to_bytes(dataset)


@lru_cache(maxsize=4)
def unpacked_dataset(content: bytes) -> Dataset:
    """Fits of one dataset share one object, and so whatever is worked out from it."""
    return dataset_from_bytes(content)


def fit_to_bytes(result: DatasetFitRecord, view: View | None = None) -> bytes:
    """The file holds the whole fit, whatever the view."""
    fit = result.fit
    meta = {
        "settings": fit.settings.to_dict(),
        "hyper": asdict(fit.hyper),
        "rho": fit.rho,
        "drift": fit.common.drift and asdict(fit.common.drift),
        "periods": result.scope.periods,
        "neighbours": result.scope.neighbours,
        "covariates": result.scope.covariates,
        "exclusion": {name: getattr(result.scope, name) for name in _EXCLUSION},
        "excluded_rows": fit.excluded_rows,
        "dispersion": fit.dispersion,
        "n_searched": int(fit.diagnostics.n_areas),
        "preset": fit.preset and asdict(fit.preset),
        "partopt_version": fit.version,
        "learned_periods": fit.learned_periods,
    }
    arrays = {name: getattr(fit, name) for name in _INPUTS}
    arrays |= {name: np.asarray(getattr(fit.diagnostics, name)) for name in _DIAGNOSTICS}
    arrays |= particle_arrays(fit.particles, fit.settings)
    if fit.diagnostics.run_overlap is not None:
        arrays["run_overlap"] = fit.diagnostics.run_overlap
    if fit.posterior:
        arrays["sample"] = np.frombuffer(sample_to_bytes(fit.posterior, fit.settings), np.uint8)
    arrays |= {name: getattr(fit.common, name) for name in _COMMON}
    if result.transform.knees is not None:
        arrays["knees"] = result.transform.knees
    arrays["dataset"] = np.frombuffer(packed_dataset(result.dataset), np.uint8)
    return pack(_KIND, _VERSION, meta, arrays)


def with_name(content: bytes, name: str) -> bytes:
    """The same file, holding the name that the user has given the fit."""
    meta, arrays = unpack(content, _KIND, _VERSION)
    return pack(_KIND, _VERSION, meta | {"name": name}, arrays)


def name_in(content: bytes) -> str:
    """Empty if the fit has none."""
    name = unpack(content, _KIND, _VERSION)[0].get("name")
    return " ".join(name.split()) if isinstance(name, str) else ""


def fit_from_bytes(content: bytes) -> DatasetFitRecord:
    """Anything but a whole and consistent fit raises `InputError`."""
    meta, stored = unpack(content, _KIND, _VERSION)
    with refusing_damage(_KIND):
        dataset = unpacked_dataset(stored.pop("dataset").tobytes())
        sample = stored.pop("sample", None)
        arrays = typed(stored, whole=("pairs", "proposals"))
        # Format 1 had no common terms.
        none = CommonTerms.none(len(arrays["times"]))
        arrays = {name: getattr(none, name) for name in _COMMON} | arrays
        arrays.setdefault("covariates", np.empty((len(dataset.ids), 0)))
        dispersion = float(meta.get("dispersion") or none.dispersion)
        settings = Settings.from_dict(meta["settings"])
        check_likelihood(dataset, settings)
        common = {name: arrays[name] for name in _COMMON}
        fit = FitRecord(
            particles=particles_from(arrays, len(dataset.ids), settings),
            hyper=_hyper(meta["hyper"], settings),
            settings=settings,
            diagnostics=_diagnostics(arrays, int(meta["n_searched"])),
            common=CommonTerms(dispersion, **common, drift=_drift(meta, settings)),
            rho=float(SETTINGS["rho"].checked(meta.get("rho", settings.rho))),
            posterior=None,
            preset=None,
            next_period=None,
            excluded_rows=tuple(map(operator.index, meta.get("excluded_rows", ()))),
            version=_release(meta.get("partopt_version")),
            learned_periods=_learned_periods(meta.get("learned_periods"), len(arrays["times"])),
            stages=StagesInMemory(),
            **{name: arrays[name] for name in _INPUTS},
        )
        scope = scope_of(dataset, meta["periods"], meta["neighbours"], meta.get("covariates"))
        # The rules are not applied again: the saved rows are the ones that were excluded.
        chosen = meta.get("exclusion", {})
        exclusion = {
            name: SCOPE_SETTINGS[name].checked(chosen[name]) for name in _EXCLUSION if chosen
        }
        scope = replace(scope, **exclusion, excluded_rows=fit.excluded_rows)
        # Without knees, as always in format 1, the fit was on the paper's scale.
        result = DatasetFitRecord(dataset, scope, fit, Transform(arrays.get("knees")))
        require(len(fit.particles) <= settings.n_particles)
        _check_inputs(result)
        if "preset" in meta:
            preset = None if meta["preset"] is None else Preset.from_dict(meta["preset"])
        else:
            preset = old_preset(result)
    posterior = None if sample is None else sample_from_bytes(sample.tobytes(), fit, dataset.rook)
    return replace(result, fit=replace(fit, preset=preset, posterior=posterior))


def _release(version: str | None) -> str | None:
    require(version is None or re.fullmatch(r"\d[\w.+!-]{0,40}", version, re.ASCII))
    return version


def _learned_periods(n_learned: int | None, n_periods: int) -> int | None:
    require(n_learned is None or 0 < operator.index(n_learned) < n_periods)
    return n_learned


def _hyper(values: dict[str, Any], settings: Settings) -> Hyper:
    hyper = hyper_of({name: float(value) for name, value in values.items()})
    require(hyper == hyper_for(settings.coefficients, hyper))
    require(all(0 < value < np.inf for value in asdict(hyper).values()))
    return hyper


def _drift(meta: dict[str, Any], settings: Settings) -> Drift | None:
    if not settings.drift:
        return None
    drift = Drift(**{name: float(value) for name, value in meta["drift"].items()})
    require(all(0 <= value < np.inf for value in asdict(drift).values()) and drift.memory > 0)
    return drift


def _diagnostics(arrays: Arrays, n_areas: int) -> Diagnostics:
    proposals, best_scores, run_scores, run_similarity = (arrays[name] for name in _DIAGNOSTICS)
    require(proposals.shape == best_scores.shape == (len(proposals),) and len(proposals))
    require(run_scores.shape == run_similarity.shape == (len(run_scores),))
    require(all(np.isfinite(arrays[name]).all() for name in _DIAGNOSTICS))
    overlap = arrays.get("run_overlap")
    require(overlap is None or overlap.shape == run_scores.shape)
    return Diagnostics(proposals, best_scores, run_scores, run_similarity, n_areas, overlap)


def _check_inputs(result: DatasetFitRecord) -> None:
    fit, dataset = result.fit, result.dataset
    n_areas, columns = len(dataset.ids), result.scope.columns(dataset)
    require(np.array_equal(np.isfinite(fit.y), np.isfinite(dataset.values[:, columns])))
    require(np.array_equal(fit.left_out | fit.excluded, ~fit.fitted))
    require(fit.excluded_rows == tuple(np.flatnonzero(fit.excluded)))
    require(np.array_equal(fit.times, dataset.times[columns]))
    require(fit.exposure.shape in ((n_areas,), fit.y.shape))
    if (knees := result.transform.knees) is not None:
        require(knees.shape == (n_areas,) and (np.isfinite(knees) & (knees > 0)).all())
    require((np.isfinite(fit.exposure) & (fit.exposure > 0)).all())
    require(fit.pairs.shape[1:] == (2,) and ((fit.pairs >= 0) & (fit.pairs < n_areas)).all())
    n_covariates, (periods, *of_covariates) = len(result.scope.covariates), _COMMON
    require(fit.covariates.shape in ((n_areas, n_covariates), (*fit.y.shape, n_covariates)))
    require(np.isfinite(fit.covariates[fit.fitted]).all() and fit.common.dispersion > 0)
    require(getattr(fit.common, periods).shape == fit.times.shape)
    require(all(getattr(fit.common, name).shape == (n_covariates,) for name in of_covariates))
    require(all(np.isfinite(getattr(fit.common, name)).all() for name in _COMMON))
