"""Particles as the named arrays of a stored file."""

from collections.abc import Collection, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from partopt.fitting.particle import Particle
from partopt.fitting.settings import Settings
from partopt.fitting.stage_store import Arrays
from partopt.model.coefficients import LABEL_NAMES

_PER_PARTICLE = ("sigma2", "log_posterior", "weight", "posterior_share")


def require(condition: Any) -> None:
    if not condition:
        raise ValueError("the parts do not fit together")


def typed(stored: Arrays, whole: Collection[str]) -> Arrays:
    """Labels and the arrays named in `whole` as integers, and the rest as floats."""
    integers = {*whole, *LABEL_NAMES.values()}
    return {
        name: array.astype(np.int64 if name in integers else np.float64, casting="safe")
        for name, array in stored.items()
    }


def array_names(settings: Settings) -> dict[str, dict[Any, str]]:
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


def particle_arrays(particles: Sequence[Particle], settings: Settings) -> Arrays:
    arrays: Arrays = {}
    for name in _PER_PARTICLE:
        arrays[name] = np.array([getattr(particle, name) for particle in particles])
    for field, names in array_names(settings).items():
        for key in getattr(particles[0], field):
            rows = [getattr(particle, field)[key] for particle in particles]
            arrays[names[key]] = np.concatenate(rows) if field == "cluster_sd" else np.array(rows)
    return arrays


def particles_from(arrays: Arrays, n_areas: int, settings: Settings) -> tuple[Particle, ...]:
    count, names = len(arrays["weight"]), array_names(settings)
    names["covariance"] = {key: name for key, name in names["covariance"].items() if name in arrays}
    per_cluster = tuple(names["cluster_sd"].values())
    per_area = [name for one in names.values() for name in one.values() if name not in per_cluster]
    require(count >= 1)
    require(all(arrays[name].shape == (count, n_areas) for name in per_area))
    require(all(arrays[name].shape == (count,) for name in _PER_PARTICLE))
    require(all(np.isfinite(arrays[name]).all() for name in _PER_PARTICLE + per_cluster))
    require((arrays["sigma2"] > 0).all())
    for name in ("weight", "posterior_share"):
        require((arrays[name] >= 0).all() and np.isclose(arrays[name].sum(), 1))
    fitted = arrays[per_area[0]][0] >= 0
    for name in LABEL_NAMES.values():
        labels = arrays[name]
        require(fitted.any() and (labels[:, ~fitted] == -1).all())
        require(((labels[:, fitted] >= 0) & (labels[:, fitted] < n_areas)).all())
        require(all(np.bincount(row[fitted]).all() for row in labels))
    rows: dict[str, Any] = {name: arrays[name] for name in per_area}
    numbers = set(per_area) - set(LABEL_NAMES.values())
    require(all((np.isfinite(arrays[name]) == fitted).all() for name in numbers))
    for one in settings.coefficients:
        cluster_sd = names["cluster_sd"][one.name]
        ends = np.cumsum(arrays[LABEL_NAMES[one.partition]].max(axis=1) + 1)
        require(arrays[cluster_sd].shape == (ends[-1],))
        rows[cluster_sd] = np.split(arrays[cluster_sd], ends[:-1])

    def particle(index: int) -> Particle:
        values: dict[str, Any] = {name: float(arrays[name][index]) for name in _PER_PARTICLE}
        for field, named in names.items():
            values[field] = {key: rows[name][index] for key, name in named.items()}
        return Particle(**values)

    return tuple(map(particle, range(count)))
