"""What the scripts send to the page's plain routes, which answer sooner than Dash would."""

from typing import Any

from flask import request

from partopt.errors import InputError

from . import form


def read_body(**kinds: Any) -> dict[str, Any]:
    """The JSON object, with a value of each kind. One that is left out is None."""
    body = request.get_json(silent=True)
    if isinstance(body, dict):
        values = {name: body.get(name) for name in kinds}
        whole = (
            not isinstance(sent := values.get("form"), dict) or sent.keys() >= form.FIELDS.keys()
        )
        if whole and all(isinstance(values[name], kind) for name, kind in kinds.items()):
            return values
    raise InputError(f"Send a JSON object of {', '.join(kinds)}, with the whole of any form.")
