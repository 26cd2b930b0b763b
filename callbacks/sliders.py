"""What `sliders.js` asks when a slider is let go. These are plain routes: Dash would be slower."""

import time
from typing import Any

from flask import Blueprint, Response, jsonify, request

from partopt.analysis.estimates.posterior import SIDES
from partopt.errors import InputError
from partopt.jobs import service
from partopt.jobs.errors import TooSlow
from partopt.server import provisional

from . import form
from .opening import open_fit

blueprint = Blueprint("sliders", __name__, url_prefix="/_page/sliders")


def _body(**kinds: Any) -> dict[str, Any]:
    body = request.get_json(silent=True)
    if (
        not isinstance(body, dict)
        or not all(isinstance(body.get(name), kind) for name, kind in kinds.items())
        or not isinstance(body.get("form"), dict)
        or not body["form"].keys() >= form.FIELDS.keys()
    ):
        raise InputError(f"Send a JSON object of {', '.join(kinds)} and the whole form.")
    return body


@blueprint.post("/<fit_id>/prepare")
def prepare(fit_id: str) -> Response:
    provisional.prepare(fit_id)
    return Response(status=204)


@blueprint.post("/<fit_id>/provisional")
def provisional_maps(fit_id: str) -> Response:
    """Returns the maps, and the id of the fit that will replace them."""
    body = _body(dataset=str, labels=dict, layer=str, period=str | None)
    wanted = service.checked_request(body["dataset"], form.to_settings(body["form"]))
    labels = {side: body["labels"].get(side) for side in SIDES}
    maps = provisional.maps(fit_id, wanted, labels, body["layer"], body.get("period"))
    return jsonify(maps and {"maps": maps, "provisional": wanted.fit_id})


@blueprint.post("/trial")
def trial() -> Response:
    body = _body(dataset=str, viewer=str, after=str | None)
    settings = form.to_settings(body["form"])
    try:
        fit_id, replaces = service.submit_trial(
            body["dataset"], settings, body["viewer"], body.get("after")
        )
    except TooSlow as refusal:
        return jsonify(waits=str(refusal))
    return jsonify(opened=open_fit(fit_id) | {"ranAt": time.time(), "replaces": replaces})
