"""The user's data folder, and how files get into it safely."""

import os
import secrets
from contextlib import suppress
from pathlib import Path

import platformdirs

from partopt.storage.retry import when_free


def home() -> Path:
    """Where datasets, saved fits, the queue and the cache live."""
    chosen = os.environ.get("PARTOPT_HOME")
    return (
        Path(chosen).expanduser().absolute() if chosen else platformdirs.user_data_path("partopt")
    )


def user_cache(program: str) -> Path:
    return platformdirs.user_cache_path(program, appauthor=False)


def write_atomically(path: Path, content: bytes, private: bool = True) -> None:
    """Write the whole file or, whatever happens, leave what was there.

    A private file is readable by its owner alone, as suits the data folder.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{secrets.token_hex(8)}.partial")
    try:
        partial.touch(0o600 if private else 0o666, exist_ok=False)
        with when_free(partial.open, "wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        when_free(partial.replace, path)
    except BaseException:
        with suppress(OSError):  # it must not hide the cause
            when_free(partial.unlink, missing_ok=True)
        raise
