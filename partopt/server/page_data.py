"""The routes that the page's scripts fetch shapes and particles from."""

import json
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache

from flask import Blueprint, Response, jsonify, request

from partopt.analysis.estimates.spans import choosing_if_possible
from partopt.datasets.dataset import Dataset
from partopt.datasets.sources.download import DatasetUnavailable
from partopt.errors import InputError
from partopt.fitting.change_choice import ChangeChoice
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.jobs import samples, service
from partopt.jobs.cache import cached_bytes
from partopt.jobs.request import Request
from partopt.maps.layers import DEFAULT_LAYER, layer_entry
from partopt.server import clusterings, payloads
from partopt.server.page_datasets import availability, offered_dataset, offered_fit
from partopt.text.findings import what_changed

blueprint = Blueprint("page_data", __name__, url_prefix="/_page")


@blueprint.get("/geometry")
def geometry() -> Response:
    """The shapes of `dataset` or of `fit`. With the right `v`, the browser may keep them."""
    fit_id = request.args.get("fit")
    key = request.args.get("dataset", "")
    dataset = offered_fit(fit_id).dataset if fit_id else offered_dataset(key)
    response = _shapes(dataset)
    if request.args.get("v") == payloads.geometry_key(dataset):
        response.headers["Cache-Control"] = "private, max-age=31536000, immutable"
    return response


@blueprint.get("/datasets/<key>/availability")
def dataset_availability(key: str) -> Response:
    try:
        offered_dataset(key)
    except DatasetUnavailable as error:
        return jsonify(availability(key, error))
    return jsonify(availability(key, None))


@blueprint.post("/fits/<fit_id>/prepare")
def prepare(fit_id: str) -> tuple[str, int]:
    """Fill the cache with what the page is about to ask for. It is told of any fault then."""
    with suppress(InputError):
        _shapes(offered_fit(fit_id).dataset)
        particles(fit_id)
        layer(fit_id, DEFAULT_LAYER, 0)
        finding(fit_id)
    return "", 204


@blueprint.get("/fits/<fit_id>/particles")
def particles(fit_id: str) -> Response:
    return _of_fit(fit_id, "particles", payloads.particles)


@blueprint.get("/fits/<fit_id>/finding")
def finding(fit_id: str) -> Response:
    return _of_fit(fit_id, "finding", payloads.finding)


@blueprint.get("/fits/<fit_id>/differences/<int:reference>")
def differences(fit_id: str, reference: int) -> Response:
    part = f"differences/{reference}"
    return _of_fit(fit_id, part, lambda result: clusterings.differences(result, reference))


@blueprint.get("/fits/<fit_id>/company/<int:area>")
def company(fit_id: str, area: int) -> Response:
    return jsonify(clusterings.company(offered_fit(fit_id), area))


@blueprint.get("/fits/<fit_id>/changes/<earlier_id>")
def changes(fit_id: str, earlier_id: str) -> Response:
    return jsonify(what_changed(offered_fit(earlier_id), _as_chosen(fit_id)))


@blueprint.get("/fits/<fit_id>/layers/<name>/<int:batch>")
def layer(fit_id: str, name: str, batch: int) -> Response:
    period = request.args.get("period") if layer_entry(name).by_period else None
    locks = request.args.get("scales")
    part = f"layers/{name}/{batch}/{period}/{locks}"
    return _of_fit(fit_id, part, lambda result: payloads.layer(result, name, period, batch, locks))


@blueprint.get("/fits/<fit_id>/preview")
def preview(fit_id: str) -> Response:
    """The best maps so far; null before there are any, and once the search has ended."""
    status, best = service.status(fit_id), service.preview(fit_id)
    if best is None:
        return jsonify(None)
    dataset = offered_dataset(status.dataset)
    if len(dataset.ids) != len(best.alpha):
        raise InputError("The dataset has changed since this fit began. Run it again.")
    asked = Request.checked(dataset, status.settings)
    maps = payloads.sketch(
        dataset, asked.scope, best, asked.settings.likelihood, request.args.get("scales")
    )
    return jsonify(maps | {"evidenceId": asked.evidence_id})


def _shapes(dataset: Dataset) -> Response:
    return _cached(payloads.geometry_key(dataset), lambda: payloads.geometry(dataset))


def _as_chosen(fit_id: str) -> DatasetFitRecord:
    """The address keeps its change from fit to fit, so this one may lack the periods."""
    return choosing_if_possible(offered_fit(fit_id), ChangeChoice.from_query(request.args))


def _of_fit(fit_id: str, part: str, build: Callable[[DatasetFitRecord], object]) -> Response:
    # A fit that was deleted must be refused even while the cache still has its parts.
    created, result = service.status(fit_id).created, _as_chosen(fit_id)
    part = f"{part}/{result.change_choice}"
    return _cached(f"{fit_id}/{created}/{samples.version(result)}/{part}", lambda: build(result))


@lru_cache(maxsize=256)
def _lock(_key: str) -> threading.Lock:
    return threading.Lock()


def _cached(key: str, build: Callable[[], object]) -> Response:
    def encode() -> bytes:
        return json.dumps(build(), separators=(",", ":"), allow_nan=False).encode()

    # The page may ask for what `prepare` is still making.
    with _lock(key):
        content = cached_bytes(f"page/{payloads.VERSION}/{key}", encode)
    return Response(content, mimetype="application/json", headers={"Cache-Control": "no-cache"})
