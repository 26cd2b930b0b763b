"""What the panel of one area shows: its chart, its figures and a plain reading."""

from dataclasses import dataclass

import numpy as np

from partopt.analysis.estimates.changes import path_rates
from partopt.analysis.estimates.clusters import cluster_table
from partopt.analysis.estimates.posterior import SIDES, labels_of
from partopt.analysis.estimates.totals import map_total
from partopt.analysis.estimates.trends import fitted_rates
from partopt.analysis.forecasting.outlook import following_column, outlook
from partopt.analysis.places import area_titles
from partopt.errors import InputError
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.formatting import counted, format_number
from partopt.model.lines import periods_a_year
from partopt.numerics.arrays import Bools, Floats
from partopt.text.answers import answer
from partopt.text.readings import area_note, area_reading
from partopt.text.wording import particle_name

_MOST_COUNTS = 20


@dataclass(frozen=True)
class AreaForecast:
    period: str
    time: float
    mean: float
    lower: float
    upper: float
    exposure: float  # turns these rates into events


@dataclass(frozen=True, eq=False)
class AreaDetail:
    """Arrays run over all of the dataset's periods. An area that was left out has no line."""

    id: str
    name: str
    periods: tuple[str, ...]
    times: Floats
    fitted: Bools
    counts: Floats | None
    exposure: Floats  # turns the rates into events
    rates: Floats
    line: Floats
    path: Floats  # the underlying rate; NaN outside the fitted periods
    lower: Floats  # the path's 95% band, which single periods often fall outside
    upper: Floats
    map_path: Floats  # the whole map's path, scaled to this one's mean
    forecast: AreaForecast | None
    facts: dict[str, str]  # labelled figures
    reading: str
    note: str


def area_detail(result: DatasetFitRecord, area: int, particle: int | None = 0) -> AreaDetail:
    dataset, fit = result.dataset, result.fit
    if not 0 <= area < len(dataset.ids):
        raise InputError(f"area must be from 0 to {len(dataset.ids) - 1}; got {area}.")
    fitted = np.zeros(len(dataset.times), bool)
    fitted[result.scope.columns(dataset)] = True
    band = in_all_periods(result, path_rates(result)[:, area])
    has_line = fit.fitted[area]
    return AreaDetail(
        id=dataset.ids[area],
        name=area_titles(dataset)[area],
        periods=dataset.periods,
        times=dataset.times,
        fitted=fitted,
        counts=dataset.values[area] if dataset.measure.has_counts else None,
        exposure=dataset.exposures[area],
        rates=dataset.rates[area],
        line=fitted_rates(result, particle, dataset.times)[area],
        path=band[0],
        lower=band[1],
        upper=band[2],
        map_path=scaled_map_path(result, band[0]),
        forecast=_area_forecast(result, area) if has_line else None,
        facts=_facts(result, area, particle) if has_line else {},
        reading=area_reading(result, area),
        note=area_note(result, area),
    )


def in_all_periods(result: DatasetFitRecord, values: Floats) -> Floats:
    """Values of the fitted periods, with NaN in the dataset's others."""
    padded = np.full((*values.shape[:-1], len(result.dataset.times)), np.nan)
    padded[..., result.scope.columns(result.dataset)] = values
    return padded


def scaled_map_path(result: DatasetFitRecord, path: Floats) -> Floats:
    """The course that this path would have taken, had it followed the whole map."""
    of_map, own = map_total(result).rate, path[result.scope.columns(result.dataset)]
    if (of_map > 0).all() and (own >= 0).all():
        return in_all_periods(result, of_map * own.mean() / of_map.mean())
    return in_all_periods(result, of_map + own.mean() - of_map.mean())


def counts_fact(detail: AreaDetail) -> tuple[str, str] | None:
    """A label and the area's counts, short enough to read: months are added up by year."""
    if detail.counts is None:
        return None
    label, texts = "Counts", list(map(format_number, detail.counts))
    starts = list(detail.periods)
    if len(texts) > _MOST_COUNTS and (a_year := periods_a_year(detail.times)) > 1:
        years = np.floor(detail.times + 1e-6)
        label, starts, texts = "Counts a year", [], []
        for year in np.unique(years):
            known = detail.counts[(years == year) & np.isfinite(detail.counts)]
            part = f" ({len(known)} of {a_year})" * (len(known) < a_year)
            texts.append(f"{format_number(known.sum())}{part}" if len(known) else "–")
            starts.append(f"{year:.0f}")
    return f"{label} from {starts[-_MOST_COUNTS:][0]}", ", ".join(texts[-_MOST_COUNTS:])


def _facts(result: DatasetFitRecord, area: int, particle: int | None) -> dict[str, str]:
    """The area's row of the Areas table, and then what the particle on show says of it."""

    def stated(key: str, of: int | None = None) -> str:
        found = answer(result, key, of)
        return found.text(area, found.unit)

    keys = ("change", "rose", "forecast", "higher", "level", "mean_trend", "class")
    facts = {answer(result, key).title: stated(key) for key in keys}
    if result.counts is not None:
        facts["Forecast as a rate"] = stated("forecast_rate")
    if particle is not None:
        level, trend = stated("level", particle), stated("mean_trend", particle)
        facts[f"{particle_name(particle)} alone"] = f"Level {level}; trend {trend}"
    for side in SIDES:
        row = cluster_table(result, particle, side)[labels_of(result.fit, particle, side)[area]]
        size = "on its own" if row.n_areas == 1 else counted(row.n_areas, "area")
        facts[f"{side.title()} cluster"] = f"No. {row.number}, {size}"
    return facts


def _area_forecast(result: DatasetFitRecord, area: int) -> AreaForecast:
    ahead = outlook(result)
    mean, lower, upper = (float(column[area]) for column in (ahead.mean, ahead.lower, ahead.upper))
    exposure = float(result.dataset.exposures[area, following_column(result) or -1])
    return AreaForecast(ahead.period, ahead.time, mean, lower, upper, exposure)
