"""Draws exports in processes of their own.

Drawing holds Python's interpreter lock for seconds and can take much memory, which in the web
server would hold up or endanger everyone's page.
"""

import importlib
import multiprocessing
import os
import queue
import threading
from collections.abc import Callable, Mapping
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

from werkzeug.exceptions import InternalServerError

from partopt.exports.formats import FORMATS, export_bytes
from partopt.jobs import store
from partopt.jobs.errors import Busy, UnknownFit, explaining_faults
from partopt.maps.view import View
from partopt.server import children

MAX_WAITING = 24
_PROCESSES = 2

T = TypeVar("T")


class _Exporter:
    """A pool of one process, started when it is first needed.

    A death fails all that its pool holds, so exports wait outside the pools and share none.
    """

    def __init__(self) -> None:
        self._pool: ProcessPoolExecutor | None = None

    def submit(self, function: Callable[..., T], *arguments: object) -> Future[T]:
        if self._pool is not None:
            with suppress(BrokenProcessPool):
                return self._pool.submit(function, *arguments)
        self._pool = _started_pool()
        return self._pool.submit(function, *arguments)

    def export(self, fit_id: str, extension: str, query: Mapping[str, str]) -> bytes:
        try:
            return self.submit(_make, fit_id, extension, query).result()
        except (BrokenProcessPool, MemoryError):
            raise InternalServerError(
                "The export broke off, perhaps for lack of memory. Try again, or a smaller size. "
                "The server's log may have the details."
            ) from None


def _started_pool() -> ProcessPoolExecutor:
    spawn = multiprocessing.get_context("spawn")  # forking a threaded server can deadlock
    pool = ProcessPoolExecutor(1, spawn, children.set_up, (os.getpid(),))
    answers = pool._result_queue._writer  # type: ignore[attr-defined]
    pool.submit(_load_libraries)
    # Only the new process writes here. While this end is open too, its death halfway through an
    # answer would leave the pool waiting for the rest for ever.
    answers.close()
    return pool


def _load_libraries() -> None:
    with children.importing():
        importlib.import_module("partopt.exports.images")


# Last in, first out: a second process starts only when two exports overlap.
_idle: queue.LifoQueue[_Exporter] = queue.LifoQueue()
for _ in range(_PROCESSES):
    _idle.put(_Exporter())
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
    # Each that waits takes one of the web server's threads.
    if not _places.acquire(blocking=False):
        raise Busy(f"{MAX_WAITING} exports are being drawn already. Try again in a moment.")
    exporter = _idle.get()
    try:
        return exporter.export(fit_id, extension, query)
    finally:
        _idle.put(exporter)
        _places.release()


def _make(fit_id: str, extension: str, query: Mapping[str, str]) -> bytes:
    with explaining_faults():
        view = View.from_query(query)
        fits = [fit for each in (fit_id, *view.other_ids) if (fit := store.read_fit(each))]
        if len(fits) <= len(view.other_ids):
            which = "One of these fits" if view.other_ids else "This fit"
            raise UnknownFit(f"{which} has just been deleted. Run it again.")
        return export_bytes(fits[0], extension, replace(view, others=tuple(fits[1:])))
