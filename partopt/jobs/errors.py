"""Why a request for a fit can be refused. Every message is fit to show."""

import errno
import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager

from redis import RedisError

from partopt.errors import InputError
from partopt.storage.folder import home

DISK_FULL = "The disk that holds PartOpt's data is full. Free some space; nothing saved is lost."
_MIN_FREE_BYTES = 10_000_000
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)

# What the disk and the queue raise when they fail.
STORAGE_FAULTS = (OSError, sqlite3.Error, RedisError)


class UnknownFit(InputError):
    """No fit has this id."""


class NotFinished(InputError):
    """The fit has no result to give."""


class Busy(InputError):
    """The same request may succeed later."""


class TooSlow(InputError):
    """A slider does not start a fit that takes this long."""


class Forbidden(InputError):
    """This server does not allow the request."""


class QueueUnreachable(InputError):
    """Redis is down or refuses."""


class StorageError(InputError):
    """The data folder cannot be written."""


def disk_is_full() -> bool:
    return home().exists() and shutil.disk_usage(home()).free < _MIN_FREE_BYTES


def is_lack_of_room(fault: Exception) -> bool:
    return isinstance(fault, OSError) and fault.errno in _NO_ROOM


def explained(fault: Exception) -> InputError:
    """One of `STORAGE_FAULTS` in words that say what to do, without paths or addresses."""
    if isinstance(fault, RedisError):
        return QueueUnreachable(
            "The queue cannot be reached. Check that Redis is running, has memory to spare and "
            "is where PARTOPT_REDIS_URL says. Waiting fits resume when it is back."
        )
    if is_lack_of_room(fault):
        return StorageError(DISK_FULL)
    if type(fault) is sqlite3.DatabaseError:  # its subclasses are for other faults
        return StorageError(
            "The queue's file is damaged. Restart PartOpt, which replaces it; no fit is lost."
        )
    if isinstance(fault, PermissionError):
        return StorageError(
            f"A file in PartOpt's data folder cannot be used just now ({fault.strerror}). Another "
            "program, such as a virus scanner, may have it open. If this lasts, check that "
            "PARTOPT_HOME may be written to; nothing saved is lost."
        )
    reason = fault.strerror if isinstance(fault, OSError) else fault
    return StorageError(
        f"PartOpt's data folder cannot be used ({reason}). Check that its disk is not full and "
        "that PARTOPT_HOME may be written to; nothing saved is lost."
    )


@contextmanager
def explaining_faults() -> Iterator[None]:
    try:
        yield
    except STORAGE_FAULTS as fault:
        raise explained(fault) from fault
