"""The Sweep view: the fit on show, repeated with one setting varied."""

from contextlib import suppress
from typing import Any

from dash import Dash, Input, Output, State, no_update

from partopt.analysis.comparison.sweep import SWEEPS, summarise_sweep
from partopt.analysis.forecasting.holdout import holding_back
from partopt.errors import InputError
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.jobs import backtests, service
from partopt.jobs.limits import MAX_SWEEP
from partopt.jobs.status import ACTIVE, Status
from partopt.maps.figures import sweep_cluster_figure, sweep_error_figure
from partopt.server import overlays
from partopt.text.forecasts import backtest_note

from . import form
from .charts import graph
from .panels import Unfinished, panel
from .scripts import Selection


def register(app: Dash) -> None:
    @app.callback(
        Output("sweep-started", "data"),
        Output("sweep-error", "children"),
        Input("sweep-run", "n_clicks"),
        State("sweep-setting", "value"),
        State("sweep-values", "value"),
        State("sweep-view", "data"),
        prevent_initial_call=True,
    )
    def start(clicks: int, name: str, text: str, selection: Selection) -> tuple[Any, str]:
        try:
            runs = start_sweep(selection["fit"], name, text)
        except InputError as error:
            return no_update, str(error)
        return {"fit": selection["fit"], "runs": runs, "clicks": clicks}, ""

    @app.callback(
        Input("sweep-cancel", "n_clicks"), State("sweep-view", "data"), prevent_initial_call=True
    )
    def cancel(_clicks: int, selection: Selection) -> None:
        runs = runs_of(selection)
        for job in (*runs, *filter(None, map(backtests.find, finished(runs)))):
            service.cancel(job.id)

    panel(
        app,
        "sweep",
        Output("sweep-status", "children"),
        Output("sweep-cancel", "disabled"),
        Output("sweep-clusters", "children"),
        Output("sweep-error-chart", "children"),
        Output("sweep-overlay", "data"),
    )(show_sweep)


def start_sweep(fit_id: str, name: str, text: str | None) -> str:
    """Returns the runs as the address has them: "setting.fit.fit…"."""
    shown, values = service.status(fit_id), read_values(text)
    for value in values:
        form.check(dict.fromkeys(SWEEPS[name].varies, value))
    ids = service.submit_sweep(shown.dataset, shown.settings, name, values)
    for result in finished(list(map(service.status, ids))):
        if backtests.find(result):  # it may have been cancelled
            backtests.start(result)
    return ".".join([name, *ids])


def read_values(text: str | None) -> list[float]:
    values = form.numbers_in(text or "")
    if not all(isinstance(value, float) for value in values):
        raise InputError(
            f"Values must be numbers separated by commas, such as 0.5, 0.9; got {text!r:.60}."
        )
    if not 2 <= len(set(values)) <= MAX_SWEEP:
        raise InputError(f"Give 2 to {MAX_SWEEP} different values; got {len(set(values))}.")
    return list(dict.fromkeys(values))


def runs_of(selection: Selection) -> list[Status]:
    """Those of the address's runs that differ from the fit on show in the swept setting alone."""
    name, *ids = (selection["runs"] or "").split(".")
    if name not in SWEEPS:
        return []

    def held(fit: Status) -> tuple[str, dict[str, Any]]:
        return fit.dataset, fit.settings | dict.fromkeys(SWEEPS[name].varies)

    wanted, runs = held(service.status(selection["fit"])), []
    fingerprint = service.load_fit(selection["fit"]).dataset.fingerprint
    for fit_id in dict.fromkeys(ids[:MAX_SWEEP]):
        with suppress(InputError):  # a run may have been deleted
            run = service.status(fit_id)
            same_data = all(one.dataset.fingerprint == fingerprint for one in finished([run]))
            if same_data and held(run) == wanted:
                runs.append(run)
    return runs


def finished(runs: list[Status]) -> list[DatasetFitRecord]:
    return [service.load_fit(run.id) for run in runs if run.state == "done"]


def show_sweep(selection: Selection) -> tuple[Any, ...] | Unfinished:
    runs = runs_of(selection)
    if not runs:
        other = "The sweep in this link is not of this fit. Run sweep makes one that is."
        return other if selection["runs"] else "", True, None, None, None
    results = finished(runs)
    # The backtests wait for all the runs, so that the maps come first and Cancel stops everything.
    complete = len(results) == len(runs)
    checks = [
        backtests.find(one) or (backtests.start(one) if complete else None) for one in results
    ]
    jobs = [*runs, *filter(None, checks)]
    active = any(job.state in ACTIVE for job in jobs)
    shorter = [service.load_fit(c.id) if c and c.state == "done" else None for c in checks]
    stage = " ".join(["done:", *(job.id for job in jobs if job.state == "done")])
    drawn: tuple[Any, ...] = (no_update,) * 3
    if stage != selection["stage"]:
        drawn = _drawn(selection, [run.id for run in runs if run.state == "done"], shorter)
    values = (_progress(runs, jobs[len(runs) :], shorter), not active, *drawn)
    return Unfinished(values, stage) if active else values


def _drawn(
    selection: Selection, ids: list[str], shorter: list[DatasetFitRecord | None]
) -> tuple[Any, ...]:
    """The two charts, and what goes on the maps."""
    if not ids:
        return None, None, None
    name, results = selection["runs"].partition(".")[0], list(map(service.load_fit, ids))
    points = summarise_sweep(results, name, shorter)
    awaited = any(map(holding_back, results)) and not any(shorter)
    query = {"sweep": ",".join(ids)}
    return (
        graph(sweep_cluster_figure(points, SWEEPS[name].title)),
        None if awaited else graph(sweep_error_figure(points, SWEEPS[name].title)),
        {"fit": selection["fit"], "maps": overlays.shared_borders(results), "query": query},
    )


def _progress(
    runs: list[Status], checks: list[Status], shorter: list[DatasetFitRecord | None]
) -> str:
    words = _counted(runs, "runs")
    if checks and all(check.state == "done" for check in checks):
        return f"{words} {backtest_note(next(filter(None, shorter)))}"
    return f"{words} {_counted(checks, 'fits for the held-out error')}" if checks else words


def _counted(jobs: list[Status], noun: str) -> str:
    states = [job.state for job in jobs]
    words = f"{states.count('done')} of {len(jobs)} {noun} finished."
    for state in (*reversed(ACTIVE), "failed", "cancelled"):
        if state in states:
            return f"{words} {jobs[states.index(state)].message}"
    return words
