"""Which change a fit's answers report. It is chosen after fitting, and is not saved with a fit."""

from collections.abc import Mapping
from dataclasses import dataclass

from partopt.errors import InputError

_TRUTHS = {"true": True, "1": True, "false": False, "0": False, "": False}


@dataclass(frozen=True)
class ChangeChoice:
    first: str | None = None  # period labels; None is the default
    last: str | None = None
    relative: bool = False  # to the whole map

    @classmethod
    def of(cls, first: object, last: object, relative: bool) -> "ChangeChoice":
        """A year may be given as a number."""
        start, end = (None if label is None else str(label) for label in (first, last))
        return cls(start, end, bool(relative))

    @classmethod
    def from_query(cls, query: Mapping[str, str]) -> "ChangeChoice":
        relative = query.get("relative", "")
        if relative.lower() not in _TRUTHS:
            raise InputError(f"relative must be true or false; got {relative[:60]!r}.")
        first, last = (query.get(name) or None for name in CHANGE_OPTIONS[:2])
        return cls(first, last, _TRUTHS[relative.lower()])


CHANGE_OPTIONS = ("change_from", "change_to", "relative")
DEFAULT_CHANGE = ChangeChoice()
