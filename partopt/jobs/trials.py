"""Fits that a slider started, and that nobody but that page has shown an interest in.

A trial has a mark that names its viewer: one load of the page. When the same slider moves on, the
trial is passed over: stopped, and left out of the recent fits. Anyone else who asks for it or about
it takes the mark away for good, and so do Run, a name and an export.
"""

import re
from contextlib import suppress

from partopt.errors import InputError
from partopt.jobs import store
from partopt.storage.folder import write_atomically
from partopt.storage.retry import when_free

_VIEWER = re.compile("[0-9a-f]{8,64}")
_PASSED = " passed"


def check_viewer(viewer: object) -> None:
    if not isinstance(viewer, str) or not _VIEWER.fullmatch(viewer):
        raise InputError("viewer must be 8 to 64 hexadecimal digits. Reload the page.")


def _mark(fit_id: str) -> str:
    """Empty if it has none."""
    try:
        return when_free(store.path_of(fit_id, "trial").read_bytes).decode(errors="replace")
    except FileNotFoundError:
        return ""


def marked_ids() -> set[str]:
    return store.ids_with("trial")


def marked_at(fit_id: str) -> float:
    return store.path_of(fit_id, "trial").stat().st_mtime


def belongs_to(fit_id: str, viewer: str) -> bool:
    return bool(viewer) and _mark(fit_id).removesuffix(_PASSED) == viewer


def is_passed(fit_id: str) -> bool:
    return _mark(fit_id).endswith(_PASSED)


def begin(fit_id: str, viewer: str) -> None:
    """Call this and the next two with the store locked."""
    write_atomically(store.path_of(fit_id, "trial"), viewer.encode())


def pass_over(fit_id: str, viewer: str) -> None:
    begin(fit_id, viewer + _PASSED)


def keep(fit_id: str) -> None:
    if when_free((path := store.path_of(fit_id, "trial")).exists):
        when_free(path.unlink, missing_ok=True)


def seen(fit_id: str, viewer: str = "") -> None:
    """Someone is looking at this fit. It opens even if the mark cannot be removed."""
    with suppress(OSError):
        if _mark(fit_id) and not belongs_to(fit_id, viewer):
            with store.locked():
                keep(fit_id)
