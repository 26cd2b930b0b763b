"""What `sliders.js` asks when a slider is let go."""

from flask import Blueprint, Response, jsonify

from partopt.analysis.estimates.posterior import SIDES
from partopt.jobs import service
from partopt.jobs.errors import TooSlow
from partopt.server import provisional

from .bodies import read_body
from .running import chosen, opened_by_user

blueprint = Blueprint("sliders", __name__, url_prefix="/_page/sliders")


@blueprint.post("/<fit_id>/prepare")
def prepare(fit_id: str) -> Response:
    provisional.prepare(fit_id)
    return Response(status=204)


@blueprint.post("/<fit_id>/provisional")
def provisional_maps(fit_id: str) -> Response:
    """Returns the maps, and the id of the fit that will replace them."""
    body = read_body(
        dataset=str,
        form=dict,
        fit=str | None,
        labels=dict,
        layer=str,
        period=str | None,
        scales=str | None,
    )
    settings, changes = chosen("run", body)
    wanted = service.checked_request(body["dataset"], settings | changes)
    labels = {side: body["labels"].get(side) for side in SIDES}
    maps = provisional.maps(fit_id, wanted, labels, body["layer"], body["period"], body["scales"])
    return jsonify(maps and {"maps": maps, "provisional": wanted.fit_id})


@blueprint.post("/trial")
def trial() -> Response:
    body = read_body(dataset=str, form=dict, fit=str | None, viewer=str, after=str | None)
    settings, changes = chosen("run", body)
    try:
        fit_id, replaces = service.submit_trial(
            body["dataset"], settings | changes, body["viewer"], body["after"]
        )
    except TooSlow as refusal:
        return jsonify(waits=str(refusal))
    return jsonify(opened=opened_by_user(fit_id, changes) | {"replaces": replaces})
