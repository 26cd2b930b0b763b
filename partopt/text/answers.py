"""The table of answers: each quantity that a user sees for an area, with its words.

The finding, layers, tooltips, Areas table, area's panel, brief and exports all read it, so they
show the same figures under the same names. `level`, `trend` and `rising` are those of
`leading_summary`. To lead with another trend, change that function and add its row to `_WORDINGS`.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from partopt.analysis.estimates.classes import classify, first_direction, total_events
from partopt.analysis.estimates.summaries import (
    Summary,
    current_summary,
    leading_summary,
    mean_summary,
)
from partopt.analysis.estimates.units import TREND_UNIT
from partopt.analysis.forecasting.outlook import outlook
from partopt.analysis.monitoring.departures import departures
from partopt.analysis.places import area_titles
from partopt.errors import InputError
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.formatting import format_chance, format_change, format_events, format_number
from partopt.numerics.arrays import Floats
from partopt.text.area_keys import AREA_KEYS

# For rising, unclear and falling trends, each at a high, a middling and a low level.
_CLASSES = (
    *("high and rising", "middling and rising", "low but rising"),
    *("high, no clear trend", "unclear", "low, no clear trend"),
    *("high but {}", "middling and {}", "low and {}"),
)
_TURNS = ("Below its line", "Turned down", "", "Turned up", "Above its line")


@dataclass(frozen=True, eq=False)
class Answer:
    """One quantity for all the areas, with NaN where an area has none."""

    title: str  # the name, with the period if that needs saying
    unit: str
    period: str
    help: str
    values: Floats
    write: Callable[[float], str] = format_number
    ends: Floats | None = None  # (2, N): the 95% interval
    words: tuple[str, ...] = ()  # if given, the values are positions in these

    def text(self, area: int, unit: str = "") -> str:
        """Such as "+4.2% (+1.0% to +7.5%)". A `unit` goes before the interval."""
        value = float(self.values[area])
        if not np.isfinite(value):
            return "–"
        text = self.words[int(value)] if self.words else self.write(value)
        if unit:
            text = f"{text.removesuffix('%')}{unit}" if unit[0] == "%" else f"{text} {unit}"
        if self.ends is None:
            return text
        lower, upper = map(self.write, self.ends[:, area].tolist())
        return f"{text} ({lower} to {upper})"

    def texts(self) -> list[str]:
        return [self.text(area) for area in range(len(self.values))]


@dataclass(frozen=True)
class Wording:
    """How a summary is spoken of. `{span}` and `{last}` stand for fitted periods."""

    period: str
    level_when: str  # follows "Level"
    trend_when: str  # follows "Trend" and "rising"
    trend_unit: str
    trend_help: str
    opening: str  # starts the finding's sentence about the rising areas


_WORDINGS = {
    "mean": Wording("{span}", ", {span}", "", TREND_UNIT, "The change a year over {span}", ""),
    "current": Wording(
        "{last}",
        " in {last}",
        " in {last}",
        TREND_UNIT,
        "The change a year in {last}",
        "As of {last}, ",
    ),
}


def answer(result: DatasetFitRecord, key: str, particle: int | None = None) -> Answer:
    """A row of the table. Only levels, trends and chances differ from particle to particle."""
    return _ANSWERS[key](result, particle)


def area_table(result: DatasetFitRecord) -> dict[str, Answer]:
    """The columns of the Areas table, for the average. A dataset of rates has no `events`."""
    keys = [key for key in AREA_KEYS if key != "events" or result.counts is not None]
    return {key: answer(result, key) for key in keys}


def area_order(result: DatasetFitRecord, sort: str | None) -> list[int]:
    """The areas by a column's key, or downwards with "-" before it. Ties keep their order."""
    if not sort:
        return list(range(len(result.dataset.ids)))
    columns = area_table(result)
    if (key := sort.removeprefix("-")) not in columns:
        raise InputError(f"sort must be one of {', '.join(columns)} for this fit; got {sort!r}.")
    values = columns[key].values * (1 if key == sort else -1)
    return list(np.argsort(values, kind="stable").tolist())


def wording(result: DatasetFitRecord, summary: Summary | None = None) -> Wording:
    """The words for a summary, by default the leading one, with the fit's periods filled in."""
    templates = vars(_WORDINGS[(summary or leading_summary(result, None)).name]).values()
    periods = {"span": period_span(result.scope.periods), "last": result.periods[-1]}
    return Wording(*(template.format(**periods) for template in templates))


def period_span(periods: tuple[str, str]) -> str:
    """Such as "2006–2017", or "2020-01 to 2023-12", where a dash would be hard to read."""
    return ("–" if "".join(periods).isdigit() else " to ").join(periods)


_Summariser = Callable[[DatasetFitRecord, int | None], Summary]


def _level(summarise: _Summariser, result: DatasetFitRecord, particle: int | None) -> Answer:
    summary = summarise(result, particle)
    words, unit = wording(result, summary), result.dataset.measure.unit
    about = f"The fitted rate{words.level_when}, in {unit}."
    return Answer(f"Level{words.level_when}", unit, words.period, about, summary.level)


