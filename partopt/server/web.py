"""The page behind gunicorn or, where that cannot run, waitress."""

import importlib
import logging
import sys
from pathlib import Path
from typing import Any

_THREADS = 16


def checkout() -> Path | None:
    """The source tree that this package is in, if it is not installed from a wheel."""
    root = Path(__file__).resolve().parents[2]
    return root if (root / "app.py").exists() and (root / "layouts").is_dir() else None


def _load_app() -> Any:
    if root := checkout():
        sys.path.insert(0, str(root))
    return importlib.import_module("app" if root else "partopt_app.app").server


def address(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def run(host: str, port: int) -> None:
    try:
        from gunicorn.app.base import BaseApplication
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
        "graceful_timeout": 2,
        "loglevel": "warning",
        "control_socket_disable": True,
    }

    class Application(BaseApplication):  # type: ignore[misc]
        def load_config(self) -> None:
            for name in options.keys() & self.cfg.settings.keys():
                self.cfg.set(name, options[name])

        def load(self) -> Any:
            return _load_app()

    Application().run()


def _run_waitress(host: str, port: int) -> None:
    import waitress

    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    # The guards decide for themselves what to believe of a proxy's headers.
    waitress.serve(
        _load_app(),
        listen=address(host, port),
        threads=_THREADS,
        clear_untrusted_proxy_headers=False,
    )
