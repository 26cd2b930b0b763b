"""What the user is told when a callback fails."""

import logging
import time

from dash import Dash, set_props
from flask import request
from werkzeug.exceptions import NotFound

from partopt.errors import InputError
from partopt.jobs.access import refuse_in_public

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


def refuse_unknown_callback(app: Dash) -> None:
    """Dash would answer 500. A public server has no callbacks for what it does not allow."""
    if request.path == "/_dash-update-component":
        body = request.get_json(silent=True)
        output = body.get("output") if isinstance(body, dict) else None
        if not isinstance(output, str) or output not in app.callback_map:
            refuse_in_public("That action")
            raise NotFound("This page is of another version of PartOpt. Reload it.")
