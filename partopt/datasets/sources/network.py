"""HTTP requests from behind an office network: certificates, proxies and transient faults."""

import datetime as dt
import html
import json
import math
import os
import re
import ssl
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from email.utils import parsedate_to_datetime
from pathlib import Path
from typing import Any, TypeVar

import requests
import truststore
from requests.adapters import HTTPAdapter
from requests.utils import DEFAULT_CA_BUNDLE_PATH

T = TypeVar("T")

_LONGEST_WAIT = 120  # seconds; a server that asks for more is left alone
_ERROR_BYTES = 1 << 16
_QUOTED_CHARACTERS = 300
_CERTIFICATE_ADVICE = (
    "If your office inspects web traffic, ask IT to install its root certificate on this computer, "
    "or set REQUESTS_CA_BUNDLE to a PEM file that holds it and restart PartOpt. Check the "
    "computer's date too."
)
_BUNDLE_ADVICE = "Set REQUESTS_CA_BUNDLE to a PEM file of certificates, or unset it."
_PROXY_ADVICE = "Check the proxy's address, name and password in HTTPS_PROXY, and restart PartOpt."


class RequestFailed(Exception):
    """A failed request. Its text follows the host's name, as in "did not answer in time"."""

    def __init__(self, reason: str, advice: str = "", body: bytes = b"") -> None:
        super().__init__(reason)
        self.advice = advice  # whole sentences, where the user can mend the cause
        self.server_text = _error_text(body)


class NoAnswer(RequestFailed):
    """The host could not be reached, or went silent."""


class TransientFault(RequestFailed):
    """The host is there, and may well do better if asked again after `wait` seconds."""

    def __init__(self, reason: str, body: bytes = b"", wait: float = 0) -> None:
        super().__init__(reason, body=body)
        self.wait = wait


def get(
    url: str,
    timeout: tuple[float, float],
    params: Mapping[str, str] | None = None,
    most_bytes: float = math.inf,
) -> bytes:
    """The body, cut off soon after `most_bytes`. `timeout` is to connect, and between bytes."""
    try:
        with requests.Session() as session:
            session.mount("https://", _SystemCertificates())
            with session.get(url, params=params, timeout=timeout, stream=True) as response:
                if not response.ok:
                    raise _refusal(response)
                return _body(response, most_bytes)
    except OSError as error:  # requests' own errors among them
        raise _failure(error) from error


def with_retries(
    attempt: Callable[[], T],
    pauses: Sequence[float],
    retried: tuple[type[RequestFailed], ...] = (TransientFault,),
    on_pause: Callable[[RequestFailed, float], None] = lambda failure, seconds: None,
) -> T:
    """Try again after each pause, or after as long as the server asks if that is longer."""
    for planned in pauses:
        try:
            return attempt()
        except retried as failure:
            seconds = max(planned, failure.wait if isinstance(failure, TransientFault) else 0)
            on_pause(failure, seconds)
            time.sleep(seconds)
    return attempt()


class _SystemCertificates(HTTPAdapter):
    """Trusts the system's store as well as requests' bundle, and changes nothing process-wide."""

    def init_poolmanager(self, *args: Any, **options: Any) -> None:
        super().init_poolmanager(*args, ssl_context=_system_context(), **options)

    def proxy_manager_for(self, proxy: str, **options: Any) -> Any:
        if proxy.lower().startswith("https:"):
            options["proxy_ssl_context"] = _system_context()
            # requests loads its bundle into the other context only.
            bundle = os.environ.get("REQUESTS_CA_BUNDLE") or os.environ.get("CURL_CA_BUNDLE")
            place = Path(bundle or DEFAULT_CA_BUNDLE_PATH)
            kind = "capath" if place.is_dir() else "cafile"
            options["proxy_ssl_context"].load_verify_locations(**{kind: place})
        return super().proxy_manager_for(proxy, ssl_context=_system_context(), **options)


