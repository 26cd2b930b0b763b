"""Philadelphia's neighbourhood names. They are optional, so nothing waits long for them.

They are stored apart from the datasets, so that a dataset that was converted earlier gets them too.
"""

import hashlib
import json
import tempfile
import threading
import time
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np
import shapely
import shapely.geometry

from partopt.datasets.dataset import Dataset
from partopt.datasets.places import places_of
from partopt.datasets.sources import philadelphia_files
from partopt.datasets.sources.download import DatasetUnavailable, fetch
from partopt.datasets.titles import PAPER_SCALE_KEYS
from partopt.errors import InputError
from partopt.storage.archive import pack, unpack
from partopt.storage.folder import home, write_atomically

_CREDIT = "Neighbourhood names by Abaca Labs, through OpenDataPhilly (CC BY 4.0)"
_KIND = "PartOpt places"
_KEYS = tuple(key for key in PAPER_SCALE_KEYS if key.startswith("philadelphia"))
_WAIT_SECONDS = 2.0  # from the start of the download, so that later callers do not wait at all
_RETRY_SECONDS = 600.0

_attempts: dict[Path, tuple[threading.Thread, float]] = {}
_lock = threading.Lock()


def with_places(dataset: Dataset) -> Dataset:
    """A Philadelphia dataset with its names, if they can be had. Any other comes back as it is."""
    if dataset.places or dataset.key not in _KEYS:
        return dataset
    with suppress(OSError):
        return _named(dataset, _path())
    thread, started = start_fetching()
    thread.join(max(0, started + _WAIT_SECONDS - time.monotonic()))
    with suppress(OSError):
        return _named(dataset, _path())
    return dataset


def start_fetching(again: bool = False) -> tuple[threading.Thread, float]:
    """The latest attempt and when it began. After a failure there is no other for a while."""
    path = _path()
    with _lock:
        last = _attempts.get(path)
        due = last is None or time.monotonic() - last[1] > _RETRY_SECONDS
        if due or (again and last and not last[0].is_alive()):
            thread = threading.Thread(target=_fetch, args=(path,), name="fetch places", daemon=True)
            thread.start()
            _attempts[path] = thread, time.monotonic()
        return _attempts[path]


def _path() -> Path:
    return home() / "downloads" / philadelphia_files.NEIGHBOURHOODS.name


def _fetch(path: Path) -> None:
    with suppress(OSError):
        _content(path)
        return
    with suppress(DatasetUnavailable, OSError), tempfile.TemporaryDirectory() as folder:
        (fetched,) = fetch([philadelphia_files.NEIGHBOURHOODS], Path(folder))
        write_atomically(path, fetched.read_bytes())


def _content(path: Path) -> bytes:
    content = path.read_bytes()
    if hashlib.sha256(content).hexdigest() != philadelphia_files.NEIGHBOURHOODS.sha256:
        raise OSError(f"{path} is damaged")
    return content


@lru_cache(maxsize=8)
def _named(dataset: Dataset, path: Path) -> Dataset:
    places = _places(dataset, path)
    return replace(dataset, places=places, place_credit=_CREDIT) if any(places) else dataset


def _places(dataset: Dataset, path: Path) -> tuple[str, ...]:
    """Each area's neighbourhood. It is cached on disk, since the overlay would slow commands."""
    content, kept = _content(path), path.with_name(f"{dataset.key}.places")
    sources = [dataset.fingerprint, philadelphia_files.NEIGHBOURHOODS.sha256]
    with suppress(OSError, InputError):
        meta = unpack(kept.read_bytes(), _KIND, 1)[0]
        if meta["sources"] == sources:
            return tuple(meta["places"])
    features = json.loads(content)["features"]
    shapes = np.array([shapely.geometry.shape(feature["geometry"]) for feature in features])
    names = [feature["properties"]["MAPNAME"] for feature in features]
    places = places_of(dataset.geometry, shapely.make_valid(shapes), names)
    with suppress(OSError):
        write_atomically(kept, pack(_KIND, 1, {"sources": sources, "places": places}, {}))
    return places
