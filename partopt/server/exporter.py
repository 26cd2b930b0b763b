"""Draws exports in processes of their own.

Drawing holds Python's interpreter lock for seconds and can take much memory, which in the web
server would hold up or endanger everyone's page.
"""

import os
import queue
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import TypeVar

from werkzeug.exceptions import InternalServerError

from partopt.exports.formats import FORMATS, export_bytes
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.jobs import backtests, store
from partopt.jobs.errors import Busy, UnknownFit, explaining_faults
from partopt.maps.view import View
from partopt.server.side_process import SideProcess

MAX_WAITING = 24
_PROCESSES = 2

T = TypeVar("T")

# A process that dies fails every export queued in it, so each is given only one at a time.
# Last in, first out: a second process starts only when two exports overlap.
_idle: queue.LifoQueue[SideProcess] = queue.LifoQueue()
for _ in range(_PROCESSES):
    _idle.put(SideProcess("partopt.exports.images"))
_places = threading.Semaphore(MAX_WAITING)


def prepare() -> None:
    """Start a process ahead of the first export, since it takes seconds to load."""
    with suppress(queue.Empty):
        exporter = _idle.get_nowait()
        try:
            exporter.submit(os.getpid)
        finally:
            _idle.put(exporter)


def export(fit_id: str, extension: str, query: Mapping[str, str]) -> bytes:
    if not FORMATS[extension].is_slow:
        return _make(fit_id, extension, query)
    return in_process(_make, fit_id, extension, query)


def in_process(function: Callable[..., T], *arguments: object) -> T:
    # Each waiting export holds one of the web server's threads, so their number is limited.
    if not _places.acquire(blocking=False):
        raise Busy(f"{MAX_WAITING} exports are being drawn already. Try again in a moment.")
    exporter = _idle.get()
    try:
        return exporter.submit(function, *arguments).result()
    except (BrokenProcessPool, MemoryError):
        raise InternalServerError(
            "The export broke off, perhaps for lack of memory. Try again, or a smaller size. "
            "The server's log may have the details."
        ) from None
    finally:
        _idle.put(exporter)
        _places.release()


def _make(fit_id: str, extension: str, query: Mapping[str, str]) -> bytes:
    with opened(fit_id, query) as (result, view):
        return export_bytes(result, extension, view)


@contextmanager
def opened(fit_id: str, query: Mapping[str, str]) -> Iterator[tuple[DatasetFitRecord, View]]:
    """The fit, and the view with the other fits that it names."""
    with explaining_faults():
        view = View.from_query(query)
        fits = [fit for each in (fit_id, *view.other_ids) if (fit := store.read_fit(each))]
        if len(fits) <= len(view.other_ids):
            which = "One of these fits" if view.other_ids else "This fit"
            raise UnknownFit(f"{which} has just been deleted. Run it again.")
        shorter = tuple(map(backtests.finished, fits[1:])) if view.sweep else ()
        yield fits[0], replace(view, others=tuple(fits[1:]), backtests=shorter)
