"""Waiting out a file that another program holds.

On Windows a file cannot be renamed, replaced or removed, and at times not read, while a virus
scanner, an indexer or another of our own processes has it open. That raises `PermissionError`.
"""

import time
from collections.abc import Callable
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
