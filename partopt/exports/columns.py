"""What the tabular formats share: a column for each of an area's results."""

import json
from dataclasses import replace
from typing import Any

import numpy as np

from partopt.analysis.comparison.differences import varying_areas
from partopt.analysis.estimates.posterior import SIDES, estimate, labels_of
from partopt.analysis.estimates.spans import span_of
from partopt.analysis.estimates.summaries import level_interval
from partopt.analysis.monitoring.departures import departures
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.formatting import number_texts
from partopt.numerics.arrays import Floats
from partopt.text.answers import Answer, answer, area_table
from partopt.text.borders import borders_summary
from partopt.text.cautions import result_warnings
from partopt.text.citation import version_of
from partopt.text.wording import particle_line, settings_line

Columns = dict[str, list[Any]]
# The Areas table's other columns are exported as `name`, the change's and the forecast's.
_TABLE_COLUMNS = {
    "level": "table_level",
    "trend": "table_trend",
    "rising": "table_chance_rising",
    "turn": "table_turn",
    "events": "table_events",
}


def area_columns(result: DatasetFitRecord, particle: int | None) -> Columns:
    """A value for each area in each column, None where there is none. Clusters count from 1.

    Programs rely on the columns' names, places and meanings, so a new one goes at the end.
    """
    dataset, fit = result.dataset, result.fit
    n_areas = len(dataset.ids)

    def of(key: str, name: str) -> Columns:
        return answer_columns(answer(result, key, particle), name)

    columns: Columns = {"id": list(dataset.ids), "name": list(dataset.names)}
    for side in SIDES:
        labels = labels_of(fit, particle, side).tolist()
        columns[f"{side}_cluster"] = [None if label < 0 else label + 1 for label in labels]
    ends = level_interval(result, particle)[1:]
    columns |= answer_columns(replace(answer(result, "mean_level", particle), ends=ends), "level")
    columns |= of("mean_trend", "trend") | of("mean_rising", "chance_rising")
    columns |= of("forecast_rate", "forecast")
    alpha, beta = (estimate(fit, particle, side) for side in SIDES)
    columns |= _numbers(alpha=alpha.mean, beta=beta.mean, alpha_sd=alpha.sd, beta_sd=beta.sd)
    columns |= _numbers(alpha_average=fit.alpha, beta_average=fit.beta)
    columns["missing_periods"] = np.isnan(fit.y).sum(axis=1).tolist()
    columns["level_unit"] = [dataset.measure.unit] * n_areas
    columns["forecast_period"] = [answer(result, "forecast").period] * n_areas
    columns |= of("current_trend", "current_trend")
    columns |= _numbers(off_line=np.where(~fit.fitted, np.nan, departures(result).direction))
    if dataset.measure.has_counts:
        columns |= of("forecast", "forecast_events")
    for one in fit.settings.coefficients[2:]:
        found = estimate(fit, particle, one.name)
        columns |= _numbers(**{one.symbol: found.mean, f"{one.symbol}_sd": found.sd})
    columns |= of("released_class", "class")
    if fit.settings.degree > 1:
        columns |= answer_columns(answer(result, "current_rising"), "current_chance_rising")
    if dataset.places:
        columns["place"] = list(dataset.places)
    if dataset.place_credit:  # a table has nowhere else to carry it
        columns["place_credit"] = [dataset.place_credit] * n_areas
    columns |= of("current_level", "current_level")
    table = area_table(result, tuple(_TABLE_COLUMNS))
    for key, name in _TABLE_COLUMNS.items():
        if key in table:
            columns |= answer_columns(table[key], name)
    columns["table_period"] = [table["trend"].period] * n_areas
    columns |= of("change", "change") | of("rose", "chance_rose") | of("class", "change_class")
    span = span_of(result)
    columns["change_from"] = [result.periods[span.first]] * n_areas
    columns["change_to"] = [result.periods[span.last]] * n_areas
    columns["change_relative"] = [int(result.change_choice.relative)] * n_areas
    for side in SIDES:
        columns[f"{side}_differs"] = varying_areas(fit, side).astype(int).tolist()
    if fit.posterior and not fit.posterior.given_settings:
        columns |= {f"{side}_outlier": (1 * fit.posterior.outlier[side]).tolist() for side in SIDES}
    if fit.excluded_rows:
        columns["excluded"] = fit.excluded.astype(int).tolist()
    columns["partopt_version"] = [version_of(fit)] * n_areas
    return columns


def answer_columns(
    shown: Answer, name: str, ends: tuple[str, str] = ("_lower", "_upper")
) -> Columns:
    """A column of numbers or words, and two more if the answer has an interval."""
    if shown.words:
        return {name: number_texts(shown.values, lambda value: shown.words[int(value)])}
    columns = {name: json_numbers(shown.values)}
    if shown.ends is not None:
        columns |= {
            name + end: json_numbers(row) for end, row in zip(ends, shown.ends, strict=True)
        }
    return columns


def _numbers(**named: Floats) -> Columns:
    return {name: json_numbers(values) for name, values in named.items()}


def provenance(result: DatasetFitRecord, particle: int | None) -> dict[str, str]:
    return {
        "title": result.dataset.title,
        "periods": " to ".join(result.scope.periods),
        "shown": particle_line(result, particle),
        "settings": settings_line(result),
        "credit": result.dataset.full_credit,
        "partopt_version": version_of(result.fit),
        **({"borders": borders_summary(result)} if result.fit.posterior else {}),
    } | ({"warnings": " ".join(warnings)} if (warnings := result_warnings(result)) else {})


def json_numbers(values: Floats) -> list[float | None]:
    listed = values.astype(object)
    listed[~np.isfinite(values)] = None
    return list(listed)


def json_text(content: object) -> str:
    return json.dumps(content, allow_nan=False, separators=(",", ":"))
