"""What a public server does not allow."""

import os

from partopt.jobs.errors import Forbidden


def public_mode() -> bool:
    return os.environ.get("PARTOPT_PUBLIC") == "1"


def refuse_in_public(action: str) -> None:
    if public_mode():
        raise Forbidden(
            f"{action} is switched off on this public server. Run your own PartOpt to do that."
        )


def samples_unasked() -> bool:
    """Whether each fit that is made or opened is sampled."""
    return os.environ.get("PARTOPT_AUTO_SAMPLE") != "0"
