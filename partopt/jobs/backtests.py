"""Second fits that leave out the last period, so that a fit of all periods can be checked."""

from contextlib import suppress
from dataclasses import replace

from partopt.analysis.forecasting.holdout import holding_back
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.jobs import service
from partopt.jobs.errors import UnknownFit
from partopt.jobs.request import Request
from partopt.jobs.status import Status


def _request(result: DatasetFitRecord) -> Request | None:
    scope = holding_back(result)
    return replace(Request.of(result), scope=scope) if scope else None


def find(result: DatasetFitRecord) -> Status | None:
    """The fit's backtest, if it needs one and that has been asked for."""
    with suppress(UnknownFit):
        if request := _request(result):
            return service.status(request.fit_id)
    return None


def finished(result: DatasetFitRecord) -> DatasetFitRecord | None:
    found = find(result)
    return service.load_fit(found.id) if found and found.state == "done" else None


def start(result: DatasetFitRecord) -> Status | None:
    """Queue the backtest unless it is saved or pending. None if the fit needs or allows none."""
    request = _request(result)
    return service.status(service.submit_unlisted(request)) if request else None
