"""The table of answers: each quantity that a user sees for an area, with its words.

The finding, layers, tooltips, Areas table, area's panel, brief and exports all read it, so they
show the same figures under the same names. `change` and `rose` lead: they say what happened between
the chosen periods. `level`, `trend` and `rising` describe the fitted line.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from partopt.analysis.estimates.changes import chosen_change, percents
from partopt.analysis.estimates.classes import (
    classify,
    lasting_direction,
    late_turns,
    reversals,
    shared_direction,
    total_events,
)
from partopt.analysis.estimates.spans import span_of
from partopt.analysis.estimates.summaries import (
    Summary,
    current_summary,
    line_summary,
    mean_summary,
)
from partopt.analysis.estimates.units import TREND_UNIT
from partopt.analysis.forecasting.forecast import chance_higher
from partopt.analysis.forecasting.outlook import outlook
from partopt.analysis.monitoring.departures import departures
from partopt.analysis.places import area_titles
from partopt.errors import InputError
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.formatting import (
    format_chance,
    format_change,
    format_events,
    format_number,
    format_rough_change,
)
from partopt.model.lines import periods_a_year
from partopt.numerics.arrays import Floats
from partopt.text.area_keys import AREA_KEYS, SORT_KEYS
from partopt.text.changes import against, chosen_period, period_span, when

# For a rise, no clear change and a fall, each at a high, a middling and a low level.
_CLASSES = (
    *("high and rose", "middling and rose", "low but rose"),
    *("high, no clear {}", "unclear", "low, no clear {}"),
    *("high but fell", "middling and fell", "low and fell"),
)
# The same classes in the words of the exports' `class` column, which programs rely on.
_RELEASED_CLASSES = (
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
        ends = [] if self.ends is None else self.ends[:, area].tolist()
        return self.written([float(self.values[area]), *ends], unit)

    def written(self, numbers: list[float], unit: str = "") -> str:
        """As `text`, for any value of this quantity and, after it, its interval's ends."""
        value, *ends = numbers
        if not np.isfinite(value):
            return "–"
        text = self.words[int(value)] if self.words else self.write(value)
        if unit:
            text = f"{text.removesuffix('%')}{unit}" if unit[0] == "%" else f"{text} {unit}"
        return f"{text} ({' to '.join(map(self.write, ends))})" if ends else text

    def texts(self) -> list[str]:
        return [self.text(area) for area in range(len(self.values))]


def answer(result: DatasetFitRecord, key: str, particle: int | None = None) -> Answer:
    """A row of the table. Only levels, trends and chances differ from particle to particle."""
    return _ANSWERS[key](result, particle)


def area_table(result: DatasetFitRecord, keys: tuple[str, ...] = AREA_KEYS) -> dict[str, Answer]:
    """The columns of the Areas table, for the average. A dataset of rates has no `events`."""
    known = [key for key in keys if key != "events" or result.counts is not None]
    return {key: answer(result, key) for key in known}


def area_order(result: DatasetFitRecord, sort: str | None) -> list[int]:
    """The areas by a column's key, or downwards with "-" before it. Ties keep their order."""
    if not sort:
        return list(range(len(result.dataset.ids)))
    columns = area_table(result, SORT_KEYS)
    if (key := sort.removeprefix("-")) not in columns:
        raise InputError(f"sort must be one of {', '.join(columns)} for this fit; got {sort!r}.")
    values = columns[key].values * (1 if key == sort else -1)
    return list(np.argsort(values, kind="stable").tolist())


_Summariser = Callable[[DatasetFitRecord, int | None], Summary]


def _period(result: DatasetFitRecord, summary: Summary) -> str:
    return result.periods[-1] if summary.name == "current" else period_span(result.scope.periods)


def _level(summarise: _Summariser, result: DatasetFitRecord, particle: int | None) -> Answer:
    summary = summarise(result, particle)
    period, unit = _period(result, summary), result.dataset.measure.unit
    during = f" in {period}" if summary.name == "current" else f", {period}"
    about = f"The fitted rate{during}, in {unit}."
    return Answer(f"Level{during}", unit, period, about, summary.level)


