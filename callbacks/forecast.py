"""The Forecast check: the error on a held-out period, beside that of simpler methods."""

from dataclasses import replace
from typing import Any

from dash import Dash, Output, html
from dash.development.base_component import Component

from partopt.analysis.forecasting.holdout import Score
from partopt.formatting import format_coverage, format_error
from partopt.jobs import backtests, service
from partopt.jobs.answers import Question, Reply

from .panels import NotDone, panel, slow_answer
from .scripts import Selection
from .tables import plain_table


def register(app: Dash) -> None:
    @panel(
        app,
        "forecast",
        Output("forecast-title", "children"),
        Output("forecast-reading", "children"),
        Output("forecast-note", "children"),
        Output("forecast-scores", "children"),
    )
    def show_forecast(selection: Selection) -> tuple[str, str, str, list[Component]]:
        question = Question("forecast", selection["fit"], _backtest(selection))
        found = slow_answer(question, selection)
        if not (check := found["check"]):
            return "Not checked", found["verdict"], found["note"], []
        scores = [*_scores(check), html.P(found["errors"], className="help")]
        return f"Checked against {check['period']}", found["verdict"], found["note"], scores


def _backtest(selection: Selection) -> tuple[str, ...]:
    """The id of the fit that leaves out the last period, if the fit on show needs one."""
    result = service.load_fit(selection["fit"])
    job = (not selection.get("retry") and backtests.find(result)) or backtests.start(result)
    if job and job.state != "done":
        message = f"The check fits again without the last period. {job.message}"
        if job.state == "cancelled":
            message = "This forecast check was cancelled."
        raise NotDone(replace(Reply.of(job), message=message))
    return (job.id,) if job else ()


def _scores(check: dict[str, Any]) -> list[Component]:
    scores, published = ([Score(**one) for one in check[part]] for part in ("scores", "published"))
    worst = max(score.rmse for score in scores)
    heads = ("Method", "Error (RMSE)", "In 95% interval")
    parts = [plain_table(heads, [_row(score, worst) for score in scores])]
    if published:
        quoted = [(score.method, format_error(score.rmse)) for score in published]
        parts.append(plain_table(("As published, not rerun", "RMSE"), quoted))
    return parts


def _row(score: Score, worst: float) -> list[object]:
    method = [score.method, html.Span("best", className="badge")] if score.best else score.method
    bar = html.Span(className="bar", style={"--share": score.rmse / worst if worst else 0})
    return [method, [bar, format_error(score.rmse)], format_coverage(score.coverage)]
