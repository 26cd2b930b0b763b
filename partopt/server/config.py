"""How the server is set up, from the environment, so that it holds under any WSGI server."""

import ipaddress
import os
import re

from partopt.errors import InputError


def password() -> str:
    return os.environ.get("PARTOPT_PASSWORD", "")


def path_prefix() -> str:
    """Where the browser finds the page: "/", or such as "/partopt/"."""
    chosen = os.environ.get("PARTOPT_PATH_PREFIX", "").strip("/")
    if not re.fullmatch(r"([\w~-][\w.~-]*/)*", f"{chosen}/".lstrip("/"), re.ASCII):
        raise InputError(f"PARTOPT_PATH_PREFIX must be a path such as /partopt; got {chosen!r}.")
    return f"/{chosen}/" if chosen else "/"


def is_loopback(host: str) -> bool:
    """Whether a name or address, without a port, can only mean this machine."""
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return host.lower() == "localhost"
    return (getattr(address, "ipv4_mapped", None) or address).is_loopback
