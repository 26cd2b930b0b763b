"""Waiting out a file that another program holds.

On Windows a file cannot be renamed, replaced or removed, and at times not read, while a virus
scanner, an indexer or another of our own processes has it open. That raises `PermissionError`.
"""

import shutil
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import ParamSpec, TypeVar

PAUSES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.3)  # seconds; a lasting refusal waits for all

P = ParamSpec("P")
T = TypeVar("T")


def when_free(action: Callable[P, T], *arguments: P.args, **options: P.kwargs) -> T:
    """Call `action`, and again for about a second while it raises `PermissionError`."""
    for pause in PAUSES:
        try:
            return action(*arguments, **options)
        except PermissionError:
            time.sleep(pause)
    return action(*arguments, **options)


def remove_folder(folder: Path) -> None:
    """Remove a folder that is no longer needed, or as much of it as is not held for long."""
    with suppress(OSError):
        when_free(shutil.rmtree, folder)
    shutil.rmtree(folder, ignore_errors=True)
