"""A dataset as bytes, and back."""

import datetime as dt
import re
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from partopt.datasets.dataset import MEASURES, Break, Dataset, Measure
from partopt.datasets.limits import check_areas, check_cells
from partopt.datasets.periods import Period
from partopt.datasets.titles import PAPER_SCALE_KEYS
from partopt.model.lines import MIN_PERIODS
from partopt.storage.archive import pack, read_meta, refusing_damage, unpack

KEY_PATTERN = re.compile(r"[a-z0-9][a-z0-9-]{0,79}")
_KIND = "PartOpt dataset"
_VERSION = 3
_TEXTS = ("key", "title", "description", "credit", "place_credit")
_LABELS = ("ids", "names", "periods", "default_periods", "warnings", "places")
_FLOATS = ("times", "values", "exposure")
_PAIRS = ("queen", "rook")
_OPTIONAL = ("exposure_by_period", "lengths")


def dataset_to_bytes(dataset: Dataset) -> bytes:
    meta = {name: getattr(dataset, name) for name in _TEXTS + _LABELS}
    shapes = shapely.to_wkb(dataset.geometry, byte_order=1)
    arrays = {name: np.asarray(getattr(dataset, name), np.float64) for name in _FLOATS}
    arrays |= {name: np.asarray(getattr(dataset, name), np.int64) for name in _PAIRS}
    arrays["shapes"] = np.frombuffer(b"".join(shapes), np.uint8)
    arrays["shape_ends"] = np.cumsum([len(shape) for shape in shapes])
    for name in _OPTIONAL:
        if getattr(dataset, name) is not None:
            arrays[name] = np.asarray(getattr(dataset, name), np.float64)
    for index, values in enumerate(dataset.covariates.values()):
        arrays[f"covariate_{index}"] = np.asarray(values, np.float64)
    meta["covariates"] = list(dataset.covariates)
    meta |= {"measure": asdict(dataset.measure), "paper_scale": dataset.paper_scale}
    meta["intervals"] = [[str(one.start), str(one.end)] for one in dataset.recorded_intervals]
    meta["breaks"] = [
        asdict(one) | {"start": str(one.start), "end": str(one.end)} for one in dataset.breaks
    ]
    meta["choices"] = dict(dataset.choices)
    return pack(_KIND, _VERSION, meta, arrays)


def dataset_from_bytes(content: bytes) -> Dataset:
    meta, arrays = unpack(content, _KIND, _VERSION)
    with refusing_damage(_KIND):
        check_areas(len(arrays["shape_ends"]))
        check_cells(len(arrays["shape_ends"]), len(meta["periods"]))
        # Format 1 had no warnings, places, covariates or exposure by period.
        meta = {"warnings": [], "places": [], "place_credit": ""} | meta
        meta.setdefault("paper_scale", meta["key"] in PAPER_SCALE_KEYS)
        fields: dict[str, Any] = {name: meta[name] for name in _TEXTS}
        fields |= {name: tuple(meta[name]) for name in _LABELS}
        fields |= {name: arrays[name].astype(np.float64) for name in _FLOATS}
        fields |= {name: arrays[name].astype(np.int64, casting="safe") for name in _PAIRS}
        fields["paper_scale"] = meta["paper_scale"] is True
        fields |= {name: arrays[name].astype(np.float64) for name in _OPTIONAL if name in arrays}
        fields |= _reading_of(meta)
        fields["covariates"] = {
            name: arrays[f"covariate_{index}"].astype(np.float64)
            for index, name in enumerate(meta.get("covariates", ()))
        }
        geometry = _shapes(arrays["shapes"], arrays["shape_ends"])
        dataset = Dataset(**fields, geometry=geometry, measure=Measure(**meta["measure"]))
        if not (_labels_are_sound(dataset) and _arrays_are_sound(dataset)):
            raise ValueError("the parts do not fit together")
    return dataset


