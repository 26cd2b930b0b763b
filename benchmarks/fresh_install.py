"""From a clean copy to the first finished fit, by each tree's own `make run`.

Each copy has no environment, no compiled kernels, an empty data folder and an empty installer's
cache, so the time includes fetching the libraries from the package index.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.trees import ROOT, Row, trees, unpack
from tests.servers import Server, wait_for

_PORT = 8050  # `make run` takes no other


def _copy_this_tree(folder: Path) -> None:
    listing = ["git", "ls-files", "--cached", "--others", "--exclude-standard", "-z"]
    for name in subprocess.check_output(listing, cwd=ROOT, text=True).split("\0"):
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)


def first_fit_time(commit: str | None) -> str:
    with tempfile.TemporaryDirectory(prefix="partopt-install-") as name:
        folder = Path(name)
        copy = folder / "partopt"
        unpack(commit, copy) if commit else _copy_this_tree(copy)
        env = {"PYTHONPATH": "", "NUMBA_CACHE_DIR": "", "PARTOPT_HOME": str(folder / "home")}
        env |= {key: str(folder / key) for key in ("PIP_CACHE_DIR", "UV_CACHE_DIR", "MPLCONFIGDIR")}
        python = os.path.realpath(sys.executable)  # not this environment's
        began = time.perf_counter()
        with Server(["make", "-C", str(copy), "run", f"PYTHON={python}"], _PORT, env) as server:
            wait_for(lambda: server.is_up() and "PartOpt is at" in server.log(), "the page", 0.5)
            served = time.perf_counter() - began
            server.wait(server.submit("philadelphia"), interval=0.25)
            return f"{time.perf_counter() - began:.0f} s (the page after {served:.0f} s)"


def rows() -> Iterator[Row]:
    yield "Fresh install to the first finished fit", *(first_fit_time(t.commit) for t in trees())
