"""Checks on every request: the password, where it comes from, and its size."""

import hashlib
import hmac
import threading
import time

from flask import Flask, request
from werkzeug.datastructures import WWWAuthenticate
from werkzeug.exceptions import RequestEntityTooLarge, Unauthorized

from partopt.datasets.limits import MAX_FILE_BYTES
from partopt.jobs import access
from partopt.jobs.errors import Busy, Forbidden
from partopt.server import config, forwarding

MAX_API_BYTES = 100_000
MAX_PAGE_BYTES = 8_000_000
MAX_GUESSES = 20  # different wrong passwords a minute, from one address

_STREAMED = ("/_page/uploads/", "/api/datasets/")
_UPLOAD_PATHS = ("/api/fits/import", *_STREAMED)
# The content types that any web page can make a browser send without asking the server first.
_FORM_TYPES = ("application/x-www-form-urlencoded", "multipart/form-data", "text/plain")


class _Guesses:
    """The wrong passwords of the current minute. An old tab repeating one counts once."""

    def __init__(self) -> None:
        self._since = time.monotonic()
        self._by_address: dict[str, set[bytes]] = {}
        self._lock = threading.Lock()

    def allow(self, address: str, wrong: bytes | None) -> bool:
        with self._lock:
            if time.monotonic() - self._since > 60:
                self._since, self._by_address = time.monotonic(), {}
            if len(self._by_address.get(address, ())) >= MAX_GUESSES:
                return False
            if wrong is not None:
                self._by_address.setdefault(address, set()).add(wrong)
            return True


def install(app: Flask) -> None:
    config.trusted_proxies()  # raises at start-up if the setting is malformed
    guesses = _Guesses()

    def guard() -> None:
        if not config.password() and not access.public_mode():
            _require_loopback()
        if config.password() and request.path != "/healthz":
            _require_password(guesses)
        if request.method not in ("GET", "HEAD", "OPTIONS"):
            _require_same_site()
        _limit_body()

    # First, ahead of whatever Dash has registered.
    app.before_request_funcs.setdefault(None, []).insert(0, guard)


def _require_loopback() -> None:
    """Refuse other machines. Host is checked too, which guards against DNS rebinding."""
    if not all(map(config.is_loopback, forwarding.claimed_hosts())):
        raise Forbidden(
            "This PartOpt answers only its own machine, as localhost or 127.0.0.1. To share it, "
            "set PARTOPT_PASSWORD or start it with --public."
        )


def _digest(text: str) -> bytes:
    return hashlib.sha256(text.encode(errors="surrogateescape")).digest()


def _require_password(guesses: _Guesses) -> None:
    login = request.authorization
    if login is not None and login.type == "basic":
        given = _digest(login.password or "")
        right = hmac.compare_digest(given, _digest(config.password()))
        if not guesses.allow(forwarding.client(), None if right else given):
            raise Busy("Too many wrong passwords came from your address. Wait a minute.")
        if right:
            return
    raise Unauthorized(
        "This PartOpt needs its password. Any user name will do.",
        www_authenticate=WWWAuthenticate("basic", {"realm": "PartOpt", "charset": "UTF-8"}),
    )


def _require_same_site() -> None:
    site, origin = request.headers.get("Sec-Fetch-Site"), request.headers.get("Origin")
    if site is not None:
        allowed = site in ("same-origin", "none")
    elif origin is not None:
        hosts = [host.lower() for host in (request.host, *forwarding.listed("X-Forwarded-Host"))]
        allowed = origin.lower().partition("://")[2] in hosts
    else:
        allowed = request.mimetype not in _FORM_TYPES
    if not allowed:
        raise Forbidden(
            "This request seems to come from another web site, so it is refused. A script should "
            "send no Origin header, and a Content-Type such as application/json."
        )


def _limit_body() -> None:
    if request.path.startswith(_UPLOAD_PATHS):
        access.refuse_in_public("Uploading")
        limit = MAX_FILE_BYTES
    else:
        limit = MAX_API_BYTES if request.path.startswith("/api/") else MAX_PAGE_BYTES
    request.max_content_length = limit
    if (request.content_length or 0) > limit:
        raise RequestEntityTooLarge
    # Flask silently cuts a body of unstated length at the limit, so check whether it got that far.
    unstated = "Transfer-Encoding" in request.headers and not request.path.startswith(_STREAMED)
    if unstated and len(request.get_data()) >= limit:
        raise RequestEntityTooLarge
