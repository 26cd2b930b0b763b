"""A line on standard error that says how far a long call of the library has come.

It is plain text, since a notebook may lack the widgets that progress libraries draw with.
"""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from partopt.fitting.progress import Monitor, Progress

QUIET_SECONDS = 2.0  # a shorter call shows nothing


@contextmanager
def progress_line(wanted: bool) -> Iterator[Monitor | None]:
    """Outside a notebook or a terminal there is no monitor, so that logs stay clean."""
    if not (wanted and _is_watched()):
        yield None
        return
    started, shown = time.monotonic(), ""

    def show(text: str) -> None:
        nonlocal shown
        if text != shown:
            print(f"\r{text:<{len(shown)}}", end="" if text else "\r", file=sys.stderr, flush=True)
            shown = text

    def monitor(step: Progress) -> None:
        if time.monotonic() - started >= QUIET_SECONDS:
            show(f"{step.fraction:4.0%} {step.message}")

    try:
        yield monitor
    finally:
        show("")


def _is_watched() -> bool:
    return "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())
