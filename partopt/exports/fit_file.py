"""The `.partopt` file: a fit with its dataset, which any installation can open."""

from dataclasses import asdict
from functools import lru_cache
from itertools import combinations
from typing import Any

import numpy as np

from partopt.datasets.dataset import Dataset
from partopt.datasets.storage import dataset_from_bytes, dataset_to_bytes
from partopt.fitting.dataset_fit import DatasetFitRecord, check_likelihood, scope_of
from partopt.fitting.progress import Arrays
from partopt.fitting.records import Diagnostics, FitRecord, Particle
from partopt.fitting.settings import Settings
from partopt.maps.view import View
from partopt.model.coefficients import LABEL_NAMES, hyper_for
from partopt.model.lines import MIN_PERIODS
from partopt.model.scale import Transform
from partopt.model.types import CommonTerms, Hyper, hyper_of
from partopt.storage.archive import pack, refusing_damage, unpack

_KIND = "PartOpt fit"
_VERSION = 2
_INPUTS = ("y", "times", "exposure", "pairs", "covariates")
_DIAGNOSTICS = ("proposals", "best_scores", "run_scores", "run_similarity")
_PER_PARTICLE = ("sigma2", "log_posterior", "weight", "posterior_share")
_COMMON = ("period_effects", "covariate_effects", "covariate_effects_sd", "covariate_means")
_WHOLE = ("pairs", "proposals", *LABEL_NAMES.values())


def _array_names(settings: Settings) -> dict[str, dict[Any, str]]:
    """For each mapping in a `Particle`, the name of the array in the file for each of its keys."""
    chosen = settings.coefficients
    return {
        "labels": LABEL_NAMES,
        "mean": {one.name: one.symbol for one in chosen},
        "sd": {one.name: f"{one.symbol}_sd" for one in chosen},
        "cluster_sd": {one.name: f"{one.symbol}_cluster_sd" for one in chosen},
        "covariance": {
            (one.name, other.name): f"{one.symbol}_{other.symbol}_covariance"
            for one, other in combinations(chosen, 2)
        },
    }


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
        "periods": result.scope.periods,
        "neighbours": result.scope.neighbours,
        "covariates": result.scope.covariates,
        "dispersion": fit.dispersion,
        "n_searched": int(fit.diagnostics.n_areas),
    }
    arrays = {name: getattr(fit, name) for name in _INPUTS}
    arrays |= {name: np.asarray(getattr(fit.diagnostics, name)) for name in _DIAGNOSTICS}
    for name in _PER_PARTICLE:
        arrays[name] = np.array([getattr(particle, name) for particle in fit.particles])
    for field, names in _array_names(fit.settings).items():
        for key in getattr(fit.particles[0], field):
            rows = [getattr(particle, field)[key] for particle in fit.particles]
            arrays[names[key]] = np.concatenate(rows) if field == "cluster_sd" else np.array(rows)
    arrays |= {name: getattr(fit.common, name) for name in _COMMON}
    if result.transform.knees is not None:
        arrays["knees"] = result.transform.knees
    arrays["dataset"] = np.frombuffer(packed_dataset(result.dataset), np.uint8)
    return pack(_KIND, _VERSION, meta, arrays)


def fit_from_bytes(content: bytes) -> DatasetFitRecord:
    """Anything but a whole and consistent fit raises `InputError`."""
    meta, stored = unpack(content, _KIND, _VERSION)
    with refusing_damage(_KIND):
        dataset = unpacked_dataset(stored.pop("dataset").tobytes())
        arrays: Arrays = {
            name: array.astype(np.int64 if name in _WHOLE else np.float64, casting="safe")
            for name, array in stored.items()
        }
        # Format 1 had no common terms.
        none = CommonTerms.none(len(arrays["times"]))
        arrays = {name: getattr(none, name) for name in _COMMON} | arrays
        arrays.setdefault("covariates", np.empty((len(dataset.ids), 0)))
        dispersion = float(meta.get("dispersion") or none.dispersion)
        settings = Settings.from_dict(meta["settings"])
        check_likelihood(dataset, settings)
        fit = FitRecord(
            particles=_particles(arrays, len(dataset.ids), settings),
            hyper=_hyper(meta["hyper"], settings),
            settings=settings,
            diagnostics=_diagnostics(arrays, int(meta["n_searched"])),
            common=CommonTerms(dispersion, *(arrays[name] for name in _COMMON)),
            **{name: arrays[name] for name in _INPUTS},
        )
        scope = scope_of(dataset, meta["periods"], meta["neighbours"], meta.get("covariates"))
        # Without knees, as always in format 1, the fit was on the paper's scale.
        result = DatasetFitRecord(dataset, scope, fit, Transform(arrays.get("knees")))
        _check_inputs(result)
    return result


