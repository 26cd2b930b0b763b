"""Where compiled kernels are kept when the package's own folder is read-only."""

import atexit
import os
import shutil
import sys
import tempfile
from pathlib import Path


def is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def make_room_for_kernels(package: Path) -> None:
    """numba refuses to define a cached function unless it has a folder to write to."""
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    if (chosen and is_writable(Path(chosen))) or is_writable(package / "__pycache__"):
        return
    folder = _elsewhere()
    os.environ["NUMBA_CACHE_DIR"] = folder  # child processes then share what is compiled
    if numba := sys.modules.get("numba"):  # it has read the variable already
        numba.config.CACHE_DIR = folder


def _elsewhere() -> str:
    """numba's own second choice, then the data folder, then one that lasts for this run."""
    from partopt.storage.folder import home, user_cache  # a new install compiles without these

    for folder in (user_cache("numba"), home() / "kernels"):
        if is_writable(folder):
            return str(folder)
    temporary, owner = tempfile.mkdtemp(prefix="partopt-kernels-"), os.getpid()

    @atexit.register
    def remove() -> None:
        if os.getpid() == owner:  # a forked process runs this too
            shutil.rmtree(temporary, ignore_errors=True)

    return temporary
