"""What the export dialog shows: a preview, the caption, and the code that remakes the figure."""

import base64
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from flask import Blueprint, Response, jsonify, request

from partopt.analysis.estimates.posterior import SIDES
from partopt.datasets import catalogue
from partopt.errors import InputError
from partopt.exports.recipes import Source, as_command, as_python
from partopt.jobs import service
from partopt.jobs.request import Request
from partopt.maps.colouring import coloured
from partopt.maps.layers import layer
from partopt.maps.view import View
from partopt.server import exporter
from partopt.server.page_datasets import offered_fit

blueprint = Blueprint("figures", __name__, url_prefix="/_page")


@blueprint.get("/fits/<fit_id>/figure")
def figure(fit_id: str) -> Response:
    """Takes the query of an export."""
    view = View.from_query(request.args)
    by_id = {each: _source(each) for each in (fit_id, *view.other_ids)}
    sources = [by_id[each] for each in (fit_id, *view.other_ids)]
    shown = exporter.in_process(_preview, fit_id, request.args.to_dict())
    response = jsonify(**shown, command=as_command(sources, view), python=as_python(sources, view))
    response.cache_control.no_store = True
    return response


@blueprint.get("/fits/<fit_id>/scales")
def check_scales(fit_id: str) -> Response:
    """Refuses limits or breaks that the layer cannot take, before the page locks them."""
    view = View.from_query(request.args)
    shown = layer(offered_fit(fit_id), view.layer)
    for side in SIDES:
        coloured(getattr(shown, side), side, view.figure)
    return Response(status=204)


def _preview(fit_id: str, query: Mapping[str, str]) -> dict[str, Any]:
    from partopt.exports.images import preview  # only the exporter's process loads matplotlib

    with exporter.opened(fit_id, query) as (result, view):
        shown, options = preview(result, view), view.figure
    return {
        "image": f"data:image/png;base64,{base64.b64encode(shown.png).decode()}",
        "size": shown.size_mm,
        "caption": shown.caption,
        "advice": shown.advice,
        # What the options that were left open came to.
        "implied": {
            "title": shown.usual_title,
            "place_names": options.names_places,
            "cluster_numbers": options.numbers_clusters(view.layer),
        },
    }


def _source(fit_id: str) -> Source:
    result, key = offered_fit(fit_id), service.status(fit_id).dataset
    sample, can_rerun = result.fit.posterior, False
    # An id covers the engine's version, the data and the settings; an imported fit's does not.
    # Nor does it cover the earlier fit from which one went on.
    with suppress(InputError):
        if not catalogue.needs_download(key) and not (sample and sample.given_settings):
            again = Request(catalogue.load_dataset(key), result.fit.settings, result.scope)
            can_rerun = again.fit_id == fit_id and not result.fit.learned_periods
    address = f"{request.url_root}api/fits/{fit_id}/export.partopt"
    return Source(result, f"fit-{fit_id[:6]}.partopt", key if can_rerun else None, address)
