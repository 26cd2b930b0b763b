"""The datasets of this installation: the built-in ones and those the user has saved."""

import os
import re
import secrets
import tempfile
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

from partopt.datasets.dataset import Dataset
from partopt.datasets.sources import philadelphia_places
from partopt.datasets.sources.download import DatasetUnavailable, fetch
from partopt.datasets.sources.philadelphia_files import source_files
from partopt.datasets.storage import KEY_PATTERN, dataset_from_bytes, dataset_to_bytes, stored_title
from partopt.datasets.titles import BUILTIN_TITLES, EXAMPLE_KEYS, LIVE_KEY, checked_title
from partopt.errors import InputError
from partopt.storage.archive import NewerVersion
from partopt.storage.folder import home, write_atomically
from partopt.storage.retry import remove_folder, when_free

DEFAULT_KEY = "philadelphia"
FALLBACK_KEY = "simulated-city"
_SUFFIX = ".dataset"
_KEPT_VERSIONS = 12
_SHORT = 20  # digits of a fingerprint in a file's name

# A file's inode, time and size, which change whenever any process replaces it.
_Stamp = tuple[int, int, int]


class UnknownDataset(InputError):
    """No dataset has this key."""


@dataclass(frozen=True)
class Entry:
    key: str
    title: str
    builtin: bool
    ready: bool  # opens without a download


def is_builtin(key: str) -> bool:
    return key in BUILTIN_TITLES or key == LIVE_KEY


def list_datasets() -> list[Entry]:
    entries = [
        Entry(key, title, True, not _is_downloaded(key) or _path(key).exists())
        for key, title in BUILTIN_TITLES.items()
    ]
    saved = []
    for path in _folder().glob(f"*{_SUFFIX}"):
        if path.stem not in BUILTIN_TITLES and KEY_PATTERN.fullmatch(path.stem):
            with suppress(FileNotFoundError):  # deleted just now
                saved.append(_saved_entry(path, _stamp(path)))
    return entries + sorted(saved, key=lambda entry: (not entry.builtin, entry.title.casefold()))


def load_dataset(key: str) -> Dataset:
    """Open a dataset, downloading it if it is built in and this is its first use."""
    path = _path(key)
    if key == FALLBACK_KEY:
        from partopt.datasets.sources.simulated import simulated_city

        return simulated_city()
    if key in EXAMPLE_KEYS:
        from partopt.datasets.sources.examples import example  # geopandas is slow to import

        return example(key)
    if needs_download(key):
        download_dataset(key)
    try:
        dataset = _read(path, _stamp(path))
    except FileNotFoundError:
        raise _unknown(key) from None
    except NewerVersion:
        raise
    except (InputError, OSError):
        remedy = "Delete it and add the data again; its saved fits are not affected."
        raise DatasetUnavailable(
            f"The saved dataset {key} is damaged or cannot be read.",
            f"Run `partopt datasets update {key}`." if key == LIVE_KEY else remedy,
        ) from None
    return philadelphia_places.with_places(dataset)


def needs_download(key: str) -> bool:
    """Whether it is built in and not here yet. A damaged copy is simply made again."""
    path = _path(key)
    if not _is_downloaded(key):
        return False
    with suppress(InputError, OSError):
        _read(path, _stamp(path))
        return False
    return True


def download_dataset(key: str, on_fetched: Callable[[], None] = lambda: None) -> None:
    """Fetch, convert and store it. There is no lock, so a stuck download holds up no other."""
    with writing(), tempfile.TemporaryDirectory(prefix="partopt-") as folder:
        files = fetch(source_files(key), Path(folder))
        on_fetched()
        philadelphia_places.start_fetching(again=True)
        from partopt.datasets.sources import philadelphia  # slow to import, and needed once

        for dataset in philadelphia.build(key, files):
            store_dataset(dataset)


def save_dataset(dataset: Dataset, unique: bool = False) -> Dataset:
    """Keep a user's dataset under a new key made from its title, and return it with that key.

    With `unique`, a title that is taken is refused, unless this very dataset has it.
    """
    title = checked_title(dataset.title)
    with _changing():
        if unique and (taken := _key_titled(title)):
            saved = replace(dataset, key=taken, title=title)
            with suppress(OSError):  # the answer to an earlier request may have been lost
                if _path(taken).read_bytes() == dataset_to_bytes(saved):
                    return saved
            raise _title_taken(title)
        key = stem = _slug(title)
        while is_builtin(key) or _path(key).exists():
            key = f"{stem}-{secrets.token_hex(2)}"
        saved = replace(dataset, key=key, title=title)
        store_dataset(saved)
    return saved


def restore_dataset(dataset: Dataset) -> None:
    """Save a deleted dataset again under its own key, unless that has been taken since."""
    _refuse_builtin(dataset.key, "restored")
    with _changing():
        if not _path(dataset.key).exists():
            store_dataset(dataset)


def store_dataset(dataset: Dataset) -> None:
    """Write a dataset under its own key, replacing what was there."""
    with writing():
        write_atomically(_path(dataset.key), dataset_to_bytes(dataset))


def store_next_version(earlier: Dataset, later: Dataset) -> None:
    """Replace a saved dataset with one that has more periods, and keep it as it was."""
    _refuse_builtin(earlier.key, "extended")
    with _changing():
        current = load_dataset(earlier.key)
        if current.fingerprint != earlier.fingerprint:
            raise InputError(f"“{current.title}” has just been changed. Add the file again.")
        # The earlier version counts only once the later one is there, since it is named after it.
        kept = _versions_folder(earlier.key) / f"{_short(later)}-{_short(earlier)}{_SUFFIX}"
        write_atomically(kept, when_free(_path(earlier.key).read_bytes))
        try:
            store_dataset(replace(later, title=current.title))
        except InputError:
            with suppress(OSError):
                when_free(kept.unlink)
            raise
        with suppress(OSError):
            # An old version's name stays, so that its fits are still known to be this dataset's.
            for old in _version_files(earlier.key)[_KEPT_VERSIONS:]:
                if (status := old.stat()).st_size:
                    when_free(os.truncate, old, 0)
                    os.utime(old, ns=(status.st_atime_ns, status.st_mtime_ns))


