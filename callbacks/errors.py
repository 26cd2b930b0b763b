"""What the user is told when a callback fails."""

import logging
import time

from dash import set_props

from partopt.errors import InputError

_log = logging.getLogger("partopt")


def tell(text: str, failed: bool = False) -> None:
    """`failed` means that the callback gives no other answer."""
    set_props("notice", {"data": {"text": text, "failed": failed, "at": time.time()}})


def show(error: Exception) -> None:
    if isinstance(error, InputError):
        tell(str(error), failed=True)
    else:
        _log.error("A callback failed", exc_info=error)
        tell("Something went wrong. Try again; the server's log has the details.", failed=True)
