"""One area's story: its values, its line, its forecast, its clusters and a plain reading."""

from dataclasses import dataclass

import numpy as np

from partopt.analysis.estimates.clusters import ClusterRow, cluster_table
from partopt.analysis.estimates.posterior import (
    SIDES,
    combination,
    estimate,
    labels_of,
    rising_chance,
)
from partopt.analysis.estimates.trends import (
    current_interval,
    fitted_rates,
    model_curve,
    trend_interval,
)
from partopt.analysis.estimates.units import Z_95, units_of
from partopt.analysis.forecasting.outlook import outlook
from partopt.analysis.forecasting.seasons import periods_a_year
from partopt.analysis.places import area_titles
from partopt.errors import InputError
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.formatting import format_number
from partopt.model.coefficients import design_of
from partopt.numerics.arrays import Bools, Floats
from partopt.text.readings import area_note, area_reading

_REACH = Z_95 * np.array([0, -1, 1])
_MOST_COUNTS = 20


@dataclass(frozen=True)
class AreaForecast:
    period: str
    time: float
    mean: float
    lower: float
    upper: float
    events: tuple[float, ...] | None  # the same three as counts


@dataclass(frozen=True, eq=False)
class AreaDetail:
    """Arrays run over all of the dataset's periods. An area that was left out has no line."""

    id: str
    name: str
    periods: tuple[str, ...]
    times: Floats
    fitted: Bools
    counts: Floats | None
    rates: Floats
    line: Floats
    lower: Floats  # the line's 95% band, which single periods often fall outside
    upper: Floats
    forecast: AreaForecast | None
    level: float
    trend: float
    trend_lower: float
    trend_upper: float
    current: tuple[float, float, float] | None  # a curve's trend at its end, with the interval
    rising: float  # from 0 to 1
    level_cluster: ClusterRow | None
    trend_cluster: ClusterRow | None
    reading: str
    note: str


def area_detail(result: DatasetFitRecord, area: int, particle: int | None = 0) -> AreaDetail:
    dataset, fit = result.dataset, result.fit
    if not 0 <= area < len(dataset.ids):
        raise InputError(f"area must be from 0 to {len(dataset.ids) - 1}; got {area}.")
    alpha = estimate(fit, particle, "level")
    line = _line_with_band(result, particle)[:, area]
    trend = trend_interval(result, particle)[:, area].tolist()
    fitted = np.zeros(len(dataset.times), bool)
    fitted[result.scope.columns(dataset)] = True
    left_out = bool(fit.left_out[area])
    level_cluster, trend_cluster = (
        None
        if left_out
        else cluster_table(result, particle, side)[labels_of(fit, particle, side)[area]]
        for side in SIDES
    )
    return AreaDetail(
        id=dataset.ids[area],
        name=area_titles(dataset)[area],
        periods=dataset.periods,
        times=dataset.times,
        fitted=fitted,
        counts=dataset.values[area] if dataset.measure.has_counts else None,
        rates=dataset.rates[area],
        line=line[0],
        lower=line[1],
        upper=line[2],
        forecast=None if left_out else _area_forecast(result, area),
        level=float(units_of(result).rates(alpha.mean)[area]),
        trend=trend[0],
        trend_lower=trend[1],
        trend_upper=trend[2],
        current=None if left_out or fit.settings.degree == 1 else _current(result, particle, area),
        rising=float(rising_chance(fit, particle)[area]),
        level_cluster=level_cluster,
        trend_cluster=trend_cluster,
        reading="Too few values to fit a line."
        if left_out
        else area_reading(result, particle, area),
        note=area_note(result, area),
    )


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


def _line_with_band(result: DatasetFitRecord, particle: int | None) -> Floats:
    """(3, N, T): the line and its 95% band, in all of the dataset's periods."""
    fit, times, units = result.fit, result.dataset.times, units_of(result)
    if units.allows_for_bend:
        centre = result.transform.to_y(fitted_rates(result, particle, times))
    else:
        centre = model_curve(result, particle, times)
    sd = combination(fit, particle, design_of(fit.settings.coefficients, fit.times, times)).sd
    return np.array([units.rates(centre + reach * sd) for reach in _REACH])


def _current(
    result: DatasetFitRecord, particle: int | None, area: int
) -> tuple[float, float, float]:
    middle, lower, upper = current_interval(result, particle)[:, area]
    return float(middle), float(lower), float(upper)


def _area_forecast(result: DatasetFitRecord, area: int) -> AreaForecast:
    ahead = outlook(result)
    mean, lower, upper = (float(column[area]) for column in (ahead.mean, ahead.lower, ahead.upper))
    events = None if ahead.events is None else tuple(ahead.events[:, area].tolist())
    return AreaForecast(ahead.period, ahead.time, mean, lower, upper, events)
