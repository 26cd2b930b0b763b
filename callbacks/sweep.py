"""The Sweep view: the fit on show, repeated with one setting varied."""

from contextlib import suppress
from typing import Any

from dash import Dash, Input, Output, State, html, no_update
from dash.development.base_component import Component

from partopt.errors import InputError
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.fitting.sweeps import MAX_SWEEP, SWEEPS, sweep_of
from partopt.jobs import backtests, service
from partopt.jobs.status import ACTIVE, Status
from partopt.maps.figures import sweep_figure
from partopt.server import overlays
from partopt.text.sweep import Chart, SweepTable, sweep_table

from . import form
from .charts import graph
from .panels import Unfinished, panel
from .scripts import Selection, fit_with_change, in_browser
from .tables import plain_table

_PARTS = ("table", "charts")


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
        Output("sweep-table", "children"),
        Output("sweep-charts", "children"),
        Output("sweep-overlay", "data"),
    )(show_sweep)
    in_browser(
        app,
        "shows => ['table', 'charts', 'table', 'charts'].map((part) => part !== shows)",
        *(Output(f"sweep-{part}{end}", "hidden") for end in ("", "-saves") for part in _PARTS),
        Input("sweep-shows", "value"),
    )


def start_sweep(fit_id: str, name: str, text: str | None) -> str:
    """Returns the runs as the address has them: "setting.fit.fit…"."""
    shown, sweep = service.status(fit_id), sweep_of(name)
    values = sweep.checked(form.numbers_in(text or ""), sweep.title)
    ids = service.submit_sweep(shown.dataset, shown.settings, name, values)
    for result in finished(list(map(service.status, ids))):
        if backtests.find(result):  # it may have been cancelled
            backtests.start(result)
    return ".".join([name, *ids])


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
    stage = " ".join(["done:", *(job.id for job in jobs if job.state == "done")])
    drawn: tuple[Any, ...] = (no_update,) * 3
    if stage != selection["stage"]:
        drawn = _drawn(selection, [run.id for run in runs if run.state == "done"])
    progress = _counted(runs, "runs")
    if any(check.state != "done" for check in jobs[len(runs) :]):
        progress = _counted(jobs[len(runs) :], "held-out checks")
    values = (progress, not active, *drawn)
    return Unfinished(values, stage) if active else values


def _drawn(selection: Selection, ids: list[str]) -> tuple[Any, ...]:
    """The table, the charts, and what goes on the maps."""
    if not ids:
        return None, None, None
    sweep, results = SWEEPS[selection["runs"].partition(".")[0]], [*map(service.load_fit, ids)]
    shorter = [*map(backtests.finished, results)]
    table = sweep_table(fit_with_change(selection), results, shorter, sweep.varies)
    header, *rows = table.texts()
    query = {"sweep": ",".join(ids)}
    return (
        [
            html.Div(plain_table(header, rows), className="scrolls", tabIndex=0),
            html.P(table.note, className="help"),
        ],
        [_chart(chart, table) for chart in table.charts],
        {"fit": selection["fit"], "maps": overlays.shared_borders(results), "query": query},
    )


def _chart(chart: Chart, table: SweepTable) -> Component:
    named: dict[str, Any] = {"aria-label": f"{chart.title} in each run"}
    return html.Div(graph(sweep_figure(chart, table.runs)), className="chart", role="img", **named)


def _counted(jobs: list[Status], noun: str) -> str:
    states = [job.state for job in jobs]
    words = f"{states.count('done')} of {len(jobs)} {noun} finished."
    for state in (*reversed(ACTIVE), "failed", "cancelled"):
        if state in states:
            return f"{words} {jobs[states.index(state)].message}"
    return words
