"""What the user is told when a callback fails."""

import logging
import time

from dash import set_props

from partopt.errors import InputError

_log = logging.getLogger("partopt")


def tell(text: str, failed: bool = False) -> None:
    """`failed` means that the callback gives no other answer."""
    set_props("notice", {"data": {"text": text, "failed": failed, "at": time.time()}})


def explained(error: Exception) -> str:
    """What the user is told. A fault of our own goes to the log."""
    if isinstance(error, InputError):
        return str(error)
    _log.error("A callback failed", exc_info=error)
    return "Something went wrong. Try again; the server's log has the details."


def show(error: Exception) -> None:
    tell(explained(error), failed=True)
