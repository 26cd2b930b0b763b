"""The answers that a worker makes, step by step. A cancelled one stops before its next step."""

from dataclasses import asdict
from typing import Any

from partopt.analysis.forecasting.holdout import held_out
from partopt.analysis.forecasting.outlook import outlook
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.fitting.progress import Monitor, Progress
from partopt.text.forecasts import backtest_note, check_verdict, errors_note


def forecast(
    result: DatasetFitRecord, backtest: DatasetFitRecord | None = None, *, monitor: Monitor
) -> dict[str, Any]:
    """A fit of all periods is checked through its `backtest`, which leaves out the last."""
    monitor(Progress(0.1, "Making the forecast"))
    notes = [backtest and backtest_note(backtest), outlook(result).note]
    monitor(Progress(0.3, "Setting the forecast beside simpler methods"))
    checked = backtest or result
    check = held_out(checked)
    return {
        "check": check and asdict(check),
        "verdict": check_verdict(checked),
        "note": " ".join(filter(None, notes)),
        "errors": errors_note(checked),
    }
