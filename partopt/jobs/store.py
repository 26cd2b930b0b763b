"""The fits in the data folder, which is the only place that must not be lost.

    fits/ID.partopt          a finished fit
    fits/ID.sample           a sample of its posterior
    fits/ID.json             the record of a fit that is finished, failed or cancelled
    fits/ID.visitor          marks a fit that only a public server's visitors have asked for
    fits/ID.trial            marks a fit that only one page's slider has asked for
    fits/pending/ID.json     the record of a fit that is queued or running
    fits/pending/KEY.dataset the dataset as it was when a pending fit was asked for

A job about a saved fit, such as its sample, has an id and a record too, which go once it is done.

A fit stops being pending by a rename, which cannot be half done and needs no free space.
"""

import logging
import os
import re
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from filelock import FileLock

from partopt.datasets import catalogue
from partopt.datasets.sources.philadelphia_places import with_places
from partopt.errors import InputError
from partopt.exports.fit_file import fit_from_bytes
from partopt.exports.sample_file import sample_from_bytes
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.fitting.presets import Preset
from partopt.jobs.errors import UnknownFit
from partopt.jobs.labels import relabelled
from partopt.jobs.record import Record
from partopt.jobs.request import ID_LENGTH, Request, short_digest
from partopt.storage.folder import home, write_atomically
from partopt.storage.retry import when_free

_ID = re.compile(f"[0-9a-f]{{{ID_LENGTH}}}")
_ABANDONED_AFTER = 60
_RESULTS = ("partopt", "damaged")

_log = logging.getLogger(__name__)
_thread_lock = threading.Lock()

# Tells one content of a file from another: inode, time of writing and size.
_Stamp = tuple[int, int, int]


def folder() -> Path:
    return home() / "fits"


def path_of(fit_id: object, suffix: str, pending: bool = False) -> Path:
    if not isinstance(fit_id, str) or not _ID.fullmatch(fit_id):
        raise UnknownFit(f"A fit's id is {ID_LENGTH} hexadecimal digits. Check the link.")
    return (folder() / "pending" if pending else folder()) / f"{fit_id}.{suffix}"


def _stamp(path: Path) -> _Stamp | None:
    try:
        stat = when_free(path.stat)
    except FileNotFoundError:
        return None
    return stat.st_ino, stat.st_mtime_ns, stat.st_size


@contextmanager
def locked() -> Iterator[None]:
    """Hold this to change anything in the store. It shuts out other threads and processes."""
    with _thread_lock:
        (folder() / "pending").mkdir(parents=True, exist_ok=True)
        with FileLock(folder() / ".lock").acquire(poll_interval=0.005):
            yield


@lru_cache(maxsize=4096)
def _parsed_record(path: Path, stamp: _Stamp) -> Record | None:
    try:
        return Record.from_bytes(when_free(path.read_bytes))
    except FileNotFoundError:
        return None
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        _log.warning("The record %s cannot be read (%s), and is passed over.", path, error)
        return None


def _read(path: Path) -> Record | None:
    stamp = _stamp(path)
    return _parsed_record(path, stamp) if stamp else None


def pending_record(fit_id: str) -> Record | None:
    return _read(path_of(fit_id, "json", pending=True))


def pending_records() -> list[Record]:
    """Oldest first."""
    found = filter(None, map(_read, folder().glob("pending/*.json")))
    return sorted(found, key=lambda record: record.created)


def pending_fits() -> list[Record]:
    return [record for record in pending_records() if not record.about]


def find_record(fit_id: str) -> Record | None:
    """A fit file that has lost its record is given one from its own content."""
    record = pending_record(fit_id) or _read(path_of(fit_id, "json"))
    if record is None and (stamp := _stamp(path_of(fit_id, "partopt"))):
        record = _recovered_record(path_of(fit_id, "partopt"), stamp)
        with suppress(FileNotFoundError):
            return record.with_name_left_in(when_free(path_of(fit_id, "json").read_bytes))
    return record


def is_imported(record: Record) -> bool:
    """Whether the fit may have come as a file, whose digest is then its id."""
    if record.order is not None:
        return False
    path = path_of(record.id, "partopt")
    stamp = _stamp(path)
    return not stamp or _digest(path, stamp) == record.id or bool(damage(record.id))


@lru_cache(maxsize=4096)
def _digest(path: Path, stamp: _Stamp) -> str:
    return short_digest(when_free(path.read_bytes))


@lru_cache(maxsize=4096)
def _recovered_record(path: Path, stamp: _Stamp) -> Record:
    try:
        result = _parsed_fit(path, stamp)
    except InputError:
        return Record(path.stem, "", "Damaged fit", {}, created=stamp[1] / 1e9)
    record = Record.of(path.stem, Request.of(result), result.fit.preset)
    return replace(record, created=stamp[1] / 1e9)


def _recorded(record: Record, name: str) -> Any:
    """Records of earlier releases may not hold it, so it is then read from the fit's file."""
    path = path_of(record.id, "partopt")
    if name not in record.settings and (stamp := _stamp(path)):
        record = _recovered_record(path, stamp)
    return record.settings.get(name)


def preset_of(record: Record) -> Preset | None:
    saved = _recorded(record, "preset")
    return Preset.from_dict(saved) if saved else None