def _trend(summarise: _Summariser, result: DatasetFitRecord, particle: int | None) -> Answer:
    summary = summarise(result, particle)
    period, (values, ends) = _period(result, summary), (summary.trend[0], summary.trend[1:])
    title = f"Trend in {period}" if summary.name == "current" else "Long-run trend"
    about = f"The slope of the fitted line, {period}, with its 95% interval."
    return Answer(title, TREND_UNIT, period, about, values, format_change, ends)


def _rising(summarise: _Summariser, result: DatasetFitRecord, particle: int | None) -> Answer:
    summary = summarise(result, particle)
    period, chances = _period(result, summary), summary.chance_rising
    about = f"The chance that the fitted line slopes upward, {period}."
    return Answer("Chance of an upward trend", "", period, about, chances, format_chance)


def _change(result: DatasetFitRecord, _particle: int | None) -> Answer:
    period, found = chosen_period(result), percents(chosen_change(result))
    title = f"{'Relative change' if result.change_choice.relative else 'Change'}, {period}"
    about = (
        f"The change in the underlying rate{against(result)} {when(result, span_of(result))}, "
        "with its 95% interval."
    )
    return Answer(title, "%", period, about, found[0], format_rough_change, found[1:])


def _rose(result: DatasetFitRecord, _particle: int | None) -> Answer:
    about = f"The chance that the rate rose{against(result)} {when(result, span_of(result))}."
    chances = chosen_change(result).chance_up
    return Answer("Chance it rose", "", chosen_period(result), about, chances, format_chance)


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
    # After a mere swing of the whole map, an area may have changed and yet not count.
    swung = shared_direction(result) != lasting_direction(result)
    return _classes(result, _CLASSES, "local change" if swung else "change")


def _released_class(result: DatasetFitRecord, _particle: int | None) -> Answer:
    # A fall in events is good news. For other rates that is not known.
    falling = "improving" if result.dataset.measure.has_counts else "falling"
    return _classes(result, _RELEASED_CLASSES, falling)


def _classes(result: DatasetFitRecord, templates: tuple[str, ...], word: str) -> Answer:
    found, names = classify(result), tuple(name.format(word) for name in templates)
    values = np.where(~result.fit.fitted, np.nan, 3 * (1 - found.direction) + 1 - found.height)
    if result.fit.excluded_rows:
        values, names = np.where(result.fit.excluded, len(names), values), (*names, "excluded")
    about = "Its level among the areas, and its change where that is probable."
    return Answer("Class", "", chosen_period(result), about, values, words=names)


def _turn(result: DatasetFitRecord, _particle: int | None) -> Answer:
    """Of several kinds, an area shows the newest."""
    off_line, late = departures(result).direction, late_turns(result)
    kinds = np.select([late != 0, off_line != 0], [late, 2 * off_line], reversals(result))
    values = np.where(~result.fit.fitted, np.nan, kinds + _TURNS.index(""))
    about = "Where the last periods lie far from the fitted line, or the change was a reversal."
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


def _higher(result: DatasetFitRecord, _particle: int | None) -> Answer:
    in_parts = periods_a_year(result.fit.times) > 1
    ahead = "the next year" if in_parts else outlook(result).period
    last = "the last one" if in_parts else result.periods[-1]
    about = f"The chance that {ahead} is higher than {last}, as it will be recorded."
    chances = chance_higher(result.fit, result.counts)
    return Answer(f"Chance {ahead} is higher", "", ahead, about, chances, format_chance)


_ANSWERS: dict[str, Callable[[DatasetFitRecord, int | None], Answer]] = {
    "title": _title,
    "events": _events,
    "last_events": _last_events,
    "change": _change,
    "rose": _rose,
    "level": partial(_level, line_summary),
    "trend": partial(_trend, line_summary),
    "rising": partial(_rising, line_summary),
    "class": _class,
    "released_class": _released_class,
    "turn": _turn,
    "forecast": _forecast,
    "forecast_rate": _forecast_rate,
    "higher": _higher,
    "mean_level": _mean_level,
    "mean_trend": _mean_trend,
    "mean_rising": partial(_rising, mean_summary),
    "current_level": partial(_level, current_summary),
    "current_trend": partial(_trend, current_summary),
    "current_rising": partial(_rising, current_summary),
}
