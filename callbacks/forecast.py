"""The Forecast check: the error on a held-out period, beside that of simpler methods."""

from dash import Dash, Input, Output, html
from dash.development.base_component import Component

from partopt.analysis.forecasting.holdout import HeldOut, Score, held_out
from partopt.analysis.forecasting.outlook import outlook
from partopt.formatting import format_coverage, format_error
from partopt.jobs import service
from partopt.text.forecasts import check_verdict, errors_note

from .scripts import Selection
from .tables import plain_table


def register(app: Dash) -> None:
    @app.callback(
        Output("forecast-title", "children"),
        Output("forecast-reading", "children"),
        Output("forecast-note", "children"),
        Output("forecast-scores", "children"),
        Input("forecast-view", "data"),
        prevent_initial_call=True,
    )
    def show_forecast(selection: Selection) -> tuple[str, str, str, list[Component]]:
        result = service.load_fit(selection["fit"])
        check = held_out(result)
        title = f"Checked against {check.period}" if check else "Not checked"
        scores = [*_scores(check), html.P(errors_note(result), className="help")] if check else []
        return title, check_verdict(result), outlook(result).note, scores


def _scores(check: HeldOut) -> list[Component]:
    worst = max(score.rmse for score in check.scores)
    heads = ("Method", "Error (RMSE)", "In 95% interval")
    parts = [plain_table(heads, [_row(score, worst) for score in check.scores])]
    if check.published:
        quoted = [(score.method, format_error(score.rmse)) for score in check.published]
        parts.append(plain_table(("As published, not rerun", "RMSE"), quoted))
    return parts


def _row(score: Score, worst: float) -> list[object]:
    method = [score.method, html.Span("best", className="badge")] if score.best else score.method
    bar = html.Span(className="bar", style={"--share": score.rmse / worst if worst else 0})
    return [method, [bar, format_error(score.rmse)], format_coverage(score.coverage)]
