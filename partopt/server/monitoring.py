"""The routes of the answers for a meeting: JSON, or with `.csv` a file to keep."""

import io
import json
import threading

from flask import Blueprint, Response, jsonify, request, send_file

from partopt.errors import InputError
from partopt.exports.formats import file_name
from partopt.exports.monitoring import TABLES
from partopt.jobs import answers, meeting, service, trials
from partopt.jobs.answers import Question, Reply
from partopt.jobs.status import ACTIVE
from partopt.model.lines import periods_a_year

USUAL_WAIT, LONGEST_WAIT = 50, 240  # seconds; most proxies give up after a minute
MAX_WAITING = 16  # requests, each of which holds one of the web server's threads

_PATH = f"/api/fits/<fit_id>/<any({', '.join(map(repr, TABLES))}):name>"
_waiting = threading.Semaphore(MAX_WAITING)

blueprint = Blueprint("monitoring", __name__)


@blueprint.get(_PATH)
@blueprint.get(f"{_PATH}.<any(csv, json):extension>")
def answer(fit_id: str, name: str, extension: str = "json") -> Response:
    question = _question(fit_id, name)
    trials.seen(fit_id)
    reply = _waited(question)
    if reply.state != "done":
        return _not_done(reply)
    found = json.loads(reply.content)
    if extension == "json":
        return Response(json.dumps(found["table"]), mimetype="application/json")
    download = file_name(service.load_fit(fit_id), "json").removesuffix(".json")
    content = io.BytesIO(found["csv"].encode())
    return send_file(
        content, "text/csv", as_attachment=True, download_name=f"{download}-{name}.csv"
    )


@blueprint.delete(_PATH)
def cancel(fit_id: str, name: str) -> Response:
    reply = answers.cancel(_question(fit_id, name))
    return jsonify(state=reply.state, message=reply.message, progress=reply.progress)


@blueprint.get("/_page/fits/<fit_id>/alerts")
def ending(fit_id: str) -> Response:
    """How the finding ends. Only data by the month or less have an ending."""
    text, active = "", False
    if periods_a_year(service.load_fit(fit_id).fit.times) >= 12:
        reply = answers.ask(meeting.question("news", fit_id, {}), retry=False)
        if reply.state == "done":
            text = json.loads(reply.content)["headline"]
        else:
            active = reply.state in ACTIVE
            text = "Looking for alerts…" if active else "Alerts have not been checked."
    response = jsonify(text=text, active=active)
    response.cache_control.no_store = True
    return response


def _question(fit_id: str, name: str) -> Question:
    options = {key: value for key, value in request.args.items() if key != "wait"}
    return meeting.question(name, fit_id, options)


def _waited(question: Question) -> Reply:
    text = request.args.get("wait", str(USUAL_WAIT))[:40]
    if not text.isdecimal() or int(text) > LONGEST_WAIT:
        raise InputError(f"wait must be whole seconds from 0 to {LONGEST_WAIT}; got {text!r}.")
    if not _waiting.acquire(blocking=False):
        return answers.ask(question, retry=False)
    try:
        return answers.wait(question, int(text), retry=False)
    finally:
        _waiting.release()


def _not_done(reply: Reply) -> Response:
    """An error, as for the export of an unfinished fit, so no script saves it as the answer."""
    if reply.state in ACTIVE:
        error = f"This answer is still {reply.state} ({reply.message}). Ask again shortly."
    else:  # said once, or a script that polls would start it for ever and never learn why
        error = f"{reply.message} Asking again starts it again."
        answers.forget(reply)
    response = jsonify(error=error, state=reply.state, progress=reply.progress)
    response.status_code = 409
    response.cache_control.no_store = True
    return response
