"""The page's plotly charts, as plain dictionaries. Users' text is escaped on the way in."""

import html
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from partopt.analysis.estimates.fit_check import USUAL_SHARE, FitCheck
from partopt.datasets.dataset import Measure
from partopt.fitting.diagnostics import Diagnostics
from partopt.formatting import format_change, format_number
from partopt.numerics.arrays import Floats, Ints
from partopt.text.area_panel import AreaDetail, AreaForecast
from partopt.text.sweep import Chart, Column

Figure = dict[str, Any]

_INK, _MUTED, _GRID = "#1b2330", "#5b6575", "#eceef2"
_ACCENT, _BAND, _SECOND = "#3b5bdb", "rgba(59, 91, 219, 0.13)", "#c2570c"
_WHOLE_MAP = "#2b9a7f"
_FONT = {"family": "Inter, system-ui, sans-serif", "size": 11, "color": _MUTED}
_MOST_PERIOD_TICKS = 8
_WIDEST = 2.5  # times the range of an area's values


def search_figure(diagnostics: Diagnostics) -> Figure:
    """The best score so far, with the end of each independent run."""
    work, best = diagnostics.proposals, diagnostics.best_scores
    runs = diagnostics.run_scores
    traces = [
        _trace("Best so far", work, best, mode="lines", line={"color": _ACCENT, "shape": "hv"}),
        _trace(
            "Where each run ended",
            np.full(len(runs), work[-1]),
            runs,
            mode="markers",
            marker={"color": _SECOND, "size": 7, "opacity": 0.6},
        ),
    ]
    for trace in traces:
        trace["hovertemplate"] = "%{y:,.1f}<extra></extra>"
    # The first steps climb so far that they would flatten everything after them.
    low, high = float(runs.min(initial=np.quantile(best, 0.1))), float(best[-1])
    margin = max(0.1 * (high - low), 1.0)
    y_axis = {
        "title": {"text": "Log posterior"},
        "range": [low - margin, high + margin],
        "tickformat": ",~f",
    }
    return _chart(traces if len(runs) else traces[:1], {"title": {"text": "Moves tried"}}, y_axis)


def area_figure(detail: AreaDetail, measure: Measure) -> Figure:
    """An area's counts, path and forecast, beside its fitted line and the whole map's path."""
    times, fitted, ahead = detail.times, detail.fitted, detail.forecast

    def curve(name: str, rates: Floats, **line: Any) -> dict[str, Any]:
        values = (rates * detail.exposure)[fitted]
        return _trace(name, times[fitted], values, mode="lines", line=line, hoverinfo="skip")

    lower, upper = ((end * detail.exposure)[fitted] for end in (detail.lower, detail.upper))
    band = _trace(
        "95% band",
        np.concatenate([times[fitted], times[fitted][::-1]]),
        np.concatenate([upper, lower[::-1]]),
        mode="none",
        fill="toself",
        fillcolor=_BAND,
        hoverinfo="skip",
        showlegend=False,
    )
    curves = [
        band,
        curve("Fitted line", detail.line, color=_MUTED, width=1, dash="dot"),
        curve("Whole map, scaled", detail.map_path, color=_WHOLE_MAP, width=1.5),
        curve("Path (95%)", detail.path, color=_ACCENT, width=2),
    ]
    traces = [trace for trace in curves if any(value is not None for value in trace["y"])]
    traces.append(_observed(detail, measure, "Observed", np.flatnonzero(fitted), "circle"))
    if not fitted.all():
        held_out = np.flatnonzero(~fitted)
        traces.append(_observed(detail, measure, "Not fitted", held_out, "circle-open"))
    labels = dict(zip(times.tolist(), detail.periods, strict=True))
    unit = f"{measure.events} a {measure.period}" if measure.has_counts else measure.unit
    y_axis: dict[str, Any] = {"title": {"text": _plain(unit)}, "separatethousands": True}
    if ahead:
        labels.setdefault(ahead.time, ahead.period)
        limits = _range_without_intervals(detail, ahead)
        traces.append(_forecast(ahead, limits[1] if limits else np.inf))
        y_axis |= {"range": limits} if limits else {}
    return _chart(traces, _period_axis(labels), y_axis)


