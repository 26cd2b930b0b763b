"""The `.partopt` file: a fit with its dataset, which any installation can open."""

from dataclasses import asdict
from functools import lru_cache
from typing import Any

import numpy as np

from partopt.datasets.dataset import Dataset
from partopt.datasets.storage import dataset_from_bytes, dataset_to_bytes
from partopt.fitting.dataset_fit import DatasetFitRecord, check_likelihood, scope_of
from partopt.fitting.progress import Arrays
from partopt.fitting.records import Diagnostics, FitRecord, Particle
from partopt.fitting.settings import Settings
from partopt.maps.view import View
from partopt.model.coefficients import COEFFICIENTS, LABEL_NAMES
from partopt.model.lines import MIN_PERIODS
from partopt.model.scale import Transform
from partopt.model.types import Hyper
from partopt.storage.archive import pack, refusing_damage, unpack

_KIND = "PartOpt fit"
_VERSION = 2
_INPUTS = ("y", "times", "exposure", "pairs")
_DIAGNOSTICS = ("proposals", "best_scores", "run_scores", "run_similarity")
_PER_PARTICLE = ("sigma2", "log_posterior", "weight", "posterior_share")
# For each mapping in a `Particle`, the name of the array in the file for each of its keys.
_NAMES = {
    "labels": LABEL_NAMES,
    "mean": {one.name: one.symbol for one in COEFFICIENTS},
    "sd": {one.name: f"{one.symbol}_sd" for one in COEFFICIENTS},
    "cluster_sd": {one.name: f"{one.symbol}_cluster_sd" for one in COEFFICIENTS},
}
_PER_AREA = tuple(name for field in ("labels", "mean", "sd") for name in _NAMES[field].values())
_PER_CLUSTER = tuple(_NAMES["cluster_sd"].values())
_WHOLE = ("pairs", "proposals", *LABEL_NAMES.values())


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
        "n_searched": int(fit.diagnostics.n_areas),
    }
    arrays = {name: getattr(fit, name) for name in _INPUTS}
    arrays |= {name: np.asarray(getattr(fit.diagnostics, name)) for name in _DIAGNOSTICS}
    for name in _PER_PARTICLE:
        arrays[name] = np.array([getattr(particle, name) for particle in fit.particles])
    for field, names in _NAMES.items():
        for key, name in names.items():
            rows = [getattr(particle, field)[key] for particle in fit.particles]
            arrays[name] = np.concatenate(rows) if name in _PER_CLUSTER else np.array(rows)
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
        settings = Settings.from_dict(meta["settings"])
        check_likelihood(dataset, settings)
        fit = FitRecord(
            particles=_particles(arrays, len(dataset.ids), settings.n_particles),
            hyper=_hyper(meta["hyper"]),
            settings=settings,
            diagnostics=_diagnostics(arrays, int(meta["n_searched"])),
            **{name: arrays[name] for name in _INPUTS},
        )
        scope = scope_of(dataset, meta["periods"], meta["neighbours"])
        # Without knees, as always in format 1, the fit was on the paper's scale.
        result = DatasetFitRecord(dataset, scope, fit, Transform(arrays.get("knees")))
        _check_inputs(result)
    return result


def _require(condition: Any) -> None:
    if not condition:
        raise ValueError("the parts do not fit together")


def _hyper(values: dict[str, Any]) -> Hyper:
    hyper = Hyper(**{name: float(value) for name, value in values.items()})
    _require(all(0 < value < np.inf for value in asdict(hyper).values()))
    return hyper


def _diagnostics(arrays: Arrays, n_areas: int) -> Diagnostics:
    proposals, best_scores, run_scores, run_similarity = (arrays[name] for name in _DIAGNOSTICS)
    _require(proposals.shape == best_scores.shape == (len(proposals),) and len(proposals))
    _require(run_scores.shape == run_similarity.shape == (len(run_scores),))
    _require(all(np.isfinite(arrays[name]).all() for name in _DIAGNOSTICS))
    return Diagnostics(proposals, best_scores, run_scores, run_similarity, n_areas)


def _particles(arrays: Arrays, n_areas: int, most: int) -> tuple[Particle, ...]:
    count = len(arrays["weight"])
    _require(1 <= count <= most)
    _require(all(arrays[name].shape == (count, n_areas) for name in _PER_AREA))
    _require(all(arrays[name].shape == (count,) for name in _PER_PARTICLE))
    _require(all(np.isfinite(arrays[name]).all() for name in _PER_PARTICLE + _PER_CLUSTER))
    _require((arrays["sigma2"] > 0).all())
    for name in ("weight", "posterior_share"):
        _require((arrays[name] >= 0).all() and np.isclose(arrays[name].sum(), 1))
    fitted = arrays[_PER_AREA[0]][0] >= 0
    for name in LABEL_NAMES.values():
        labels = arrays[name]
        _require(fitted.any() and (labels[:, ~fitted] == -1).all())
        _require(((labels[:, fitted] >= 0) & (labels[:, fitted] < n_areas)).all())
        _require(all(np.bincount(row[fitted]).all() for row in labels))
    rows: dict[str, Any] = {name: arrays[name] for name in _PER_AREA}
    for one in COEFFICIENTS:
        mean, sd, cluster_sd = (_NAMES[field][one.name] for field in ("mean", "sd", "cluster_sd"))
        _require(all((np.isfinite(arrays[name]) == fitted).all() for name in (mean, sd)))
        ends = np.cumsum(arrays[LABEL_NAMES[one.partition]].max(axis=1) + 1)
        _require(arrays[cluster_sd].shape == (ends[-1],))
        rows[cluster_sd] = np.split(arrays[cluster_sd], ends[:-1])

    def particle(index: int) -> Particle:
        values: dict[str, Any] = {name: float(arrays[name][index]) for name in _PER_PARTICLE}
        for field, names in _NAMES.items():
            values[field] = {key: rows[name][index] for key, name in names.items()}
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