def fingerprint_of(record: Record) -> str:
    """Of the data that were fitted; empty if the fit is damaged."""
    return str(_recorded(record, "fingerprint") or "")


def dataset_title_of(record: Record) -> str:
    """What the dataset is called now, or else what it was called."""
    if catalogue.is_builtin(record.dataset):
        return record.dataset_title
    return catalogue.current_title(record.dataset, fingerprint_of(record)) or record.dataset_title


def saved_records() -> list[Record]:
    return list(filter(None, map(find_record, ids_with("partopt"))))


def ids_with(*suffixes: str) -> set[str]:
    stems = (path.stem for suffix in suffixes for path in folder().glob(f"*.{suffix}"))
    return set(filter(_ID.fullmatch, stems))


def ids_without_result() -> set[str]:
    """The fits that were cancelled or failed, and never saved."""
    return ids_with("json") - ids_with(*_RESULTS)


def write_record(record: Record, pending: bool) -> None:
    write_atomically(path_of(record.id, "json", pending), record.to_bytes())


def settle(fit_id: str) -> None:
    """The fit is pending no longer."""
    when_free(path_of(fit_id, "json", pending=True).replace, path_of(fit_id, "json"))
    with suppress(OSError):
        os.utime(path_of(fit_id, "json"))


def settled_at(fit_id: str) -> float:
    return path_of(fit_id, "json").stat().st_mtime


def write_fit(fit_id: str, content: bytes) -> None:
    write_atomically(path_of(fit_id, "partopt"), content)


def has_fit(fit_id: str) -> bool:
    return _stamp(path_of(fit_id, "partopt")) is not None


@lru_cache(maxsize=16)
def _parsed_fit(path: Path, stamp: _Stamp) -> DatasetFitRecord:
    result = fit_from_bytes(when_free(path.read_bytes))
    return replace(result, dataset=with_places(result.dataset))


@lru_cache(maxsize=16)
def _with_sample(result: DatasetFitRecord, path: Path, stamp: _Stamp) -> DatasetFitRecord:
    try:
        content = when_free(path.read_bytes)
        return result.with_posterior(sample_from_bytes(content, result.fit, result.dataset.rook))
    except InputError as error:
        _log.warning("The sample %s is passed over. %s", path, error)
        return result


def read_fit(fit_id: str) -> DatasetFitRecord | None:
    """With its sample, if it has one, and with its dataset's title and places as they are now."""
    path, sample = path_of(fit_id, "partopt"), path_of(fit_id, "sample")
    if not (stamp := _stamp(path)):
        return None
    result, sampled = _parsed_fit(path, stamp), _stamp(sample)
    if record := find_record(fit_id):
        result = relabelled(result, record.dataset)
    return _with_sample(result, sample, sampled) if sampled else result


def has_damaged_sample(fit_id: str) -> bool:
    path, sample = path_of(fit_id, "partopt"), path_of(fit_id, "sample")
    if not ((stamp := _stamp(path)) and (sampled := _stamp(sample))):
        return False
    result = _parsed_fit(path, stamp)
    return _with_sample(result, sample, sampled) is result


def fit_content(fit_id: str) -> bytes:
    return when_free(path_of(fit_id, "partopt").read_bytes)


def sample_job(fit_id: str) -> str:
    return short_digest(f"sample of {fit_id}".encode())


def write_sample(fit_id: str, content: bytes) -> None:
    write_atomically(path_of(fit_id, "sample"), content)


@lru_cache(maxsize=4096)
def _damage(path: Path, stamp: _Stamp) -> str:
    try:
        _parsed_fit(path, stamp)
    except InputError as error:
        return f"This saved fit cannot be opened. {error} Running it again replaces it."
    return ""


def damage(fit_id: str) -> str:
    """Why the saved fit cannot be opened; empty if it can, or if there is none."""
    path = path_of(fit_id, "partopt")
    stamp = _stamp(path)
    return _damage(path, stamp) if stamp else ""


def set_aside(fit_id: str) -> None:
    """Keep a fit file that cannot be opened, in case it can be mended or is merely newer."""
    when_free(path_of(fit_id, "partopt").replace, path_of(fit_id, "damaged"))
    when_free(path_of(fit_id, "sample").unlink, missing_ok=True)


def remove(fit_id: str) -> None:
    when_free(path_of(sample_job(fit_id), "json").unlink, missing_ok=True)
    for suffix in ("sample", *_RESULTS, "json", "visitor", "trial"):
        when_free(path_of(fit_id, suffix).unlink, missing_ok=True)


def size(fit_id: str) -> int:
    """The bytes of a fit that is not pending: 0 if nothing at all is kept of it."""
    stamps = (_stamp(path_of(fit_id, suffix)) for suffix in ("sample", *_RESULTS, "json"))
    return sum(stamp[2] for stamp in stamps if stamp)


def dataset_path(key: str) -> Path:
    return path_of(key, "dataset", pending=True)


def dataset_keys() -> set[str]:
    return {path.stem for path in folder().glob("pending/*.dataset")}


def remove_partial_files() -> None:
    """Remove what a process that was killed while writing left behind."""
    for path in folder().rglob(".*.partial"):
        with suppress(FileNotFoundError, PermissionError):
            if time.time() - path.stat().st_mtime > _ABANDONED_AFTER:
                path.unlink()
