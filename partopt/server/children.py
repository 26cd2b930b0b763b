"""Starting another `partopt` process that does not outlive this one."""

import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

import psutil

_WATCH_INTERVAL = 0.2


def checkout() -> Path | None:
    """The source tree that this package is in, if it is not installed from a wheel."""
    root = Path(__file__).resolve().parents[2]
    return root if (root / "app.py").exists() and (root / "layouts").is_dir() else None


def start(arguments: list[str], piped: bool = False) -> "subprocess.Popen[bytes]":
    """Run a command that passes its `--parent` option to `end_with`."""
    environment = dict(os.environ)
    if root := checkout():
        paths = filter(None, (environment.get("PYTHONPATH"), str(root)))
        environment["PYTHONPATH"] = os.pathsep.join(paths)
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "partopt", *arguments, f"--parent={os.getpid()}"],
        stdin=subprocess.PIPE if piped else subprocess.DEVNULL,
        stdout=subprocess.PIPE if piped else None,
        env=environment,
    )


def end_with(parent: int) -> None:
    """In a child: leave Ctrl-C to the parent, and stop when that is gone, however it went."""

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(_WATCH_INTERVAL)
        os.kill(os.getpid(), signal.SIGTERM)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, name="parent", daemon=True).start()