def stored_title(path: Path) -> str:
    meta = read_meta(path, _KIND, _VERSION)
    with refusing_damage(_KIND):
        return str(meta["title"])


def _reading_of(meta: dict[str, Any]) -> dict[str, Any]:
    """What format 3 added: the periods' intervals, the breaks and the reader's choices."""
    day, intervals = dt.date.fromisoformat, meta.get("intervals", ())
    labelled = zip(intervals, meta["periods"], strict=bool(intervals))
    return {
        "recorded_intervals": tuple(Period(day(a), day(b), label) for (a, b), label in labelled),
        "breaks": tuple(
            Break(
                str(one["kind"]),
                str(one["summary"]),
                tuple(map(str, one["areas"])),
                day(one["start"]),
                day(one["end"]),
                one["mended"] is True,
            )
            for one in meta.get("breaks", ())
        ),
        "choices": {
            name: tuple(value) if isinstance(value, list) else value
            for name, value in meta.get("choices", {}).items()
        },
    }


def _shapes(content: NDArray[Any], ends: NDArray[Any]) -> NDArray[Any]:
    pieces = np.array([piece.tobytes() for piece in np.split(content, ends[:-1])], dtype=object)
    with np.errstate(invalid="ignore"):
        return np.asarray(shapely.from_wkb(pieces, on_invalid="ignore"))


def _labels_are_sound(dataset: Dataset) -> bool:
    texts = [getattr(dataset, name) for name in _TEXTS] + list(asdict(dataset.measure).values())
    labels = [label for name in _LABELS for label in getattr(dataset, name)]
    texts += [one.summary for one in dataset.breaks]
    # Joining refuses anything but text, and encoding refuses half a surrogate pair.
    "".join([*texts, *labels, *dataset.covariates]).encode()
    first, last = (dataset.periods.index(label) for label in dataset.default_periods)
    return (
        KEY_PATTERN.fullmatch(dataset.key) is not None
        and dataset.measure.kind in MEASURES
        and len(set(dataset.ids)) == len(dataset.ids) == len(dataset.names)
        and len(dataset.places) in (0, len(dataset.ids))
        and len(set(dataset.periods)) == len(dataset.periods)
        and all(one.start <= one.end for one in dataset.recorded_intervals)
        and last - first + 1 >= MIN_PERIODS
    )


def _arrays_are_sound(dataset: Dataset) -> bool:
    n_areas, n_periods = len(dataset.ids), len(dataset.periods)
    lengths = dataset.exposures if dataset.lengths is None else dataset.lengths
    polygons = (shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON)
    return bool(
        dataset.values.shape == (n_areas, n_periods)
        and dataset.times.shape == (n_periods,)
        and dataset.exposure.shape == dataset.geometry.shape == (n_areas,)
        and not np.isinf(dataset.values).any()
        and not (dataset.measure.has_counts and (dataset.values < 0).any())
        and np.isfinite(dataset.times).all()
        and (np.diff(dataset.times) > 0).all()
        and dataset.exposures.shape == lengths.shape == dataset.values.shape
        and all(
            (np.isfinite(e) & (e > 0)).all() for e in (dataset.exposure, dataset.exposures, lengths)
        )
        and all(
            values.shape in ((n_areas,), dataset.values.shape)
            and np.isfinite(values).any()
            and not np.isinf(values).any()
            for values in dataset.covariates.values()
        )
        and np.isin(shapely.get_type_id(dataset.geometry), polygons).all()
        and (np.abs(shapely.bounds(dataset.geometry)) <= (360, 90, 360, 90)).all()
        and shapely.is_valid(dataset.geometry).all()
        and all(
            pairs.shape[1:] == (2,)
            and ((pairs[:, 0] >= 0) & (pairs[:, 0] < pairs[:, 1]) & (pairs[:, 1] < n_areas)).all()
            for pairs in (dataset.queen, dataset.rook)
        )
    )
