"""Marks the fits that only a public server's visitors have asked for, and that it may drop."""

from partopt.jobs import store
from partopt.jobs.record import Record
from partopt.storage.folder import write_atomically
from partopt.storage.retry import when_free


def _content(record: Record) -> bytes:
    """The mark holds the record's time, so it does not apply to a later fit with the same id."""
    return repr(record.created).encode()


def mark(record: Record) -> None:
    """The mark has its own file, since earlier releases refuse a record with a new field."""
    write_atomically(store.path_of(record.id, "visitor"), _content(record))


def marked_ids() -> set[str]:
    return store.ids_with("visitor")


def is_visitors(record: Record) -> bool:
    try:
        content = when_free(store.path_of(record.id, "visitor").read_bytes)
    except FileNotFoundError:
        return False
    return content == _content(record) and not record.name


def protect(fit_id: str) -> None:
    """From now on no public server drops this fit."""
    if when_free((path := store.path_of(fit_id, "visitor")).exists):
        when_free(path.unlink, missing_ok=True)
