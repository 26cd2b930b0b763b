"""The Whole map view: what all areas share."""

from dash import Dash, Output, html
from dash.development.base_component import Component

from partopt.analysis.estimates.effects import period_percents
from partopt.jobs import service
from partopt.maps.figures import period_figure
from partopt.text.effects import effect_sentences

from .charts import graph
from .panels import panel
from .scripts import Selection

_NONE = (
    "This fit has no effects that all areas share. Under More settings, turn on Seasons and "
    "shocks, or choose covariates to allow for."
)


def register(app: Dash) -> None:
    @panel(
        app,
        "effects",
        Output("effects-words", "children"),
        Output("effects-chart", "children"),
        Output("effects-periods", "hidden"),
    )
    def show_effects(selection: Selection) -> tuple[list[Component], Component | None, bool]:
        result = service.load_fit(selection["fit"])
        words: list[Component] = [
            html.P(sentence, className="reading") for sentence in effect_sentences(result)
        ]
        has_periods, chart = result.fit.settings.period_effects, None
        if has_periods:
            chart = graph(period_figure(result.periods, period_percents(result)))
        return words or [html.P(_NONE, className="empty")], chart, not has_periods
