"""Starting and setting up processes that do not outlive their parent."""

import gc
import logging
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

# Ctrl-C and, on Windows, Ctrl-Break.
KEYBOARD_SIGNALS = {signal.SIGINT, getattr(signal, "SIGBREAK", signal.SIGINT)}
GRACE = 5  # seconds that a child has to end by itself, before it is killed
_WATCH_INTERVAL = 0.2


def checkout() -> Path | None:
    """The source tree that this package is in, if it is not installed from a wheel."""
    root = Path(__file__).resolve().parents[2]
    return root if (root / "app.py").exists() and (root / "layouts").is_dir() else None


def start(arguments: list[str]) -> "subprocess.Popen[bytes]":
    """Run a command that passes its `--parent` option to `set_up`."""
    environment = dict(os.environ)
    if root := checkout():
        paths = filter(None, (environment.get("PYTHONPATH"), str(root)))
        environment["PYTHONPATH"] = os.pathsep.join(paths)
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "partopt", *arguments, f"--parent={os.getpid()}"],
        stdin=subprocess.DEVNULL,
        env=environment,
    )


def set_up(parent: int | None = None) -> None:
    """The first step of each of the server's processes."""
    if parent:
        _end_with(parent)
    logging.basicConfig(format="%(asctime)s %(message)s", datefmt="%Y-%m-%d %H:%M:%S")
    logging.getLogger("partopt").setLevel(logging.INFO)
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")


@contextmanager
def importing() -> Iterator[None]:
    """Keep the garbage collector off what is imported here, now and later.

    Modules are never freed, so scanning them would only slow the start and stall requests.
    """
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _end_with(parent: int) -> None:
    """In a child process: ignore Ctrl-C, and stop as soon as the parent has ended in any way."""

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(_WATCH_INTERVAL)
        signal.raise_signal(signal.SIGTERM)  # on Windows `os.kill` would run no handler

    for number in KEYBOARD_SIGNALS:
        signal.signal(number, signal.SIG_IGN)
    if sys.platform != "win32":
        # gunicorn installs its own handler, which deadlocks if it runs while a request is taken.
        signal.pthread_sigmask(signal.SIG_BLOCK, KEYBOARD_SIGNALS)
    threading.Thread(target=watch, name="parent", daemon=True).start()