def _require(condition: Any) -> None:
    if not condition:
        raise ValueError("the parts do not fit together")


def _hyper(values: dict[str, Any], settings: Settings) -> Hyper:
    hyper = hyper_of({name: float(value) for name, value in values.items()})
    _require(hyper == hyper_for(settings.coefficients, hyper))
    _require(all(0 < value < np.inf for value in asdict(hyper).values()))
    return hyper


def _diagnostics(arrays: Arrays, n_areas: int) -> Diagnostics:
    proposals, best_scores, run_scores, run_similarity = (arrays[name] for name in _DIAGNOSTICS)
    _require(proposals.shape == best_scores.shape == (len(proposals),) and len(proposals))
    _require(run_scores.shape == run_similarity.shape == (len(run_scores),))
    _require(all(np.isfinite(arrays[name]).all() for name in _DIAGNOSTICS))
    return Diagnostics(proposals, best_scores, run_scores, run_similarity, n_areas)


def _particles(arrays: Arrays, n_areas: int, settings: Settings) -> tuple[Particle, ...]:
    count, names = len(arrays["weight"]), _array_names(settings)
    names["covariance"] = {key: name for key, name in names["covariance"].items() if name in arrays}
    per_cluster = tuple(names["cluster_sd"].values())
    per_area = [name for one in names.values() for name in one.values() if name not in per_cluster]
    _require(1 <= count <= settings.n_particles)
    _require(all(arrays[name].shape == (count, n_areas) for name in per_area))
    _require(all(arrays[name].shape == (count,) for name in _PER_PARTICLE))
    _require(all(np.isfinite(arrays[name]).all() for name in _PER_PARTICLE + per_cluster))
    _require((arrays["sigma2"] > 0).all())
    for name in ("weight", "posterior_share"):
        _require((arrays[name] >= 0).all() and np.isclose(arrays[name].sum(), 1))
    fitted = arrays[per_area[0]][0] >= 0
    for name in LABEL_NAMES.values():
        labels = arrays[name]
        _require(fitted.any() and (labels[:, ~fitted] == -1).all())
        _require(((labels[:, fitted] >= 0) & (labels[:, fitted] < n_areas)).all())
        _require(all(np.bincount(row[fitted]).all() for row in labels))
    rows: dict[str, Any] = {name: arrays[name] for name in per_area}
    numbers = set(per_area) - set(LABEL_NAMES.values())
    _require(all((np.isfinite(arrays[name]) == fitted).all() for name in numbers))
    for one in settings.coefficients:
        cluster_sd = names["cluster_sd"][one.name]
        ends = np.cumsum(arrays[LABEL_NAMES[one.partition]].max(axis=1) + 1)
        _require(arrays[cluster_sd].shape == (ends[-1],))
        rows[cluster_sd] = np.split(arrays[cluster_sd], ends[:-1])

    def particle(index: int) -> Particle:
        values: dict[str, Any] = {name: float(arrays[name][index]) for name in _PER_PARTICLE}
        for field, named in names.items():
            values[field] = {key: rows[name][index] for key, name in named.items()}
        return Particle(**values)

    return tuple(map(particle, range(count)))


def _check_inputs(result: DatasetFitRecord) -> None:
    fit, dataset = result.fit, result.dataset
    n_areas, columns = len(dataset.ids), result.scope.columns(dataset)
    _require(np.array_equal(np.isfinite(fit.y), np.isfinite(dataset.values[:, columns])))
    _require(np.array_equal(np.isfinite(fit.y).sum(axis=1) < MIN_PERIODS, fit.left_out))
    _require(np.array_equal(fit.times, dataset.times[columns]))
    _require(fit.exposure.shape in ((n_areas,), fit.y.shape))
    if (knees := result.transform.knees) is not None:
        _require(knees.shape == (n_areas,) and (np.isfinite(knees) & (knees > 0)).all())
    _require((np.isfinite(fit.exposure) & (fit.exposure > 0)).all())
    _require(fit.pairs.shape[1:] == (2,) and ((fit.pairs >= 0) & (fit.pairs < n_areas)).all())
    n_covariates, (periods, *of_covariates) = len(result.scope.covariates), _COMMON
    _require(fit.covariates.shape in ((n_areas, n_covariates), (*fit.y.shape, n_covariates)))
    _require(np.isfinite(fit.covariates[~fit.left_out]).all() and fit.common.dispersion > 0)
    _require(getattr(fit.common, periods).shape == fit.times.shape)
    _require(all(getattr(fit.common, name).shape == (n_covariates,) for name in of_covariates))
    _require(all(np.isfinite(getattr(fit.common, name)).all() for name in _COMMON))
