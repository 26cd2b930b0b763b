"""Provisional maps, from a short local search in a side process that never waits for a worker."""

import threading
from collections.abc import Callable, Mapping
from concurrent.futures.process import BrokenProcessPool
from dataclasses import replace
from functools import cache as once
from typing import Any, TypeVar

from partopt.analysis.estimates.posterior import SIDES, labels_of
from partopt.errors import InputError
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.fitting.setting_types import LEARNED
from partopt.fitting.settings import PAPER_SEARCH, Settings
from partopt.jobs import service, store
from partopt.jobs.request import Request
from partopt.maps import layers
from partopt.maps.colouring import as_locked
from partopt.server import payloads
from partopt.server.clusterings import Payload
from partopt.server.side_process import SideProcess

MAX_WAITING = 8
# After a change to any other setting, the old fit's data and hyperparameters no longer apply.
_MAY_DIFFER = {"rho", "eta", "prior", "kappa", "level_detail", "trend_detail"}
_MAY_DIFFER |= {"lam", "n_particles", "search", "effort", "seed"}
_SLOW_LAYERS = {"forecast", "observed"}
# Seconds of searching. On a small map the answer should feel immediate.
_LEAST_SECONDS, _SECONDS_PER_AREA, _MOST_SECONDS = 0.15, 0.0002, 2.0
_PATIENCE = 60.0

T = TypeVar("T")

_process = SideProcess("partopt.fitting.provisional")
_places = threading.Semaphore(MAX_WAITING)


def prepare(fit_id: str) -> None:
    """Load the kernels and this fit ahead of the first slider, since that takes seconds."""
    service.load_fit(fit_id)
    _in_process(_prepare, fit_id)


def maps(
    fit_id: str,
    request: Request,
    labels: Mapping[str, Any],
    layer: str,
    period: str | None,
    locks: str | None = None,
) -> Payload | None:
    """The maps for `request`, climbed from `labels` with the help of a finished fit.

    None if that fit has the same best map or another model, or if the process is unavailable.
    """
    known = Request.of(service.load_fit(fit_id))
    old, new = known.values, request.values
    if (
        known.dataset.fingerprint != request.dataset.fingerprint
        or not {name for name in new if new[name] != old[name]} <= _MAY_DIFFER
        or new["rho"] == LEARNED != old["rho"]  # only the full fit can tell what that will be
        or replace(request, dataset=known.dataset).search_id == known.search_id
    ):
        return None
    layers.layer_entry(layer)
    return _in_process(_maps, fit_id, request.settings, labels, layer, period, locks)


def _in_process(function: Callable[..., T], *arguments: object) -> T | None:
    # Each waiting call holds one of the web server's threads, so their number is limited.
    if not _places.acquire(blocking=False):
        return None
    try:
        future = _process.submit(function, *arguments)
        try:
            return future.result(_PATIENCE)
        except (BrokenProcessPool, MemoryError, TimeoutError):
            future.cancel()
            return None
    finally:
        _places.release()


def _saved(fit_id: str) -> DatasetFitRecord:
    if result := store.read_fit(fit_id):
        return result
    raise InputError("This fit has just been deleted. Run it again.")


@once
def _load_kernels() -> None:
    from partopt.fitting.warm_up import warm_up  # the web server itself needs no numba

    warm_up(PAPER_SEARCH)  # the climb uses its moves


def _prepare(fit_id: str) -> None:
    _load_kernels()
    layers.layer(_saved(fit_id))  # for the colour scales, which are kept


def _maps(
    fit_id: str,
    settings: Settings,
    labels: Mapping[str, Any],
    layer: str,
    period: str | None,
    locks: str | None,
) -> Payload:
    from partopt.fitting.provisional import provisional_fit

    _load_kernels()
    result = _saved(fit_id)
    seconds = min(max(_LEAST_SECONDS, _SECONDS_PER_AREA * len(result.dataset.ids)), _MOST_SECONDS)
    guess = replace(result, fit=provisional_fit(result.fit, labels, settings, seconds))
    layer = layers.DEFAULT_LAYER if layer in _SLOW_LAYERS else layer
    drawn = as_locked(layers.layer(guess, layer, 0, period), layer, locks)
    return {
        side: payloads.still(
            replace(panel, title=f"Provisional: {panel.title[0].lower()}{panel.title[1:]}"),
            labels_of(guess.fit, 0, side),
        )
        for side, panel in zip(SIDES, (drawn.level, drawn.trend), strict=True)
    }
