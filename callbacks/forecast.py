"""The Forecast check: the error on a held-out period, beside that of simpler methods."""

from typing import Any

from dash import Dash, Output, html
from dash.development.base_component import Component

from partopt.analysis.forecasting.holdout import HeldOut, Score, held_out
from partopt.analysis.forecasting.outlook import outlook
from partopt.errors import InputError
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.formatting import format_coverage, format_error
from partopt.jobs import backtests, service
from partopt.text.forecasts import backtest_note, check_verdict, errors_note

from .panels import ACTIVE, Unfinished, panel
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
    def show_forecast(selection: Selection) -> tuple[Any, ...] | Unfinished:
        result = service.load_fit(selection["fit"])
        note = outlook(result).note
        try:
            backtest = backtests.find(result) if selection["stage"] else backtests.start(result)
        except InputError as error:
            return "Not checked", str(error), note, []
        if backtest is None:
            return _check(result, note)
        if backtest.state == "done":
            shorter = service.load_fit(backtest.id)
            return _check(shorter, f"{backtest_note(shorter)} {note}")
        if backtest.state not in ACTIVE:
            return "Not checked", f"The fit for the check has ended. {backtest.message}", note, []
        doing = f"Fitting again without the last period: {backtest.progress:.0%}."
        return Unfinished(("Checking the forecast…", doing, note, []), backtest.state)


def _check(result: DatasetFitRecord, note: str) -> tuple[str, str, str, list[Component]]:
    check = held_out(result)
    title = f"Checked against {check.period}" if check else "Not checked"
    scores = [*_scores(check), html.P(errors_note(result), className="help")] if check else []
    return title, check_verdict(result), note, scores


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
