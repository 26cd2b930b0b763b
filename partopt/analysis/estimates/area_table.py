"""The Areas table, over all particles: numbers to sort by and finished text for each area."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from partopt.analysis.estimates.classes import class_names, standing
from partopt.analysis.estimates.trends import trend_at
from partopt.analysis.estimates.units import Z_95
from partopt.analysis.forecasting.outlook import outlook
from partopt.analysis.memo import memoised
from partopt.analysis.monitoring.departures import departures
from partopt.analysis.places import area_titles
from partopt.errors import InputError
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.formatting import format_chance, format_change, format_number
from partopt.numerics.arrays import Floats

_TURNS = {2: "Above its line", 1: "Turned up", 0: "", -1: "Turned down", -2: "Below its line"}


@dataclass(frozen=True)
class AreaColumn:
    key: str  # one of AREA_KEYS
    title: str
    help: str
    numbers: tuple[float | None, ...]
    texts: tuple[str, ...]


@memoised
def area_table(result: DatasetFitRecord) -> tuple[AreaColumn, ...]:
    """The columns, each in the order of the dataset's areas. Rates have no `events`."""
    return tuple(_columns(result))


def area_order(result: DatasetFitRecord, sort: str | None) -> list[int]:
    """The areas by a column's key, or downwards with "-" before it. Ties keep their order."""
    areas = range(len(result.dataset.ids))
    if not sort:
        return list(areas)
    columns = {column.key: column.numbers for column in area_table(result)}
    if (key := sort.removeprefix("-")) not in columns:
        raise InputError(f"sort must be one of {', '.join(columns)} for this fit; got {sort!r}.")
    numbers = np.array(columns[key], float) * (1 if key == sort else -1)
    return list(np.argsort(numbers, kind="stable").tolist())


def format_events(count: float) -> str:
    return f"{count:,.0f}" if abs(count) >= 9.95 else f"{count:.1f}".removesuffix(".0")


def _columns(result: DatasetFitRecord) -> Iterator[AreaColumn]:
    dataset, found, ahead = result.dataset, standing(result), outlook(result)
    titles, names = area_titles(dataset), class_names(dataset)
    yield _column("title", "Area", "", _natural_ranks(titles), titles.__getitem__)
    if result.counts is not None:
        events = np.nansum(result.counts, axis=1)
        events[np.isnan(result.counts).all(axis=1)] = np.nan
        about = f"In all, from {' to '.join(result.scope.periods)}."
        yield _column("events", "Events", about, events, lambda i: format_events(events[i]))
    yield _column(
        "level",
        f"Level{found.when}",
        f"The fitted rate, in {dataset.measure.unit}.",
        found.level,
        lambda i: format_number(found.level[i]),
    )
    trends = np.array([found.trend, found.lower, found.upper])
    yield _column(
        "trend",
        f"Trend{found.when}",
        "The change a year, with its 95% interval.",
        found.trend,
        lambda i: _with_interval(trends[:, i], format_change),
    )
    yield _column(
        "rising",
        "Chance of rising",
        f"The chance that the trend{found.when} is upward.",
        found.chance_rising,
        lambda i: format_chance(found.chance_rising[i]),
    )
    turns = _turns(result)
    yield _column(
        "turn",
        "Recent turn",
        "Where the last periods lie far from the fitted line, or a curve has changed direction.",
        turns,
        lambda i: _TURNS[int(turns[i])],
    )
    rates = np.array([ahead.mean, ahead.lower, ahead.upper])
    next_, write = (rates, format_number) if ahead.events is None else (ahead.events, format_events)
    yield _column(
        "forecast",
        f"Forecast for {ahead.period}",
        f"In {dataset.measure.events}, with its 95% interval.",
        next_[0],
        lambda i: _with_interval(next_[:, i], write),
    )
    yield _column(
        "class",
        "Class",
        "Its level among the areas, and its trend where that is probable.",
        found.classes,
        lambda i: names[int(found.classes[i])],
    )


def _column(
    key: str, title: str, about: str, numbers: Floats, text: Callable[[int], str]
) -> AreaColumn:
    known = np.isfinite(numbers).tolist()
    return AreaColumn(
        key,
        title,
        about,
        tuple(number if ok else None for number, ok in zip(numbers.tolist(), known, strict=True)),
        tuple(text(area) if ok else "–" for area, ok in enumerate(known)),
    )


def _with_interval(values: Floats, write: Callable[[float], str]) -> str:
    middle, lower, upper = map(write, values.tolist())
    return f"{middle} ({lower} to {upper})"


def _turns(result: DatasetFitRecord) -> Floats:
    """Keys of `_TURNS`. Leaving the line is the later news, so it comes first."""
    fit, found, off_line = result.fit, standing(result), departures(result).direction
    start = trend_at(result, None, float(fit.times[0]))
    up = found.rising & (start.mean < -Z_95 * start.sd)
    down = found.falling & (start.mean > Z_95 * start.sd)
    return np.select([fit.left_out, off_line != 0, up, down], [np.nan, 2 * off_line, 1, -1], 0.0)


def _natural_ranks(titles: tuple[str, ...]) -> Floats:
    """Tract 9 comes before Tract 10."""
    keys = [re.sub(r"\d+", lambda digits: digits[0].zfill(20), t.casefold()) for t in titles]
    return np.argsort(sorted(range(len(keys)), key=keys.__getitem__)).astype(float)
