"""Draws exports in processes of their own.

Drawing holds Python's interpreter lock for seconds and can take much memory, which in the web
server would hold up or endanger everyone's page. A request is a line of JSON; the answer is a
line of JSON and then the file's bytes.
"""

import importlib
import json
import os
import queue
import subprocess
import sys
import threading
from collections.abc import Mapping
from contextlib import suppress

from werkzeug.exceptions import InternalServerError

from partopt.errors import InputError
from partopt.exports.formats import FORMATS, export_bytes
from partopt.jobs import store
from partopt.jobs.errors import STORAGE_FAULTS, Busy, UnknownFit, explained
from partopt.maps.view import View
from partopt.server import children

MAX_WAITING = 24
_PROCESSES = 2


class _Exporter:
    """One process, started when it is first needed."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None

    def running(self) -> "subprocess.Popen[bytes]":
        if self._process is None or self._process.poll() is not None:
            self._process = children.start(["exporter"], piped=True)
        return self._process

    def export(self, fit_id: str, extension: str, query: Mapping[str, str]) -> bytes:
        process = self.running()
        requests, answers = process.stdin, process.stdout
        assert requests is not None and answers is not None
        try:
            requests.write(json.dumps([fit_id, extension, query]).encode() + b"\n")
            requests.flush()
            size, refusal = json.loads(answers.readline())
            if len(content := answers.read(size)) < size:
                raise EOFError
        except (EOFError, OSError, ValueError):
            process.kill()
            process.wait()
            raise InternalServerError(
                "The export broke off, perhaps for lack of memory. Try again, or a smaller size. "
                "The server's log may have the details."
            ) from None
        if refusal:
            raise InputError(refusal)
        return content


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
            exporter.running()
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
    result = store.read_fit(fit_id)
    if result is None:
        raise UnknownFit("This fit has just been deleted. Run it again.")
    return export_bytes(result, extension, View.from_query(query))


def answer_requests() -> None:
    """In the exporter's process, until its input ends."""
    with os.fdopen(os.dup(1), "wb") as answers:
        os.dup2(2, 1)  # whatever a library prints must not pass for an answer
        importlib.import_module("partopt.exports.images")
        for line in sys.stdin.buffer:
            content, refusal = b"", ""
            try:
                content = _make(*json.loads(line))
            except InputError as error:
                refusal = str(error)
            except STORAGE_FAULTS as fault:
                refusal = str(explained(fault))
            answers.write(json.dumps([len(content), refusal]).encode() + b"\n" + content)
            answers.flush()
