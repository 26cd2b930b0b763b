"""What the tabular formats share: a column for each of an area's results."""

import json
from typing import Any

import numpy as np

from partopt.analysis.estimates.classes import class_names, standing
from partopt.analysis.estimates.posterior import SIDES, estimate, interval, labels_of, rising_chance
from partopt.analysis.estimates.trends import current_interval, trend_interval
from partopt.analysis.estimates.units import units_of
from partopt.analysis.forecasting.outlook import outlook
from partopt.analysis.monitoring.departures import departures
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.formatting import number_texts
from partopt.numerics.arrays import Floats
from partopt.text.cautions import result_warnings
from partopt.text.wording import particle_line, settings_line


def _with_ends(name: str, rows: Floats) -> dict[str, Floats]:
    return dict(zip((name, f"{name}_lower", f"{name}_upper"), rows, strict=True))


def area_columns(result: DatasetFitRecord, particle: int | None) -> dict[str, list[Any]]:
    """A value for each area in each column, None where there is none. Clusters count from 1."""
    dataset, fit = result.dataset, result.fit
    alpha, beta = (estimate(fit, particle, side) for side in SIDES)
    ahead = outlook(result)
    levels = units_of(result).rates(interval(fit, particle, "level").T).T
    numbers = _with_ends("level", levels) | _with_ends("trend", trend_interval(result, particle))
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
        **{name: json_numbers(values) for name, values in numbers.items()},
        "missing_periods": np.isnan(fit.y).sum(axis=1).tolist(),
        "level_unit": [dataset.measure.unit] * len(dataset.ids),
        "forecast_period": [ahead.period] * len(dataset.ids),
        **{name: json_numbers(values) for name, values in _further(result, particle).items()},
        **_in_words(result),
    }


def _in_words(result: DatasetFitRecord) -> dict[str, list[Any]]:
    """As in the Areas table, which is over all particles."""
    dataset, found = result.dataset, standing(result)
    names = class_names(dataset)
    columns: dict[str, list[Any]] = {"class": number_texts(found.classes, lambda k: names[int(k)])}
    if found.when:
        columns["current_chance_rising"] = json_numbers(found.chance_rising)
    if dataset.places:
        columns["place"] = list(dataset.places)
    if dataset.place_credit:  # a table has nowhere else to carry it
        columns["place_credit"] = [dataset.place_credit] * len(dataset.ids)
    return columns


def _further(result: DatasetFitRecord, particle: int | None) -> dict[str, Floats]:
    """They come last, so that the earlier columns keep their places."""
    fit, columns = result.fit, _with_ends("current_trend", current_interval(result, particle))
    columns["off_line"] = np.where(fit.left_out, np.nan, departures(result).direction)
    if (events := outlook(result).events) is not None:
        columns |= _with_ends("forecast_events", events)
    for one in fit.settings.coefficients[2:]:
        found = estimate(fit, particle, one.name)
        columns |= {one.symbol: found.mean, f"{one.symbol}_sd": found.sd}
    return columns


def provenance(result: DatasetFitRecord, particle: int | None) -> dict[str, str]:
    return {
        "title": result.dataset.title,
        "periods": " to ".join(result.scope.periods),
        "shown": particle_line(result, particle),
        "settings": settings_line(result),
        "credit": result.dataset.full_credit,
    } | ({"warnings": " ".join(warnings)} if (warnings := result_warnings(result)) else {})


def json_numbers(values: Floats) -> list[float | None]:
    listed = values.astype(object)
    listed[~np.isfinite(values)] = None
    return list(listed)


def json_text(content: object) -> str:
    return json.dumps(content, allow_nan=False, separators=(",", ":"))