def _forecast(ahead: AreaForecast, top: float) -> dict[str, Any]:
    low, mean, high = (ahead.exposure * one for one in (ahead.lower, ahead.mean, ahead.upper))
    reach = {"array": [high - mean], "arrayminus": [mean - low]}
    words = "{} ({} to {})".format(*map(format_number, (mean, low, high)))
    return _trace(
        "Forecast" + f" (up to {format_number(high)})" * (high > top),
        np.array([ahead.time]),
        np.array([mean]),
        mode="markers",
        marker={"color": _SECOND, "size": 9, "symbol": "diamond"},
        error_y={**reach, "color": _SECOND, "thickness": 1.5, "width": 4},
        hovertext=[f"Forecast for {_plain(ahead.period)}: {words}"],
        hoverinfo="text",
    )


def _period_axis(labels: dict[float, str]) -> dict[str, Any]:
    # Labels of months are twice as long as those of years.
    most = _MOST_PERIOD_TICKS if max(map(len, labels.values())) <= 4 else _MOST_PERIOD_TICKS // 2
    ticks = sorted(labels)[:: -(len(labels) // most + 1)]
    return {"tickvals": ticks, "ticktext": [_plain(labels[time]) for time in ticks]}


def _range_without_intervals(detail: AreaDetail, ahead: AreaForecast) -> list[float] | None:
    """A range for the values and the path, if an interval is so wide that it would flatten them."""
    values = np.r_[(detail.exposure * [detail.rates, detail.path]).ravel(), 0]
    values = np.append(values, ahead.exposure * ahead.mean)
    ends = (detail.exposure * [detail.lower, detail.upper])[:, detail.fitted].ravel()
    ends = np.append(ends, ahead.exposure * np.array([ahead.lower, ahead.upper]))
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    span = high - low
    if not np.nan_to_num(detail.rates).any() or np.ptp([*ends, low, high]) <= _WIDEST * span:
        return None
    return [max(low - span / 2, min(float(ends.min()), low) - span / 20), high + span / 2]


def error_figure(periods: Sequence[str], times: Floats, check: FitCheck) -> Figure:
    """The share of areas above and below their expected range, in each period."""

    def bars(side: str, shares: Floats, sign: int, colour: str) -> dict[str, Any]:
        texts = [
            f"{_plain(period)}: {share:.0%} of areas {side.lower()}"
            for period, share in zip(periods, shares, strict=True)
        ]
        style = {"marker": {"color": colour}, "hovertext": texts, "hoverinfo": "text"}
        return _trace(side, times, 100 * sign * shares, type="bar", **style)

    usual = 100 * USUAL_SHARE / 2
    guides = _trace(
        f"Usual, {usual:g}% each",
        times[[0, -1, -1, 0, -1]],
        usual * np.array([1, 1, np.nan, -1, -1]),
        mode="lines",
        line={"color": _INK, "width": 1, "dash": "dot"},
        hoverinfo="skip",
    )
    traces = [bars("Above", check.above, 1, _SECOND), bars("Below", check.below, -1, _ACCENT)]
    top = 10 * max(1, math.ceil(10 * np.nanmax([check.above, check.below])))
    y_axis = {
        "range": [-1.05 * top, 1.05 * top],
        "tickvals": [-top, 0, top],
        "ticktext": [f"{top}%", "0", f"{top}%"],
    }
    x_axis = _period_axis(dict(zip(times.tolist(), periods, strict=True)))
    figure = _chart([*traces, guides], x_axis, y_axis)
    figure["layout"]["barmode"] = "relative"
    return figure


def period_figure(periods: Sequence[str], times: Floats, percents: Floats) -> Figure:
    """The period effects: how far the whole map lay above or below its trends."""
    texts = [f"{_plain(at)}: {format_change(p)}" for at, p in zip(periods, percents, strict=True)]
    bars = _trace(
        "The whole map against its trends",
        times,
        percents,
        type="bar",
        marker={"color": [_SECOND if percent > 0 else _ACCENT for percent in percents]},
        hovertext=texts,
        hoverinfo="text",
        showlegend=False,
    )
    x_axis = _period_axis(dict(zip(times.tolist(), periods, strict=True)))
    return _chart([bars], x_axis, {"title": {"text": "% above or below"}, "ticksuffix": "%"})


def sweep_figure(chart: Chart, runs: Column) -> Figure:
    colours = (_ACCENT, _SECOND) if len(chart.series) > 1 else (_INK,)
    names = [_plain(name) for name in runs.texts()]
    traces = [
        _trace(
            column.title,
            names,
            np.array(column.values, dtype=float),
            mode="lines+markers",
            line={"color": colour, "width": 2},
            cliponaxis=False,
            hovertext=[f"{run}: {text}" for run, text in zip(names, column.texts(), strict=True)],
            hoverinfo="text",
        )
        for column, colour in zip(chart.series.values(), colours, strict=True)
    ]
    y_axis: dict[str, Any] = {"range": chart.limits}
    if chart.whole and chart.limits[1] < 5:
        y_axis["dtick"] = 1
    x_axis: dict[str, Any] = {"title": {"text": runs.title}, "type": "category"}
    if all(name[:1].isalpha() for name in names):  # slanted words would fill so short a chart
        lines = [name.replace(" ", "<br>").replace("–", "–<br>") for name in names]
        x_axis = {"type": "category", "tickvals": names, "ticktext": lines, "tickangle": 0}
    return _chart(traces, x_axis, y_axis)


def _plain(text: str) -> str:
    """plotly reads labels as HTML."""
    return html.escape(text, quote=False)


def _trace(name: str, x: Any, y: Floats, **style: Any) -> dict[str, Any]:
    values = [value if np.isfinite(value) else None for value in y.tolist()]
    return {"type": "scatter", "name": name, "x": np.asarray(x).tolist(), "y": values, **style}


def _observed(
    detail: AreaDetail, measure: Measure, name: str, columns: Ints, symbol: str
) -> dict[str, Any]:
    values = detail.rates * detail.exposure

    def text(column: int) -> str:
        words = f"{format_number(detail.rates[column])} {measure.unit}"
        if measure.has_counts:
            words = f"{format_number(values[column])}, or {words}"
        return _plain(f"{detail.periods[column]}: {words}")

    return _trace(
        name,
        detail.times[columns],
        values[columns],
        mode="markers",
        marker={"color": _INK, "size": 6 if len(detail.times) < 60 else 3, "symbol": symbol},
        cliponaxis=False,  # a count of zero lies on the axis
        hovertext=[text(column) for column in columns],
        hoverinfo="text",
    )


def _chart(traces: list[dict[str, Any]], x_axis: dict[str, Any], y_axis: dict[str, Any]) -> Figure:
    axis = {"automargin": True, "fixedrange": True, "zeroline": False, "gridcolor": _GRID}
    for own in (x_axis, y_axis):
        own.get("title", {}).update(font=_FONT, standoff=8)
    layout = {
        "font": _FONT,
        "margin": {"l": 8, "r": 8, "t": 6, "b": 8},
        "xaxis": {**axis, "showgrid": False, "showline": True, "linecolor": "#d5d9e0", **x_axis},
        "yaxis": {**axis, "nticks": 6, "ticklabelstandoff": 4, **y_axis},
        "showlegend": False,  # `callbacks.charts.graph` adds a key that wraps
        "hoverlabel": {"bgcolor": _INK, "bordercolor": _INK, "font": {**_FONT, "color": "#fff"}},
    }
    return {"data": traces, "layout": layout}