def _trend(summarise: _Summariser, result: DatasetFitRecord, particle: int | None) -> Answer:
    summary = summarise(result, particle)
    words, (values, ends) = wording(result, summary), (summary.trend[0], summary.trend[1:])
    title, about = f"Trend{words.trend_when}", f"{words.trend_help}, with its 95% interval."
    return Answer(title, words.trend_unit, words.period, about, values, format_change, ends)


def _rising(summarise: _Summariser, result: DatasetFitRecord, particle: int | None) -> Answer:
    summary = summarise(result, particle)
    words = wording(result, summary)
    about = f"The chance that the trend{words.trend_when} is upward."
    return Answer("Chance of rising", "", words.period, about, summary.chance_rising, format_chance)


def _mean_level(result: DatasetFitRecord, particle: int | None) -> Answer:
    level = _level(mean_summary, result, particle)
    title = f"Level (α), {level.period}" + ", after covariates" * bool(result.scope.covariates)
    return replace(level, title=title)


def _mean_trend(result: DatasetFitRecord, particle: int | None) -> Answer:
    title = "Trend (β)" + ", on average" * (result.fit.settings.degree > 1)
    return replace(_trend(mean_summary, result, particle), title=title)


def _title(result: DatasetFitRecord, _particle: int | None) -> Answer:
    """The values are ranks in natural order, where Tract 9 comes before Tract 10."""
    titles = area_titles(result.dataset)
    keys = [re.sub(r"\d+", lambda digits: digits[0].zfill(20), t.casefold()) for t in titles]
    order = sorted(range(len(keys)), key=keys.__getitem__)
    words = tuple(titles[area] for area in order)
    return Answer("Area", "", "", "", np.argsort(order).astype(float), words=words)


def _events(result: DatasetFitRecord, _particle: int | None) -> Answer:
    assert result.counts is not None
    span, totals = period_span(result.scope.periods), total_events(result.counts)
    return Answer("Events", "", span, f"In all, over {span}.", totals, format_events)


def _last_events(result: DatasetFitRecord, _particle: int | None) -> Answer:
    assert result.counts is not None
    last = result.periods[-1]
    return Answer(f"Events in {last}", "", last, "", result.counts[:, -1], format_events)


def _class(result: DatasetFitRecord, _particle: int | None) -> Answer:
    found = classify(result)
    # A fall in events is good news. For other rates that is not known.
    falling = "improving" if result.dataset.measure.has_counts else "falling"
    names = tuple(name.format(falling) for name in _CLASSES)
    values = np.where(~result.fit.fitted, np.nan, 3 * (1 - found.direction) + 1 - found.height)
    if result.fit.excluded_rows:
        values, names = np.where(result.fit.excluded, len(names), values), (*names, "excluded")
    about = "Its level among the areas, and its trend where that is probable."
    return Answer("Class", "", wording(result).period, about, values, words=names)


def _turn(result: DatasetFitRecord, _particle: int | None) -> Answer:
    """An area that has both turned and left its line shows the latter, which is newer."""
    now, off_line = classify(result).direction, departures(result).direction
    turns = np.where(off_line != 0, 2 * off_line, now * (now == -first_direction(result)))
    values = np.where(~result.fit.fitted, np.nan, turns + _TURNS.index(""))
    about = "Where the last periods lie far from the fitted line, or a curve has changed direction."
    return Answer("Recent turn", "", result.periods[-1], about, values, words=_TURNS)


def _forecast_rate(result: DatasetFitRecord, _particle: int | None) -> Answer:
    ahead, unit = outlook(result), result.dataset.measure.unit
    title, about = f"Forecast for {ahead.period}", f"In {unit}, with its 95% interval."
    ends = np.array([ahead.lower, ahead.upper])
    return Answer(title, unit, ahead.period, about, ahead.mean, ends=ends)


def _forecast(result: DatasetFitRecord, particle: int | None) -> Answer:
    """A number of events, where the dataset has counts."""
    rate, events = _forecast_rate(result, particle), outlook(result).events
    if events is None:
        return rate
    unit = result.dataset.measure.events
    about = f"In {unit}, with its 95% interval."
    return Answer(rate.title, unit, rate.period, about, events[0], format_events, events[1:])


_ANSWERS: dict[str, Callable[[DatasetFitRecord, int | None], Answer]] = {
    "title": _title,
    "events": _events,
    "last_events": _last_events,
    "level": partial(_level, leading_summary),
    "trend": partial(_trend, leading_summary),
    "rising": partial(_rising, leading_summary),
    "class": _class,
    "turn": _turn,
    "forecast": _forecast,
    "forecast_rate": _forecast_rate,
    # These keep their meanings whichever summary leads.
    "mean_level": _mean_level,
    "mean_trend": _mean_trend,
    "mean_rising": partial(_rising, mean_summary),
    "current_level": partial(_level, current_summary),
    "current_trend": partial(_trend, current_summary),
    "current_rising": partial(_rising, current_summary),
}
