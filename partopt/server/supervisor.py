"""`partopt serve`: starts the web server and a worker, restarts them, and ends them with itself."""

import errno
import http.client
import logging
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import suppress

import psutil

from partopt.errors import InputError
from partopt.jobs import access
from partopt.jobs.broker import broker
from partopt.jobs.errors import STORAGE_FAULTS
from partopt.server import config, web
from partopt.server.children import GRACE, KEYBOARD_SIGNALS, start

_TICK = 0.1
_SETTLED_AFTER = 5.0  # seconds; a child that dies sooner is restarted ever more slowly
_LONGEST_PAUSE = 30.0

_log = logging.getLogger(__name__)


def stop_on_signals() -> threading.Event:
    stop = threading.Event()
    for number in (*KEYBOARD_SIGNALS, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    if sys.platform != "win32" and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # nohup
        signal.signal(signal.SIGHUP, lambda *_: stop.set())
    return stop


def worker_name(pid: int) -> str:
    return f"{socket.gethostname()}-{pid}"


class _Child:
    def __init__(self, role: str, arguments: list[str]) -> None:
        self.role = role
        self._arguments = arguments
        self._pause = 0.0
        self._restart_at: float | None = None
        self._start()

    def _start(self) -> None:
        self.process = start(self._arguments)
        self._started = time.monotonic()

    def keep_alive(self) -> None:
        now = time.monotonic()
        if self._restart_at is None and self.process.poll() is not None:
            settled = now - self._started > _SETTLED_AFTER
            self._pause = 0 if settled else min(2 * self._pause + 0.5, _LONGEST_PAUSE)
            self._restart_at = now + self._pause
            code = self.process.returncode
            _log.warning("The %s stopped (exit code %s). Starting it again.", self.role, code)
            if self.role == "worker":
                _mark_dead_workers()
        if self._restart_at is not None and now >= self._restart_at:
            self._restart_at = None
            self._start()


def _mark_dead_workers() -> None:
    """Retry the fits of this machine's dead workers now, without waiting for a missed heartbeat."""
    with suppress(*STORAGE_FAULTS):
        queue = broker()
        for name in {*queue.workers(), *(attempt.worker for attempt in queue.attempts().values())}:
            pid = name.rpartition("-")[2]
            if pid.isdigit() and name == worker_name(int(pid)) and not psutil.pid_exists(int(pid)):
                queue.mark_dead(name)


def _free_port(host: str, port: int) -> int:
    """Check that the address can be listened on, and return the port. Port 0 picks a free one."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        with socket.create_server((host, port), family=family) as probe:
            return int(probe.getsockname()[1])
    except (OSError, TypeError) as error:
        code = getattr(error, "errno", None)
    if code == errno.EADDRINUSE:
        raise InputError(
            f"Port {port} is already in use, perhaps by another PartOpt. Stop that program, "
            f"or choose another port, such as --port {port + 1}."
        )
    if code == errno.EACCES:
        raise InputError(f"You may not listen on port {port}. Choose one above 1023 with --port.")
    raise InputError(f"{host} is not an address of this machine. Try --host 127.0.0.1 or 0.0.0.0.")


def _answers(host: str, port: int) -> bool:
    connection = http.client.HTTPConnection(host, port, timeout=1)
    try:
        connection.request("GET", "/healthz")
        return connection.getresponse().status == 200
    except (OSError, http.client.HTTPException):
        return False
    finally:
        connection.close()


def _end(children: list[_Child]) -> None:
    family = psutil.Process().children(recursive=True)
    for child in children:
        child.process.terminate()
    for process in family:  # or the web server would wait for the exports being drawn
        if process.pid not in {child.process.pid for child in children}:
            with suppress(psutil.NoSuchProcess):
                process.terminate()
    deadline = time.monotonic() + GRACE
    for child in children:
        with suppress(subprocess.TimeoutExpired):
            child.process.wait(max(0, deadline - time.monotonic()))
    for process in family:
        with suppress(psutil.NoSuchProcess):
            process.kill()
    for child in children:
        child.process.wait()
    psutil.wait_procs(family, timeout=GRACE)  # the grandchildren, which the system must reap
    # On Windows `terminate` kills outright, so the worker has not handed its fits back itself.
    with suppress(*STORAGE_FAULTS):
        for process in family:
            broker().mark_stopped(worker_name(process.pid))


def serve(host: str, port: int, with_worker: bool) -> int:
    """Run until a signal comes, and return the exit code."""
    if not (config.is_loopback(host) or config.password() or access.public_mode()):
        raise InputError(
            f"Listening on {host} would let anyone on the network use and delete your data. Set "
            "PARTOPT_PASSWORD, or add --public to offer the built-in datasets only."
        )
    config.trusted_proxies()  # raises now if the setting is malformed
    port = _free_port(host, port)
    local = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    url = f"http://{web.address(local, port)}{config.path_prefix()}"
    stop = stop_on_signals()
    children = []
    try:
        if with_worker:  # first, since compiling is what a new user waits for
            children.append(_Child("worker", ["worker"]))
        children.append(_Child("web server", ["web", host, str(port)]))
        _mark_dead_workers()
        while not stop.is_set() and not _answers(local, port):
            if children[-1].process.poll() is not None:
                _log.error("The web server could not start; see above.")
                return 1
            time.sleep(_TICK)
        if not stop.is_set():
            print(f"PartOpt is at {url} (Ctrl-C stops it)", flush=True)
        while not stop.is_set():
            for child in children:
                child.keep_alive()
            time.sleep(_TICK)
        return 0
    finally:
        _end(children)
