"""How the server is set up, from the environment, so that it holds under any WSGI server."""

import ipaddress
import os
import re

from partopt.errors import InputError
from partopt.jobs.errors import Forbidden


def password() -> str:
    return os.environ.get("PARTOPT_PASSWORD", "")


def public_mode() -> bool:
    return os.environ.get("PARTOPT_PUBLIC") == "1"


def refuse_in_public(action: str) -> None:
    if public_mode():
        raise Forbidden(
            f"{action} is switched off on this public server. Run your own PartOpt to do that."
        )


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
