"""The routes that scripts may rely on."""

import io
from dataclasses import asdict

from flask import Blueprint, Response, jsonify, request, send_file
from werkzeug.exceptions import NotFound, UnsupportedMediaType

from partopt.errors import InputError
from partopt.exports.fit_file import with_name
from partopt.exports.formats import FORMATS, checked_format, file_name
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.jobs import backtests, meeting, samples, service, trials
from partopt.jobs.cache import cached_bytes
from partopt.jobs.status import Status
from partopt.maps.view import View
from partopt.server import exporter

_EXAMPLE = '{"dataset": "simulated-city", "settings": {"rho": 0.8}}'
_SAMPLE_EXAMPLE = '{"effort": "thorough", "seed": 0}'

blueprint = Blueprint("api", __name__)


@blueprint.get("/healthz")
def health() -> Response:
    return jsonify(status="ok")


def _json_body(example: str) -> object:
    if not request.is_json:
        raise UnsupportedMediaType(f"Send Content-Type: application/json, and such as {example}.")
    try:
        return request.get_json(silent=True)
    except RecursionError:
        return None


@blueprint.post("/api/fits")
def submit() -> Response:
    body = _json_body(_EXAMPLE)
    if not isinstance(body, dict) or not {"dataset"} <= set(body) <= {"dataset", "settings"}:
        raise InputError(f"Send a JSON object of a dataset and any settings, such as {_EXAMPLE}.")
    settings = body.get("settings")
    return jsonify(id=service.submit(body["dataset"], {} if settings is None else settings))


@blueprint.post("/api/fits/import")
def import_fit() -> Response:
    return jsonify(id=service.import_fit(request.get_data(cache=False)))


def _answer(status: Status | samples.SampleStatus) -> Response:
    response = jsonify(asdict(status))
    response.cache_control.no_store = True
    return response


@blueprint.get("/api/fits/<fit_id>")
def status(fit_id: str) -> Response:
    trials.seen(fit_id, request.headers.get("X-PartOpt-Viewer", ""))
    return _answer(service.status(fit_id))


@blueprint.delete("/api/fits/<fit_id>")
def cancel(fit_id: str) -> Response:
    return _answer(service.cancel(fit_id))


@blueprint.post("/api/fits/<fit_id>/sample")
def sample(fit_id: str) -> Response:
    body = _json_body(_SAMPLE_EXAMPLE) if request.get_data() else {}
    if not isinstance(body, dict) or not set(body) <= {"effort", "seed"}:
        raise InputError(f"Send nothing, or a JSON object such as {_SAMPLE_EXAMPLE}.")
    trials.seen(fit_id)
    return _answer(samples.submit(fit_id, **body))


@blueprint.get("/api/fits/<fit_id>/sample")
def sample_status(fit_id: str) -> Response:
    return _answer(samples.status(fit_id))


@blueprint.delete("/api/fits/<fit_id>/sample")
def cancel_sample(fit_id: str) -> Response:
    return _answer(samples.cancel(fit_id))


@blueprint.post("/_page/fits/<fit_id>/opened")
def opened(fit_id: str) -> Response:
    return _answer(samples.ensure(fit_id))


@blueprint.get("/api/fits/<fit_id>/export.<extension>")
def export(fit_id: str, extension: str) -> Response:
    extension = checked_format(extension)
    query = request.args.to_dict()
    view, result = View.from_query(query), service.load_fit(fit_id)
    # A brief says what has changed since the last fit, as the Changes tab does.
    if extension == "brief.pdf" and not view.other_ids and (earlier := meeting.earlier_id(result)):
        query["compare"] = earlier
        view = View.from_query(query)
    trials.seen(fit_id)
    others = [_other_fit(other_id, view) for other_id in view.other_ids]
    labels = [samples.version(one) for one in (result, *others)]
    checked = [backtests.finished(run) is not None for run in others if view.sweep]
    content = cached_bytes(
        f"export:{fit_id}:{labels}:{checked}:{extension}:{view}",
        lambda: exporter.export(fit_id, extension, query),
    )
    if extension == "partopt" and (name := service.status(fit_id).name):
        content = with_name(content, name)
    return send_file(
        io.BytesIO(content),
        FORMATS[extension].media_type,
        as_attachment=True,
        download_name=file_name(result, extension, view),
    )


def _other_fit(fit_id: str, view: View) -> DatasetFitRecord:
    try:
        return service.load_fit(fit_id)
    except InputError as error:
        role = "to compare with" if view.compare else "in the sweep"
        raise type(error)(f"The fit {fit_id[:40]!r} {role} cannot be drawn. {error}") from None


@blueprint.post("/_page/prepare-export")
def prepare_export() -> Response:
    exporter.prepare()
    return Response(status=204)


@blueprint.get("/api/<path:rest>")
def unknown(rest: str) -> Response:
    """Dash would answer any path with the page."""
    raise NotFound("There is no such route. Fits are asked for by POST /api/fits.")
