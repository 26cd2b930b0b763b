"""The Whole map view: how well the model fits, and what all areas share."""

from typing import Any

from dash import Dash, Output, html

from partopt.analysis.estimates.effects import period_percents
from partopt.analysis.estimates.fit_check import fit_check
from partopt.jobs import service
from partopt.maps.figures import error_figure, period_figure
from partopt.text.effects import effect_sentences
from partopt.text.fit_check import fit_sentences

from .charts import graph
from .panels import panel
from .scripts import Selection


def register(app: Dash) -> None:
    @panel(
        app,
        "effects",
        Output("effects-words", "children"),
        Output("errors-chart", "children"),
        Output("effects-chart", "children"),
        Output("effects-periods", "hidden"),
    )
    def show_effects(selection: Selection) -> tuple[Any, ...]:
        result = service.load_fit(selection["fit"])
        check, periods, times = fit_check(result), result.periods, result.fit.times
        # The period that a reader would want to see first: the worst, or else the last.
        period = periods[check.bad_periods[0] if len(check.bad_periods) else -1]
        named: dict[str, Any] = {"data-action": "errors", "data-period": period}
        words = [
            *(html.P(sentence) for sentence in fit_sentences(result)),
            html.Button(f"Map the errors in {period}", className="link", **named),
            *(html.P(sentence) for sentence in effect_sentences(result)),
        ]
        has_periods, chart = result.fit.settings.period_effects, None
        if has_periods:
            chart = graph(period_figure(periods, times, period_percents(result)))
        return words, graph(error_figure(periods, times, check)), chart, not has_periods
