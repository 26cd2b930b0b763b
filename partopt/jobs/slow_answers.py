"""The answers that a worker makes, step by step. A cancelled one stops before its next step."""

import json
from dataclasses import asdict
from typing import Any

from partopt.analysis.forecasting.holdout import held_out
from partopt.analysis.forecasting.outlook import outlook
from partopt.analysis.monitoring.alerts import alerts
from partopt.analysis.monitoring.priorities import DEFAULT_LENGTH, RANKINGS
from partopt.analysis.monitoring.shifts import dataset_shifts
from partopt.analysis.monitoring.watch import dataset_watch
from partopt.exports import monitoring
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.fitting.progress import Monitor, Progress
from partopt.text.forecasts import backtest_note, check_verdict, errors_note
from partopt.text.news import news


def forecast(
    result: DatasetFitRecord, backtest: DatasetFitRecord | None = None, *, monitor: Monitor
) -> dict[str, Any]:
    """A fit of all periods is checked through its `backtest`, which leaves out the last."""
    monitor(Progress(0.1, "Making the forecast"))
    notes = [backtest_note(backtest) if backtest else "", outlook(result).note]
    monitor(Progress(0.3, "Setting the forecast beside simpler methods"))
    checked = backtest or result
    check = held_out(checked)
    return {
        "check": check and asdict(check),
        "verdict": check_verdict(checked),
        "note": " ".join(filter(None, notes)),
        "errors": errors_note(checked),
    }


def _watch(result: DatasetFitRecord, monitor: Monitor) -> None:
    """Like the later steps, it is remembered for as long as the fit is."""
    monitor(Progress(0.05, "Learning how much each area usually varies"))
    dataset_watch(result)


def _both_forms(table: monitoring.Table) -> dict[str, Any]:
    return {"table": json.loads(table.json_bytes()), "csv": table.csv_bytes().decode()}


def alerts_table(result: DatasetFitRecord, *, monitor: Monitor) -> dict[str, Any]:
    _watch(result, monitor)
    monitor(Progress(0.4, "Looking for alerts"))
    return _both_forms(monitoring.alerts_table(result))


def shifts_table(result: DatasetFitRecord, *, monitor: Monitor) -> dict[str, Any]:
    _watch(result, monitor)
    monitor(Progress(0.4, "Looking for lasting steps"))
    table = monitoring.shifts_table(result)
    return {"lines": table.lines} | _both_forms(table)


def priorities_table(
    result: DatasetFitRecord, *, monitor: Monitor, n: int = DEFAULT_LENGTH, by: str = RANKINGS[0]
) -> dict[str, Any]:
    _watch(result, monitor)
    monitor(Progress(0.4, "Ranking the areas, and trying such a list on past periods"))
    return _both_forms(monitoring.priorities_table(result, n, by))


def year_on_year_table(result: DatasetFitRecord, *, monitor: Monitor) -> dict[str, Any]:
    _watch(result, monitor)
    monitor(Progress(0.8, "Comparing with the year before"))
    return _both_forms(monitoring.year_on_year_table(result))


def news_table(
    result: DatasetFitRecord,
    earlier: DatasetFitRecord | None = None,
    *,
    monitor: Monitor,
    district: str | None = None,
) -> dict[str, Any]:
    _watch(result, monitor)
    monitor(Progress(0.3, "Looking for alerts"))
    alerts(dataset_watch(result))
    monitor(Progress(0.5, "Looking for lasting steps"))
    dataset_shifts(result)
    monitor(Progress(0.8, "Finding what is new"))
    found = news(result, earlier, district)
    words = {"headline": found.headline, "last_forecast": found.last_forecast}
    return words | _both_forms(monitoring.news_table(result, earlier, district))
