"""One area's story: its values, its line, its forecast, its clusters and a plain reading."""

from dataclasses import dataclass

import numpy as np

from partopt.analysis.clusters import ClusterRow, cluster_table
from partopt.analysis.outlook import outlook
from partopt.analysis.posterior import SIDES, Estimate, estimate, labels_of, rising_chance
from partopt.analysis.trends import fitted_rates, relative_trend
from partopt.analysis.units import Z_95, percent_a_year, units_of
from partopt.errors import InputError
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.formatting import counted
from partopt.model.lines import MIN_PERIODS, Lines
from partopt.model.types import Bools, Floats

# Upper ends, as the share of areas with a lower level.
_LEVEL_WORDS = ((0.1, "Very low"), (0.3, "Low"), (0.7, "Middling"), (0.9, "High"), (1, "Very high"))
_PROBABLE_Z = 1.2816  # nine chances in ten
_REACH = Z_95 * np.array([0, -1, 1])
_FEW_EVENTS = 10


@dataclass(frozen=True)
class AreaForecast:
    period: str
    time: float
    mean: float
    lower: float
    upper: float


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
    rising: float  # from 0 to 1
    level_cluster: ClusterRow | None
    trend_cluster: ClusterRow | None
    reading: str
    note: str


def area_detail(result: DatasetFitRecord, area: int, particle: int | None = 0) -> AreaDetail:
    dataset, fit = result.dataset, result.fit
    if not 0 <= area < len(dataset.ids):
        raise InputError(f"area must be from 0 to {len(dataset.ids) - 1}; got {area}.")
    alpha, beta = estimate(fit, particle, "level"), relative_trend(result, particle)
    x, units = fit.scaled_time(dataset.times), units_of(result)
    line = _line_with_band(result, particle)[:, area]
    trend = percent_a_year(beta.mean[area] + beta.sd[area] * _REACH, fit.times).tolist()
    fitted = np.zeros(len(x), bool)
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
        name=dataset.names[area],
        periods=dataset.periods,
        times=dataset.times,
        fitted=fitted,
        counts=dataset.values[area] if dataset.measure.has_counts else None,
        rates=dataset.rates[area],
        line=line[0],
        lower=line[1],
        upper=line[2],
        forecast=None if left_out else _area_forecast(result, area),
        level=float(units.rates(alpha.mean)[area]),
        trend=trend[0],
        trend_lower=trend[1],
        trend_upper=trend[2],
        rising=float(rising_chance(fit, particle)[area]),
        level_cluster=level_cluster,
        trend_cluster=trend_cluster,
        reading="Too few values to fit a line."
        if left_out
        else f"{_level_words(alpha, area)}; {_trend_words(beta, area, trend[0])}.",
        note=" ".join(filter(None, (_missing_note(result, area), _rarity_note(result, area)))),
    )


def _line_with_band(result: DatasetFitRecord, particle: int | None) -> Floats:
    """(3, N, T): the line and its 95% band, in all of the dataset's periods."""
    fit, times, units = result.fit, result.dataset.times, units_of(result)
    alpha, beta = (estimate(fit, particle, side) for side in SIDES)
    if units.allows_for_bend:
        centre = result.transform.to_y(fitted_rates(result, particle, times))
    else:
        centre = Lines(alpha.mean, beta.mean, fit.times).at(times)
    sd = np.hypot(alpha.sd[:, None], np.outer(beta.sd, fit.scaled_time(times)))
    return np.array([units.rates(centre + reach * sd) for reach in _REACH])


def _area_forecast(result: DatasetFitRecord, area: int) -> AreaForecast:
    ahead = outlook(result)
    values = (float(column[area]) for column in (ahead.mean, ahead.lower, ahead.upper))
    return AreaForecast(ahead.period, ahead.time, *values)


def _level_words(alpha: Estimate, area: int) -> str:
    gaps = alpha.mean[np.isfinite(alpha.mean)] - alpha.mean[area]
    # Areas that the data cannot tell from this one count as ties.
    share_below = np.mean(0.5 - np.sign(gaps) * (np.abs(gaps) > alpha.sd[area]) / 2)
    return f"{next(words for end, words in _LEVEL_WORDS if share_below <= end)} level"


def _trend_words(beta: Estimate, area: int, percent: float) -> str:
    mean, sd = beta.mean[area], beta.sd[area]
    typical = np.nanmedian(beta.mean)
    stands_out = abs(mean - typical) > _PROBABLE_Z * sd
    direction = "rising" if typical > 0 else "falling"
    if abs(mean) < _PROBABLE_Z * sd:
        return "no clear trend" + (f", while most areas are {direction}" if stands_out else "")
    size = f"{abs(percent):,.0f}" if abs(percent) >= 0.95 else f"{abs(percent):.1g}"
    words = f"{'rising' if mean > 0 else 'falling'} about {size}% a year"
    if abs(mean) < Z_95 * sd:
        words = f"probably {words}"
    if not stands_out:
        return f"{words}, much like the typical area"
    if mean * typical < 0:
        return f"{words}, while most areas are {direction}"
    return f"{words}, {'faster' if abs(mean) > abs(typical) else 'slower'} than the typical area"


def _missing_note(result: DatasetFitRecord, area: int) -> str:
    missing = int(np.isnan(result.fit.y[area]).sum())
    if result.fit.left_out[area]:
        known = counted(len(result.periods) - missing, "value")
        return f"Left out of the fit: it has {known}, and a line needs {MIN_PERIODS}."
    if missing:
        return (
            f"{missing} of {len(result.periods)} periods {'is' if missing == 1 else 'are'} "
            "missing, so the line is less certain than its band suggests."
        )
    return ""


def _rarity_note(result: DatasetFitRecord, area: int) -> str:
    if result.counts is None or result.fit.left_out[area]:
        return ""
    events = float(np.nansum(result.counts[area]))
    if events >= _FEW_EVENTS:
        return ""
    seen = f"only {counted(round(events), 'event')}" if events else "no events"
    return f"With {seen} in the fitted periods, this area's own data say little about its trend."
