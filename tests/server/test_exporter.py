"""The export pools, with stand-ins for the drawing that run in their real processes."""

import queue
import threading
from concurrent.futures import ThreadPoolExecutor, as_completed
from types import SimpleNamespace

import pytest
from werkzeug.exceptions import InternalServerError

from partopt.errors import InputError
from partopt.jobs.errors import Busy
from partopt.server import exporter
from partopt.server.side_process import SideProcess
from tests.server.fake_export import make


def test_a_death_at_any_moment_is_explained_and_the_next_export_works(monkeypatch):
    monkeypatch.setattr(exporter, "_make", make)
    process, idle = SideProcess("os"), queue.LifoQueue()
    idle.put(process)
    monkeypatch.setattr(exporter, "_idle", idle)
    for fit_id in ("dies", "dies while answering"):
        with pytest.raises(InternalServerError, match="Try again"):
            exporter.export(fit_id, "png", {})
    with pytest.raises(InputError, match="Deleted"):
        exporter.export("deleted", "png", {})
    assert exporter.export("sound", "png", {}) == b"drawn"
    process._pool.shutdown()


def test_exports_past_the_limit_are_refused_until_there_is_room(monkeypatch):
    go_on = threading.Event()
    drawing = SimpleNamespace(result=lambda: go_on.wait() and b"drawn")
    monkeypatch.setattr(SideProcess, "submit", lambda *_: drawing)
    with ThreadPoolExecutor(exporter.MAX_WAITING + 1) as threads:
        asked = [
            threads.submit(exporter.export, "id", "png", {})
            for _ in range(exporter.MAX_WAITING + 1)
        ]
        refused = next(as_completed(asked))
        go_on.set()
    assert isinstance(refused.exception(), Busy)
    assert {one.result() for one in asked if one is not refused} == {b"drawn"}
    assert exporter.export("id", "png", {}) == b"drawn"