def earlier_version(dataset: Dataset) -> Dataset | None:
    """The saved dataset as it was before the file that made this one was added, if that is kept."""
    for path in _version_files(dataset.key, f"{_short(dataset)}-*"):
        with suppress(InputError, OSError):
            return replace(_read(path, _stamp(path)), key=dataset.key, title=dataset.title)
    return None


def current_title(key: str, fingerprint: str) -> str | None:
    """The saved dataset's title, if it holds the data with this fingerprint or grew from them."""
    with suppress(InputError, OSError):
        path = _path(key)
        is_same = _saved_fingerprint(path, _stamp(path)) == fingerprint
        if is_same or _version_files(key, f"*-{fingerprint[:_SHORT]}"):
            return _saved_entry(path, _stamp(path)).title
    return None


def rename_dataset(key: str, title: str, unique: bool = False) -> None:
    """Change the title. The key stays, so links and scripts keep working."""
    _refuse_builtin(key, "renamed")
    title = checked_title(title)
    with _changing():
        dataset = load_dataset(key)
        if unique and _key_titled(title) not in (None, key):
            raise _title_taken(title)
        store_dataset(replace(dataset, title=title))


def delete_dataset(key: str) -> None:
    if key != LIVE_KEY:
        _refuse_builtin(key, "deleted")
    path = _path(key)
    with _changing():
        if not path.exists():
            raise _unknown(key)
        when_free(path.unlink)
        remove_folder(_versions_folder(key))


@contextmanager
def writing() -> Iterator[None]:
    """Explain a full disk or a read-only folder."""
    try:
        yield
    except OSError as error:
        raise DatasetUnavailable(
            f"The data could not be written: {error.strerror or error}.",
            f"Nothing already saved was changed. Make room in {home()}, or check that it can be "
            "written to, and try again.",
        ) from error


@contextmanager
def _changing() -> Iterator[None]:
    from filelock import FileLock  # slow to import

    with writing():
        _folder().mkdir(parents=True, exist_ok=True)
        with FileLock(_folder() / ".saved.lock"):
            yield


def _is_downloaded(key: str) -> bool:
    return key in BUILTIN_TITLES and key.startswith("philadelphia")


def _folder() -> Path:
    return home() / "datasets"


def _path(key: str) -> Path:
    if not isinstance(key, str) or not KEY_PATTERN.fullmatch(key):
        raise _unknown(key)
    return _folder() / f"{key}{_SUFFIX}"


def _versions_folder(key: str) -> Path:
    return _path(key).with_suffix(".earlier")


def _version_files(key: str, pattern: str = "*") -> list[Path]:
    """The latest first. Each is named LATER-EARLIER, by the two versions' fingerprints."""
    found = _versions_folder(key).glob(f"{pattern}{_SUFFIX}")
    return sorted(found, key=lambda path: -path.stat().st_mtime_ns)


def _short(dataset: Dataset) -> str:
    return dataset.fingerprint[:_SHORT]


def _stamp(path: Path) -> _Stamp:
    status = path.stat()
    return status.st_ino, status.st_mtime_ns, status.st_size


@lru_cache(maxsize=8)
def _read(path: Path, stamp: _Stamp) -> Dataset:
    # The file's name decides, so that a dataset can be copied between installations.
    return replace(dataset_from_bytes(path.read_bytes()), key=path.stem)


@lru_cache(maxsize=1024)
def _saved_entry(path: Path, stamp: _Stamp) -> Entry:
    try:
        return Entry(path.stem, stored_title(path), is_builtin(path.stem), ready=True)
    except InputError:
        return Entry(path.stem, f"{path.stem} (cannot be read)", is_builtin(path.stem), ready=False)


@lru_cache(maxsize=1024)
def _saved_fingerprint(path: Path, stamp: _Stamp) -> str:
    return _read(path, stamp).fingerprint


def _key_titled(title: str) -> str | None:
    same = (entry for entry in list_datasets() if entry.title.casefold() == title.casefold())
    return next((entry.key for entry in same), None)


def _title_taken(title: str) -> InputError:
    return InputError(f"There is already a dataset called “{title}”. Choose another name.")


def _slug(title: str) -> str:
    plain = unicodedata.normalize("NFKD", title).encode("ascii", "ignore").decode().lower()
    slug = "-".join(re.findall("[a-z0-9]+", plain))[:48].strip("-") or "dataset"
    reserved_on_windows = re.fullmatch(r"con|prn|aux|nul|com\d|lpt\d", slug)
    return f"{slug}-data" if reserved_on_windows else slug


def _refuse_builtin(key: str, action: str) -> None:
    if is_builtin(key):
        raise InputError(f"{key} is built in and cannot be {action}.")


def _unknown(key: object) -> UnknownDataset:
    if key == LIVE_KEY:
        return UnknownDataset(f"{key} has not been built. Run `partopt datasets update {key}`.")
    return UnknownDataset(
        f"There is no dataset called {str(key)[:80]!r}. If it was deleted, the page can restore "
        f"it from any of its fits. The built-in ones are {', '.join(BUILTIN_TITLES)}."
    )
