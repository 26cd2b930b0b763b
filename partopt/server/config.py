"""How the server is set up, from the environment, so that it holds under any WSGI server."""

import ipaddress
import os
import re
from dataclasses import dataclass

from partopt.datasets.sources.download import offline
from partopt.errors import InputError

_OPENSTREETMAP = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
_TILE_URL = re.compile(r"(https?://[\w.:\[\]-]+)/\S*", re.ASCII)


@dataclass(frozen=True)
class StreetMap:
    url: str  # with {z}, {x} and {y}
    origin: str
    credit: str


def street_map() -> StreetMap | None:
    """The tiles that a user may switch on, if any."""
    default = "off" if offline() else _OPENSTREETMAP
    url = os.environ.get("PARTOPT_TILE_URL") or default
    if url == "off":
        return None
    match = _TILE_URL.fullmatch(url)
    if not match or not all(part in url for part in ("{z}", "{x}", "{y}")):
        raise InputError(
            f"PARTOPT_TILE_URL must be off, or an address such as {_OPENSTREETMAP}; got {url!r}."
        )
    credit = os.environ.get("PARTOPT_TILE_CREDIT") or "© OpenStreetMap contributors"
    return StreetMap(url, match[1], credit)


def password() -> str:
    return os.environ.get("PARTOPT_PASSWORD", "")


def path_prefix() -> str:
    """Where the browser finds the page: "/", or such as "/partopt/"."""
    chosen = os.environ.get("PARTOPT_PATH_PREFIX", "").strip("/")
    if not re.fullmatch(r"([\w~-][\w.~-]*/)*", f"{chosen}/".lstrip("/"), re.ASCII):
        raise InputError(f"PARTOPT_PATH_PREFIX must be a path such as /partopt; got {chosen!r}.")
    return f"/{chosen}/" if chosen else "/"


def trusted_proxies() -> list[ipaddress.IPv4Network | ipaddress.IPv6Network]:
    networks = []
    for entry in os.environ.get("PARTOPT_TRUSTED_PROXIES", "").replace(",", " ").split():
        try:
            network = ipaddress.ip_network(ip_address(entry) or entry, strict=False)
        except ValueError:
            raise InputError(
                "PARTOPT_TRUSTED_PROXIES must list addresses or networks, such as "
                f"10.0.0.5,172.18.0.0/16; got {entry!r}."
            ) from None
        if network.prefixlen == 0:
            raise InputError(
                f"PARTOPT_TRUSTED_PROXIES holds {entry}, which would let any client choose its "
                "own address. Name only your proxies."
            )
        networks.append(network)
    return networks


def ip_address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    """The parsed address, or None for a host name. An IPv4-mapped address becomes plain IPv4."""
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return None
    return getattr(address, "ipv4_mapped", None) or address


def is_trusted_proxy(host: str) -> bool:
    address = ip_address(host)
    return address is not None and any(address in network for network in trusted_proxies())


def is_loopback(host: str) -> bool:
    """Whether a name or address, without a port, can only mean this machine."""
    address = ip_address(host)
    return address.is_loopback if address else host.lower() == "localhost"
