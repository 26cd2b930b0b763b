"""The route that adds the next file to a saved dataset."""

import secrets
from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields
from typing import Any

from flask import Blueprint, Response, jsonify, request

from partopt.errors import InputError
from partopt.jobs.access import refuse_in_public
from partopt.reader.choices import Choices, NeedsChoice
from partopt.reader.formats.source import Source
from partopt.server import uploads

_OWN_OPTIONS = ("name", "revisions")

blueprint = Blueprint("extension", __name__)


@blueprint.post("/api/datasets/<key>/periods")
def add_periods(key: str) -> Response:
    """The body is the file. The query has its name, `revisions`, and the reader's options."""
    refuse_in_public("Adding data")
    name, token = request.args.get("name", "table.csv"), secrets.token_hex(16)
    choices = _choices_in_query()
    try:
        uploads.receive("table", token, name)
        return extend(key, [uploads.uploaded(token, name)], choices, request.args.get("revisions"))
    finally:
        uploads.discard(token)


def extend(
    key: str, sources: Sequence[Source], choices: Mapping[str, Any], revisions: str | None
) -> Response:
    from partopt.reader.extending.addition import NeedsRevisions, read_addition  # slow to import

    try:
        addition = read_addition(key, sources, choices)
        dataset = addition.save(revisions)
    except NeedsChoice as need:
        offers = [{"label": one.label, "options": dict(one.changes)} for one in need.offers]
        return _refusal(400, error=str(need), offers=offers)
    except NeedsRevisions as need:
        remedy = "Send it again with revisions=replace, or revisions=keep for the saved numbers."
        return _refusal(409, error=f"{need} {remedy}", revisions=list(map(asdict, need.revisions)))
    return jsonify(
        dataset=key,
        added=addition.extension.added,
        revisions=list(map(asdict, addition.extension.revisions)),
        last_period=dataset.periods[-1],
        report=[finding.text for finding in addition.findings],
        warnings=[finding.text for finding in addition.findings if finding.warning],
    )


def _refusal(status: int, **content: Any) -> Response:
    response = jsonify(content)
    response.status_code = status
    return response


def _choices_in_query() -> dict[str, Any]:
    defaults = {choice.name: choice.default for choice in fields(Choices)}
    chosen: dict[str, Any] = {}
    for name, texts in request.args.lists():
        if defaults.get(name) is False:
            if texts[-1] not in ("true", "false"):
                raise InputError(f"{name} must be true or false.")
            chosen[name] = texts[-1] == "true"
        elif name not in _OWN_OPTIONS:
            chosen[name] = texts if defaults.get(name) == () else texts[-1]
    return chosen
