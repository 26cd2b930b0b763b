"""The page's plotly charts, as plain dictionaries. Users' text is escaped on the way in."""

import html
from collections.abc import Sequence
from typing import Any

import numpy as np

from partopt.analysis.comparison.sweep import SweepPoint
from partopt.fitting.records import Diagnostics
from partopt.formatting import format_change, format_number
from partopt.numerics.arrays import Floats
from partopt.text.area_panel import AreaDetail

Figure = dict[str, Any]

_INK, _MUTED, _GRID = "#1b2330", "#5b6575", "#eceef2"
_ACCENT, _BAND, _SECOND = "#3b5bdb", "rgba(59, 91, 219, 0.13)", "#c2570c"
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


def area_figure(detail: AreaDetail, unit: str) -> Figure:
    """An area's values, its path with the 95% band, its fitted line, and its forecast."""
    times, fitted = detail.times, detail.fitted
    band = _trace(
        "95% band",
        np.concatenate([times[fitted], times[fitted][::-1]]),
        np.concatenate([detail.upper[fitted], detail.lower[fitted][::-1]]),
        mode="none",
        fill="toself",
        fillcolor=_BAND,
        hoverinfo="skip",
        showlegend=False,
    )
    path = _trace(
        "Underlying rate, 95% band",
        times[fitted],
        detail.path[fitted],
        mode="lines",
        line={"color": _ACCENT, "width": 2},
        hoverinfo="skip",
    )
    line = _trace(
        "Fitted line",
        times[fitted],
        detail.line[fitted],
        mode="lines",
        line={"color": _MUTED, "width": 1, "dash": "dot"},
        hoverinfo="skip",
    )
    traces = [band, path, line] if np.isfinite(detail.line).any() else []
    labels = dict(zip(times.tolist(), detail.periods, strict=True))
    if ahead := detail.forecast:
        labels.setdefault(ahead.time, ahead.period)
        low, mean, high = map(format_number, (ahead.lower, ahead.mean, ahead.upper))
        reach = {"array": [ahead.upper - ahead.mean], "arrayminus": [ahead.mean - ahead.lower]}
        forecast = _trace(
            "Forecast",
            np.array([ahead.time]),
            np.array([ahead.mean]),
            mode="markers",
            marker={"color": _SECOND, "size": 9, "symbol": "diamond"},
            error_y={**reach, "color": _SECOND, "thickness": 1.5, "width": 4},
            hovertext=[f"Forecast for {_plain(ahead.period)}: {mean} ({low} to {high})"],
            hoverinfo="text",
        )
        traces.append(forecast)
    traces.append(_observed(detail, "Observed", np.flatnonzero(fitted), "circle"))
    if not fitted.all():
        traces.append(_observed(detail, "Not fitted", np.flatnonzero(~fitted), "circle-open"))
    # Labels of months are twice as long as those of years.
    most = _MOST_PERIOD_TICKS if max(map(len, labels.values())) <= 4 else _MOST_PERIOD_TICKS // 2
    ticks = sorted(labels)[:: -(len(labels) // most + 1)]
    x_axis = {"tickvals": ticks, "ticktext": [_plain(labels[time]) for time in ticks]}
    y_axis: dict[str, Any] = {"title": {"text": _plain(unit)}, "rangemode": "tozero"}
    if limits := _range_without_intervals(detail):
        y_axis["range"] = limits
        for trace in traces:
            if trace["name"] == "Forecast" and ahead and ahead.upper > limits[1]:
                trace["name"] = f"Forecast (up to {format_number(ahead.upper)})"
    return _chart(traces, x_axis, y_axis)


def _range_without_intervals(detail: AreaDetail) -> list[float] | None:
    """A range for the values and the line, if an interval is so wide that it would flatten them."""
    ahead, fitted = detail.forecast, detail.fitted
    if ahead is None:
        return None
    values = np.concatenate([detail.rates, detail.path[fitted], [ahead.mean, 0]])
    ends = np.concatenate([detail.lower[fitted], detail.upper[fitted], [ahead.lower, ahead.upper]])
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    span = high - low
    if not np.nan_to_num(detail.rates).any() or np.ptp([*ends, low, high]) <= _WIDEST * span:
        return None
    return [max(low - span / 2, min(float(ends.min()), low) - span / 20), high + span / 2]


def period_figure(periods: Sequence[str], percents: Floats) -> Figure:
    """The period effects: how far the whole map lay above or below its trends."""
    labels = [_plain(period) for period in periods]
    bars = _trace(
        "The whole map against its trends",
        labels,
        percents,
        type="bar",
        marker={"color": [_SECOND if percent > 0 else _ACCENT for percent in percents]},
        hovertext=[f"{at}: {format_change(p)}" for at, p in zip(labels, percents, strict=True)],
        hoverinfo="text",
    )
    x_axis = {"type": "category", "nticks": _MOST_PERIOD_TICKS + 4}
    figure = _chart([bars], x_axis, {"title": {"text": "% above or below"}, "ticksuffix": "%"})
    figure["layout"]["showlegend"] = False
    return figure


def sweep_cluster_figure(points: Sequence[SweepPoint], setting: str) -> Figure:
    traces = [
        _sweep_trace("Level", points, [point.level_clusters for point in points], _ACCENT),
        _sweep_trace("Trend", points, [point.trend_clusters for point in points], _SECOND),
    ]
    y_axis = {"title": {"text": "Clusters"}, "rangemode": "tozero"}
    return _chart(traces, {"title": {"text": setting}, "type": "category"}, y_axis)


def sweep_error_figure(points: Sequence[SweepPoint], setting: str) -> Figure:
    errors = [point.held_out_rmse for point in points]
    known = [error for error in errors if error is not None]
    if not known:
        figure = _chart([], {"visible": False}, {"visible": False})
        words = "No held-out error: leave the last period<br>out of the fit to measure it."
        note = {"text": words, "showarrow": False, "xref": "paper", "yref": "paper"}
        figure["layout"]["annotations"] = [note]
        return figure
    trace = _sweep_trace("Held-out error (lower is better)", points, errors, _INK)
    # Left to itself the axis would make a difference in the fourth decimal look large.
    y_axis = {"title": {"text": "RMSE"}, "range": [0.98 * min(known), 1.02 * max(known)]}
    return _chart([trace], {"title": {"text": setting}, "type": "category"}, y_axis)


def _plain(text: str) -> str:
    """plotly reads labels as HTML."""
    return html.escape(text, quote=False)


def _trace(name: str, x: Any, y: Floats, **style: Any) -> dict[str, Any]:
    values = [value if np.isfinite(value) else None for value in y.tolist()]
    return {"type": "scatter", "name": name, "x": np.asarray(x).tolist(), "y": values, **style}


def _observed(detail: AreaDetail, name: str, columns: Any, symbol: str) -> dict[str, Any]:
    def text(column: int) -> str:
        count = "" if detail.counts is None else f" (count {format_number(detail.counts[column])})"
        return f"{_plain(detail.periods[column])}: {format_number(detail.rates[column])}{count}"

    return _trace(
        name,
        detail.times[columns],
        detail.rates[columns],
        mode="markers",
        marker={"color": _INK, "size": 7 if len(detail.times) < 60 else 4, "symbol": symbol},
        cliponaxis=False,  # a count of zero lies on the axis
        hovertext=[text(column) for column in columns],
        hoverinfo="text",
    )


def _sweep_trace(
    name: str, points: Sequence[SweepPoint], values: Sequence[float | None], colour: str
) -> dict[str, Any]:
    return _trace(
        name,
        [f"{point.value:.10g}" for point in points],
        np.array(values, dtype=float),
        mode="lines+markers",
        line={"color": colour, "width": 2},
        hovertemplate="%{y:.4~g}<extra></extra>",
    )


def _chart(traces: list[dict[str, Any]], x_axis: dict[str, Any], y_axis: dict[str, Any]) -> Figure:
    axis = {"automargin": True, "fixedrange": True, "zeroline": False, "gridcolor": _GRID}
    for own in (x_axis, y_axis):
        own.get("title", {}).update(font=_FONT, standoff=8)
    layout = {
        "font": _FONT,
        "margin": {"l": 8, "r": 8, "t": 24, "b": 8},
        "xaxis": {**axis, "showgrid": False, "showline": True, "linecolor": "#d5d9e0", **x_axis},
        "yaxis": {**axis, "nticks": 6, "ticklabelstandoff": 4, **y_axis},
        "showlegend": True,
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "traceorder": "normal"},
        "hoverlabel": {"bgcolor": _INK, "bordercolor": _INK, "font": {**_FONT, "color": "#fff"}},
    }
    return {"data": traces, "layout": layout}
