"""The export pools, with stand-ins for the drawing that run in their real processes."""

import os
import threading
from concurrent.futures import ThreadPoolExecutor, as_completed

import pytest
from werkzeug.exceptions import InternalServerError

from partopt.errors import InputError
from partopt.jobs.errors import Busy
from partopt.server import exporter
from tests.server.fake_export import make


def test_a_death_at_any_moment_is_explained_and_the_next_export_works(monkeypatch):
    monkeypatch.setattr(exporter, "_make", make)
    monkeypatch.setattr(exporter, "_load_libraries", os.getpid)
    pool = exporter._Exporter()
    for fit_id in ("dies", "dies while answering"):
        with pytest.raises(InternalServerError, match="Try again"):
            pool.export(fit_id, "png", {})
    with pytest.raises(InputError, match="Deleted"):
        pool.export("deleted", "png", {})
    assert pool.export("sound", "png", {}) == b"drawn"
    pool._pool.shutdown()


def test_exports_past_the_limit_are_refused_until_there_is_room(monkeypatch):
    go_on = threading.Event()
    monkeypatch.setattr(exporter._Exporter, "export", lambda *_: go_on.wait() and b"drawn")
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