def _system_context() -> ssl.SSLContext:
    return truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)


def _body(response: requests.Response, most_bytes: float) -> bytes:
    body = bytearray()
    for block in response.iter_content(1 << 16):
        body += block
        if len(body) > most_bytes:
            break
    return bytes(body)


def _refusal(response: requests.Response) -> RequestFailed:
    status, body = response.status_code, b""
    reason = f"answered with HTTP {status}"
    with suppress(OSError):
        body = _body(response, _ERROR_BYTES)
    if status < 500 and status not in (408, 429):
        return RequestFailed(reason, _PROXY_ADVICE if status == 407 else "", body)
    wait = _retry_after(response.headers)
    if wait > _LONGEST_WAIT:
        return RequestFailed(f"{reason} and asked for a wait of {wait / 60:,.0f} minutes", "", body)
    return TransientFault(reason, body, wait)


def _retry_after(headers: Mapping[str, str]) -> float:
    asked = headers.get("Retry-After", "").strip()
    if asked.isdecimal():
        return float(asked)
    # A date is on the server's clock, which may differ from ours.
    until, now = _timestamp(asked), _timestamp(headers.get("Date", "")) or time.time()
    return max(0, math.ceil(until - now)) if until else 0


def _timestamp(http_date: str) -> float | None:
    try:
        moment = parsedate_to_datetime(http_date)
        return moment.replace(tzinfo=moment.tzinfo or dt.UTC).timestamp()
    except (ValueError, OverflowError):
        return None


def _failure(error: OSError) -> RequestFailed:
    causes = list(_causes(error))
    for cause in causes:
        if isinstance(cause, ssl.SSLCertVerificationError):
            detail = str(getattr(cause, "verify_message", cause)).rstrip(". ")
            reason = f"showed a certificate that this computer does not trust ({detail})"
            return RequestFailed(reason, _CERTIFICATE_ADVICE)
    # requests raises a bare OSError for a bundle that is missing.
    if not isinstance(error, requests.RequestException) or any(
        isinstance(cause, ssl.SSLError) and getattr(cause, "library", "") == "X509"
        for cause in causes
    ):
        return RequestFailed("was not asked, as the certificate file is unreadable", _BUNDLE_ADVICE)
    if isinstance(error, requests.exceptions.ProxyError):
        refused = re.search(r"Tunnel connection failed: (\d+)", str(error))
        answer = f", which answered with HTTP {refused[1]}" if refused else ""
        return NoAnswer(f"could not be reached through the proxy{answer}", _PROXY_ADVICE)
    if isinstance(error, requests.Timeout) or any(isinstance(c, TimeoutError) for c in causes):
        return NoAnswer("did not answer in time")
    if isinstance(error, requests.exceptions.SSLError):
        return NoAnswer("could not keep up a secure connection")
    if isinstance(error, requests.exceptions.ChunkedEncodingError):
        return TransientFault("broke off before the end")
    return NoAnswer("could not be reached")


def _causes(error: BaseException) -> Iterator[BaseException]:
    """The error and those behind it, which requests and urllib3 nest in several ways."""
    yield error
    for inner in (*error.args, error.__cause__, getattr(error, "reason", None)):
        if isinstance(inner, BaseException):
            yield from _causes(inner)


def _error_text(body: bytes) -> str:
    """What a server says in JSON, a web page or plain text, as one line that is safe to print."""
    text = body[:_ERROR_BYTES].decode(errors="replace").strip()
    if text.startswith("<"):
        text = html.unescape(re.sub(r"(?is)<(script|style)\b.*?(</\1>|\Z)|<[^<>]*>", " ", text))
    with suppress(ValueError, KeyError, TypeError, RecursionError):
        said = json.loads(text)["error"]
        text = "; ".join(map(str, said)) if isinstance(said, list) else str(said)
    line = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    return line if len(line) <= _QUOTED_CHARACTERS else f"{line[:_QUOTED_CHARACTERS]}…"
