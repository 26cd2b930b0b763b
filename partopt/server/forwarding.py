"""What the proxies in front of the server say about where a request came from."""

import re
from urllib.parse import urlsplit

from flask import request

from partopt.server import config

_ADDRESS_HEADERS = (
    "X-Forwarded-For",
    "X-Real-IP",
    "CF-Connecting-IP",
    "Client-IP",
    "CloudFront-Viewer-Address",
    "Fastly-Client-IP",
    "Fly-Client-IP",
    "Forwarded-For",
    "True-Client-IP",
    "X-Azure-ClientIP",
    "X-Client-IP",
    "X-Cluster-Client-IP",
    "X-Envoy-External-Address",
    "X-Original-For",
    "X-Original-Forwarded-For",
)
_HOST_HEADERS = ("X-Forwarded-Host", "X-Original-Host")
_PARAMETER_HEADERS = ("Forwarded", "X-Forwarded")  # as in RFC 7239: for=…;host=…, for=…
_PARAMETER = re.compile(r"(?:^|[;,])\s*(?:for|host)\s*=([^;,]*)", re.IGNORECASE)


def listed(header: str) -> list[str]:
    return [item.strip() for item in request.headers.get(header, "").split(",") if item.strip()]


def _peer() -> str:
    return request.remote_addr or "localhost"  # a Unix socket has no address


def _without_port(place: str) -> str:
    if config.ip_address(place):
        return place
    try:
        return urlsplit(f"//{place}").hostname or ""
    except ValueError:
        return ""


def claimed_hosts() -> list[str]:
    """Every host name and address that the request claims to be for or from, true or not."""
    found = [request.host, _peer()]
    for header in (*_ADDRESS_HEADERS, *_HOST_HEADERS):
        found += listed(header)
    for header in _PARAMETER_HEADERS:
        found += [value.strip(' "') for value in _PARAMETER.findall(",".join(listed(header)))]
    return list(map(_without_port, found))


def client() -> str:
    """The client's address: the nearest hop that is not a trusted proxy. Others may be forged.

    Only X-Forwarded-For is read: a proxy passes on, as the client wrote them, the headers that
    it does not set itself.
    """
    nearest = _peer()
    trusted = config.is_loopback(nearest) or config.is_trusted_proxy(nearest)
    for hop in reversed(listed("X-Forwarded-For")):
        address = config.ip_address(_without_port(hop))
        if not trusted or address is None:
            break
        nearest = str(address)
        trusted = config.is_trusted_proxy(nearest)
    return nearest
