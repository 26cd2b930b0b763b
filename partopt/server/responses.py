"""What holds for every response: the path prefix, compression, headers and plain errors."""

import logging
from collections.abc import Iterable
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from flask import Flask, Response, current_app, jsonify, request
from flask_compress import Compress
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge

from partopt.datasets.sources.download import DatasetUnavailable
from partopt.errors import InputError
from partopt.jobs import errors
from partopt.server.config import path_prefix, street_map

_STATUS_CODES: dict[type[InputError], int] = {
    errors.Forbidden: 403,
    errors.UnknownFit: 404,
    errors.NotFinished: 409,
    errors.Busy: 429,
    errors.QueueUnreachable: 503,
    errors.StorageError: 507,
    DatasetUnavailable: 503,
}
_MOST_BUNDLES = 100
# Flask and Dash ask `mimetypes`, which believes the Windows registry. Where that calls a script
# text/plain, `nosniff` has the browser refuse it.
_STATIC_PATHS = ("/assets/", "/_dash-component-suites/", "/_favicon.ico")
_MEDIA_TYPES = {
    "css": "text/css",
    "ico": "image/x-icon",
    "js": "text/javascript",
    "json": "application/json",
    "map": "application/json",
    "mjs": "text/javascript",
    "png": "image/png",
    "svg": "image/svg+xml",
    "ttf": "font/ttf",
    "txt": "text/plain",
    "woff": "font/woff",
    "woff2": "font/woff2",
}
_HEADERS = {
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "SAMEORIGIN",
    "Referrer-Policy": "same-origin",
}

_log = logging.getLogger(__name__)


class _CompressedBundles:
    """Dash's scripts come to megabytes and never change, so each is compressed once."""

    def __init__(self) -> None:
        self._kept: dict[str, bytes] = {}

    def get(self, key: str) -> bytes | None:
        return self._kept.get(key)

    def set(self, key: str, content: bytes) -> None:
        if request.path.startswith("/_dash-component-suites/") and len(self._kept) < _MOST_BUNDLES:
            self._kept[key] = content


def install(app: Flask) -> None:
    app.wsgi_app = _under_prefix(app.wsgi_app, path_prefix().rstrip("/"))  # type: ignore[method-assign, assignment]
    app.config["COMPRESS_CACHE_BACKEND"] = _CompressedBundles
    app.config["COMPRESS_CACHE_KEY"] = lambda request: request.path
    Compress(app).compress_mimetypes_set |= {"application/geo+json", "text/csv"}
    app.config["CONTENT_POLICY"] = _content_policy()
    app.after_request(_finish)
    app.register_error_handler(Exception, _plain_error)


def _content_policy() -> str:
    """The browser may ask no other host for anything but the street map's tiles."""
    streets = street_map()
    images = f"'self' data: blob: {streets.origin if streets else ''}".strip()
    # Dash and Mantine write scripts and styles into the page.
    return f"default-src 'self' 'unsafe-inline' data: blob:; img-src {images}"


def _under_prefix(app: WSGIApplication, prefix: str) -> WSGIApplication:
    """The routes are the same whether or not the proxy strips the prefix."""

    def strip(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        path = environ.get("PATH_INFO", "")
        if f"{path}/".startswith(f"{prefix}/"):
            environ["PATH_INFO"] = path.removeprefix(prefix) or "/"
        environ["SCRIPT_NAME"] = prefix
        return app(environ, start_response)

    return strip if prefix else app


def _finish(response: Response) -> Response:
    if response.direct_passthrough:  # a file, which flask-compress would not gzip as a stream
        response.direct_passthrough = False
        response.make_sequence()
    if request.path.startswith(_STATIC_PATHS) and response.status_code < 400:
        ending = request.path.rpartition(".")[2]
        response.mimetype = _MEDIA_TYPES.get(ending, "application/octet-stream")
    if request.path.startswith("/assets/") and "m" in request.args and response.status_code == 200:
        # Dash puts the file's time of change in the address.
        response.headers["Cache-Control"] = "private, max-age=31536000"
    response.headers.update(_HEADERS)
    response.headers["Content-Security-Policy"] = current_app.config["CONTENT_POLICY"]
    return response


def _explain(error: Exception) -> tuple[int, str]:
    if isinstance(error, RequestEntityTooLarge):
        limit = (request.max_content_length or 0) / 1e6
        return 413, f"This request is too large: the limit here is {limit:g} MB."
    if isinstance(error, HTTPException):
        return error.code or 500, error.description or error.name
    if not isinstance(error, InputError):
        _log.error("%s %s failed.", request.method, request.path, exc_info=error)
        if not isinstance(error, errors.STORAGE_FAULTS):
            return 500, "Something went wrong in PartOpt. The server's log has the details."
        error = errors.explained(error)
    codes = (code for kind, code in _STATUS_CODES.items() if isinstance(error, kind))
    return next(codes, 400), str(error)


def _plain_error(error: Exception) -> Response:
    code, message = _explain(error)
    if request.accept_mimetypes.best == "text/html":  # a person, following a link
        response = Response(message, mimetype="text/plain")
    else:
        response = jsonify(error=message)
    if isinstance(error, HTTPException):
        response.headers.extend(pair for pair in error.get_headers() if pair[0] != "Content-Type")
    response.status_code = code
    return response
