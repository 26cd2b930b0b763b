"""A process beside the web server, for work that would hold Python's interpreter lock."""

import importlib
import multiprocessing
import os
import threading
from collections.abc import Callable
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from typing import TypeVar

from partopt.server import children

T = TypeVar("T")


class SideProcess:
    """A pool of one process, which loads `module`. It starts when needed, and again if it dies."""

    def __init__(self, module: str) -> None:
        self._module = module
        self._pool: ProcessPoolExecutor | None = None
        self._lock = threading.Lock()

    def submit(self, function: Callable[..., T], *arguments: object) -> Future[T]:
        with self._lock:
            if self._pool is not None:
                with suppress(BrokenProcessPool):
                    return self._pool.submit(function, *arguments)
            self._pool = _started_pool(self._module)
            return self._pool.submit(function, *arguments)


def _started_pool(module: str) -> ProcessPoolExecutor:
    spawn = multiprocessing.get_context("spawn")  # forking a threaded server can deadlock
    pool = ProcessPoolExecutor(1, spawn, children.set_up, (os.getpid(),))
    answers = pool._result_queue._writer  # type: ignore[attr-defined]
    pool.submit(_load, module)
    # Only the new process writes here. While this end is open too, its death halfway through an
    # answer would leave the pool waiting for the rest for ever.
    answers.close()
    return pool


def _load(module: str) -> None:
    with children.importing():
        importlib.import_module(module)
