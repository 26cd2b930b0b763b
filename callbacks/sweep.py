"""The Sweep view: the fit on show, repeated with one setting varied."""

import re
from typing import Any

from dash import Dash, Input, Output, State, no_update

from partopt.analysis.comparison.sweep import SWEEPS, summarise_sweep
from partopt.errors import InputError
from partopt.jobs import service
from partopt.jobs.limits import MAX_SWEEP
from partopt.jobs.status import Status
from partopt.maps.figures import sweep_cluster_figure, sweep_error_figure
from partopt.server import overlays

from .charts import graph
from .scripts import Selection

SweepRuns = dict[str, Any]  # the setting that varies, and the ids of its fits

_ACTIVE = ("queued", "running")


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
    def start(_clicks: int, name: str, text: str, selection: Selection) -> tuple[Any, str]:
        shown = service.status(selection["fit"])
        try:
            ids = service.submit_sweep(shown.dataset, shown.settings, name, read_values(text))
        except InputError as error:
            return no_update, str(error)
        return {"name": name, "ids": ids}, ""

    @app.callback(
        Input("sweep-cancel", "n_clicks"), State("sweep", "data"), prevent_initial_call=True
    )
    def cancel(_clicks: int, sweep: SweepRuns) -> None:
        for run in _runs(sweep):
            if run.state in _ACTIVE:
                service.cancel(run.id)

    @app.callback(
        Output("sweep-status", "children"),
        Output("sweep-cancel", "disabled"),
        Output("sweep-poll", "max_intervals"),
        Output("sweep-finished", "data"),
        Input("sweep", "data"),
        Input("sweep-poll", "n_intervals"),
        Input("sweep-view", "data"),
        State("sweep-finished", "data"),
        prevent_initial_call=True,
    )
    def follow(
        sweep: SweepRuns | None, ticks: int, selection: Selection | None, before: Any
    ) -> tuple[Any, ...]:
        runs = _runs(sweep) if sweep and selection else []
        if not (sweep and selection and _are_of(runs, service.status(selection["fit"]).dataset)):
            return "", True, ticks, None if before else no_update
        active = any(run.state in _ACTIVE for run in runs)
        ids = [run.id for run in runs if run.state == "done"]
        finished = {"name": sweep["name"], "ids": ids, "fit": selection["fit"]}
        # The timer is allowed one more tick at a time, so that polls never overlap.
        status = _progress(runs)
        return status, not active, ticks + active, no_update if finished == before else finished

    @app.callback(
        Output("sweep-clusters", "children"),
        Output("sweep-error-chart", "children"),
        Output("sweep-overlay", "data"),
        Input("sweep-finished", "data"),
        prevent_initial_call=True,
    )
    def show_sweep(finished: SweepRuns | None) -> tuple[Any, ...]:
        if not (finished and finished["ids"]):
            return None, None, None
        name, runs = finished["name"], [service.load_fit(fit_id) for fit_id in finished["ids"]]
        points = summarise_sweep(runs, name)
        query = {"sweep": ",".join(finished["ids"])}
        return (
            graph(sweep_cluster_figure(points, SWEEPS[name].title)),
            graph(sweep_error_figure(points, SWEEPS[name].title)),
            {"fit": finished["fit"], "maps": overlays.shared_borders(runs), "query": query},
        )


def read_values(text: str | None) -> list[float]:
    try:
        return [float(word) for word in re.split(r"[,;\s]+", text or "") if word]
    except ValueError:
        raise InputError(
            f"Values must be numbers separated by commas, such as 0.5, 0.9; got {text!r:.60}."
        ) from None


def _runs(sweep: SweepRuns) -> list[Status]:
    """The sweep's fits, without any that have been deleted."""
    runs = []
    for fit_id in sweep["ids"][:MAX_SWEEP]:
        try:
            runs.append(service.status(fit_id))
        except InputError:
            continue
    return runs


def _are_of(runs: list[Status], dataset: str) -> bool:
    return {run.dataset for run in runs} == {dataset}


def _progress(runs: list[Status]) -> str:
    states = [run.state for run in runs]
    words = f"{states.count('done')} of {len(runs)} runs finished."
    for state in ("running", "queued", "failed", "cancelled"):
        if state in states:
            return f"{words} {runs[states.index(state)].message}"
    return words
