"""The page behind gunicorn or, on Windows and macOS, waitress."""

import importlib
import logging
import platform
import signal
import sys
from typing import Any

from partopt.server.children import GRACE, checkout, importing

_THREADS = 48


def _load_app() -> Any:
    if root := checkout():
        sys.path.insert(0, str(root))
    with importing():
        return importlib.import_module("app" if root else "partopt_app.app").server


def address(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def run(host: str, port: int) -> None:
    # gunicorn forks, and on macOS a forked process can crash as it looks up the system's proxies.
    if platform.system() == "Darwin":
        _run_waitress(host, port)
        return
    try:
        from gunicorn.app.base import BaseApplication
        from gunicorn.arbiter import Arbiter
    except ImportError:  # it needs fcntl, which Windows lacks
        _run_waitress(host, port)
        return

    options = {
        "bind": address(host, port),
        "workers": 1,
        "worker_class": "gthread",
        "threads": _THREADS,
        "preload_app": True,  # a fault in the app shows once, and a restart is quick
        "timeout": 120,
        "keepalive": 75,
        "graceful_timeout": GRACE - 1,  # after this, gunicorn kills its worker process
        "loglevel": "warning",
        "control_socket_disable": True,
    }

    class Application(BaseApplication):  # type: ignore[misc]
        def load_config(self) -> None:
            for name in options.keys() & self.cfg.settings.keys():
                self.cfg.set(name, options[name])

        def load(self) -> Any:
            return _load_app()

    class Master(Arbiter):  # type: ignore[misc]
        def stop(self, graceful: bool = True) -> None:
            logging.disable(logging.ERROR)  # it would blame its own kill on a lack of memory
            super().stop(graceful)
            logging.disable(logging.NOTSET)

    Master(Application()).run()


def _run_waitress(host: str, port: int) -> None:
    import waitress

    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    # An orderly exit lets the export pools free their semaphores.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    # The guards decide for themselves what to believe of a proxy's headers.
    waitress.serve(
        _load_app(),
        listen=address(host, port),
        threads=_THREADS,
        connection_limit=500,
        clear_untrusted_proxy_headers=False,
    )
