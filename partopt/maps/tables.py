"""A fit's numbers as CSV, GeoJSON and JSON."""

import csv
import io
import json
import re
from dataclasses import asdict
from typing import Any

import numpy as np
import shapely

from partopt.analysis.outlook import outlook
from partopt.analysis.posterior import SIDES, estimate, labels_of, rising_chance
from partopt.analysis.units import Z_95, measured_rate, percent_a_year
from partopt.analysis.wording import particle_line, settings_line
from partopt.dataset_fit import DatasetFit
from partopt.model.types import Floats
from partopt.results import Particle

JSON_FORMAT = "partopt-results/1"
_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@＝＋－＠]")
_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?")


def area_columns(result: DatasetFit, particle: int | None) -> dict[str, list[Any]]:
    """A value for each area in each column, None where there is none. Clusters count from 1."""
    dataset, fit = result.dataset, result.fit
    alpha, beta = (estimate(fit, particle, side) for side in SIDES)
    ahead = outlook(result)
    reaches = {"": 0, "_lower": -Z_95, "_upper": Z_95}
    numbers = {
        f"level{suffix}": measured_rate(
            alpha.mean + reach * alpha.sd, fit.settings.likelihood, dataset.measure
        )
        for suffix, reach in reaches.items()
    }
    for suffix, reach in reaches.items():
        numbers[f"trend{suffix}"] = percent_a_year(beta.mean + reach * beta.sd, fit.times)
    numbers |= {
        "chance_rising": rising_chance(fit, particle),
        "forecast": ahead.mean,
        "forecast_lower": ahead.lower,
        "forecast_upper": ahead.upper,
        "alpha": alpha.mean,
        "beta": beta.mean,
        "alpha_sd": alpha.sd,
        "beta_sd": beta.sd,
        "alpha_average": fit.alpha,
        "beta_average": fit.beta,
    }
    clusters = {
        f"{side}_cluster": [
            None if label < 0 else label + 1 for label in labels_of(fit, particle, side).tolist()
        ]
        for side in SIDES
    }
    return {
        "id": list(dataset.ids),
        "name": list(dataset.names),
        **clusters,
        **{name: _listed(values) for name, values in numbers.items()},
        "missing_periods": np.isnan(fit.y).sum(axis=1).tolist(),
        "level_unit": [dataset.measure.unit] * len(dataset.ids),
        "forecast_period": [ahead.period] * len(dataset.ids),
    }


def provenance(result: DatasetFit, particle: int | None) -> dict[str, str]:
    return {
        "title": result.dataset.title,
        "periods": " to ".join(result.scope.periods),
        "shown": particle_line(result, particle),
        "settings": settings_line(result),
        "credit": result.dataset.credit,
    }


def csv_bytes(result: DatasetFit, particle: int | None) -> bytes:
    columns = area_columns(result, particle)
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    writer.writerow(columns)
    writer.writerows(map(_cell, row) for row in zip(*columns.values(), strict=True))
    text = buffer.getvalue()
    # Excel needs the mark to read accents, and some other readers trip on it.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def geojson_bytes(result: DatasetFit, particle: int | None) -> bytes:
    """The dataset's own shapes, unsimplified, with rings turning as RFC 7946 asks."""
    columns = area_columns(result, particle)
    shapes = shapely.orient_polygons(result.dataset.geometry)
    features = [
        {
            "type": "Feature",
            "id": row[0],
            "properties": dict(zip(columns, row, strict=True)),
            "geometry": shape.__geo_interface__,
        }
        for shape, *row in zip(shapes, *columns.values(), strict=True)
    ]
    about = provenance(result, particle)
    return _dumped({"type": "FeatureCollection", "partopt": about, "features": features})


def json_bytes(result: DatasetFit) -> bytes:
    """Only what is saved with the fit, so that the bytes never change."""
    fit = result.fit
    return _dumped(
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
            "alpha": _listed(np.asarray(sum(p.weight * p.alpha for p in fit.particles))),
            "beta": _listed(np.asarray(sum(p.weight * p.beta for p in fit.particles))),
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
        "alpha": _listed(particle.alpha),
        "beta": _listed(particle.beta),
    }


def _listed(values: Floats) -> list[float | None]:
    listed = values.astype(object)
    listed[~np.isfinite(values)] = None
    return list(listed)


def _dumped(content: dict[str, Any]) -> bytes:
    return json.dumps(content, allow_nan=False, separators=(",", ":")).encode() + b"\n"


def _cell(value: object) -> object:
    """A leading apostrophe keeps a spreadsheet from running text as a formula."""
    if isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value):
        return f"'{value}"
    return value
