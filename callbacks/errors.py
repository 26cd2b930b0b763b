"""What the user is told when a callback fails."""

import logging
import time

from dash import set_props

from partopt.errors import InputError

_log = logging.getLogger("partopt")


def tell(text: str) -> None:
    set_props("notice", {"data": {"text": text, "at": time.time()}})


def show(error: Exception) -> None:
    if isinstance(error, InputError):
        tell(str(error))
    else:
        _log.error("A callback failed", exc_info=error)
        tell("Something went wrong on the server. Try again; the server's log has the details.")
