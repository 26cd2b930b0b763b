"""Bytes that are slow to make and safe to lose, in flask-caching's file or Redis backend."""

import errno
import logging
import time
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import IO, Any

from flask_caching.backends import FileSystemCache, RedisCache

from partopt.fitting.stage_store import Arrays
from partopt.jobs.connection import redis_client, redis_url
from partopt.jobs.errors import STORAGE_FAULTS, disk_is_full
from partopt.release import VERSION
from partopt.storage.archive import pack, unpack
from partopt.storage.folder import home

MAX_BYTES = 500_000_000
_LIFETIME = 7 * 24 * 3600
_ABANDONED_AFTER = 60

_log = logging.getLogger(__name__)


class _Checksummed:
    """Replaces the backends' pickle with checksummed bytes. A damaged entry is a miss."""

    def dumps(self, value: bytes) -> bytes:
        return zlib.crc32(value).to_bytes(4) + value

    def loads(self, stored: bytes | None) -> bytes | None:
        if stored is None:
            return None
        if stored[:4] == zlib.crc32(stored[4:]).to_bytes(4):
            return stored[4:]
        _log.warning("A cache entry was damaged. It will be made again.")
        return None

    def dump(self, value: bytes, file: IO[bytes]) -> None:
        file.write(self.dumps(value))

    def load(self, file: IO[bytes]) -> bytes | None:
        return self.loads(file.read())


def _key(key: str) -> str:
    """Keys include the release, since another release may compute other content."""
    return f"{VERSION}:{key}"


def _folder() -> Path:
    return home() / "cache"


@lru_cache(maxsize=1)
def _backend(url: str | None, folder: Path) -> Any:
    backend: Any
    if url:
        backend = RedisCache(
            redis_client(url), default_timeout=_LIFETIME, key_prefix="partopt.cache."
        )
    else:
        # The backend can only count entries, so `prune` limits their size instead.
        backend = FileSystemCache(str(folder), threshold=0, default_timeout=_LIFETIME)
    backend.serializer = _Checksummed()
    return backend


def get(key: str) -> bytes | None:
    try:
        found: bytes | None = _backend(redis_url(), _folder()).get(_key(key))
    except STORAGE_FAULTS:
        return None
    return found


def put(key: str, content: bytes) -> None:
    with suppress(*STORAGE_FAULTS):
        put_or_raise(key, content)


def put_or_raise(key: str, content: bytes) -> None:
    if not redis_url():
        if disk_is_full():
            raise OSError(errno.ENOSPC, "the disk is full")
        _folder().mkdir(parents=True, exist_ok=True)  # it may be deleted at any time
    if not _backend(redis_url(), _folder()).set(_key(key), content):
        raise OSError(errno.EIO, "its cache cannot be written")


def cached_bytes(key: str, make: Callable[[], bytes]) -> bytes:
    """What `make` returned under this key, calling it only if that is no longer kept."""
    content = get(key)
    if content is None:
        content = make()
        put(key, content)
    return content


def prune(max_bytes: int) -> None:
    """Drop the oldest files past the limit, and what failed writes left. Redis expires its own."""
    with suppress(OSError):
        entries = [(path.stat(), path) for path in _folder().iterdir()]
        total = 0
        for stat, path in sorted(entries, key=lambda entry: -entry[0].st_mtime):
            total += stat.st_size
            abandoned = path.suffix and time.time() - stat.st_mtime > _ABANDONED_AFTER
            if total > max_bytes or abandoned:
                with suppress(PermissionError):  # in use, so it goes the next time
                    path.unlink(missing_ok=True)


class CachedStages:
    """A `StageStore` on the cache, shared by every worker."""

    def get(self, key: str) -> Arrays | None:
        content = get(f"stage:{key}")
        return None if content is None else unpack(content, "stage", 1)[1]

    def set(self, key: str, arrays: Arrays) -> None:
        put(f"stage:{key}", pack("stage", 1, {}, arrays))
