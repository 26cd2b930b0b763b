"""The figures, without Dash or a browser."""

import json
from dataclasses import replace

import numpy as np
import plotly.graph_objects as go
import pytest

from partopt.datasets.dataset import Measure
from partopt.fitting.diagnostics import Diagnostics
from partopt.maps import figures
from partopt.text.area_panel import area_detail
from partopt.text.sweep import Chart, Column
from tests.analysis.grids import three_particles

RESULT = three_particles()


def traces(figure):
    """By name, once plotly has checked every property."""
    json.dumps(figure, allow_nan=False)
    return {trace.name: trace for trace in go.Figure(figure).data}


def test_the_area_chart_sets_the_held_out_period_apart():
    detail = area_detail(RESULT, 5)

    drawn = traces(figures.area_figure(detail, Measure()))

    assert drawn["Observed"].y == tuple(RESULT.dataset.values[5, :-1])
    assert drawn["Not fitted"].x == drawn["Forecast"].x == (2018,)
    reach = drawn["Forecast"].error_y
    assert reach.array[0] + reach.arrayminus[0] == pytest.approx(
        (detail.forecast.upper - detail.forecast.lower) * RESULT.dataset.exposure[5]
    )


def test_the_area_chart_leaves_gaps_and_escapes_labels():
    detail = area_detail(RESULT, 5)
    awkward = replace(detail, rates=np.r_[np.nan, detail.rates[1:]], periods=("<b>",) * 9)

    figure = figures.area_figure(awkward, Measure(events="<a href='x'>calls</a>"))

    assert traces(figure)["Observed"].y[0] is None
    assert "<" not in json.dumps(figure)


def test_the_search_chart_keeps_every_run_in_view():
    scores = np.r_[-500, np.linspace(90, 100, 19)]
    diagnostics = Diagnostics(np.arange(20), scores, np.array([100.0, 70.0]), np.ones(2), 16)

    figure = figures.search_figure(diagnostics)

    low, high = figure["layout"]["yaxis"]["range"]
    assert 0 < low < 70 < 100 < high
    assert traces(figure)["Best so far"].y == tuple(scores)


def test_sweep_charts():
    chart = Chart("Error", {"Error": Column("Error", [0.231, None])}, (0.2, 0.3))
    (error,) = traces(figures.sweep_figure(chart, Column("ρ", ["0.5", "<b>"]))).values()
    assert (error.x, error.y) == (("0.5", "&lt;b&gt;"), (0.231, None))
