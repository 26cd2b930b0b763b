"""First downloads for the page: one at a time, off the request's thread, a failure remembered.

No socket timeout bounds a name lookup or a trickle of bytes, so the caller stops waiting instead.
"""

import logging
import threading
import time
from pathlib import Path

from partopt.datasets import catalogue
from partopt.datasets.dataset import Dataset
from partopt.datasets.sources.download import DatasetUnavailable, SourceFile, by_hand_remedy
from partopt.datasets.sources.philadelphia_files import source_files
from partopt.storage.folder import home

# From the start of the download, so that later callers do not wait at all. The page needs the
# rest of its five seconds to load and draw.
_WAIT_SECONDS = 2.0
# A retry starts a second download only once the first is this old, and so may be stuck.
_STUCK_SECONDS = 10.0

_log = logging.getLogger("partopt")


class StillDownloading(DatasetUnavailable):
    """The download carries on."""


class _Download:
    def __init__(self, key: str) -> None:
        self.started = time.monotonic()
        self.past_network = threading.Event()
        self.ended = threading.Event()
        self.failure: tuple[str, str] | None = None  # the reason and the remedy
        threading.Thread(target=self._run, args=(key,), name=f"fetch {key}", daemon=True).start()

    def age(self) -> float:
        return time.monotonic() - self.started

    def _run(self, key: str) -> None:
        try:
            catalogue.download_dataset(key, on_fetched=self.past_network.set)
        except DatasetUnavailable as error:
            self.failure = error.reason, error.remedy
        except Exception:
            _log.exception("%s could not be prepared", key)
            self.failure = "The data could not be prepared.", "The server's log has the details."
        finally:
            self.ended.set()
            self.past_network.set()


_Source = tuple[Path, tuple[SourceFile, ...]]
_downloads: dict[_Source, _Download] = {}
_lock = threading.Lock()


def load_promptly(key: str, retry: bool = False) -> Dataset:
    """Like `load_dataset`, but it waits only briefly, and repeats a failure only if `retry`."""
    if not catalogue.needs_download(key):
        return catalogue.load_dataset(key)
    files = source_files(key)
    download = _current((home(), files), key, retry)
    if not download.past_network.wait(max(0, _WAIT_SECONDS - download.age())):
        raise StillDownloading(
            "The network is slow or is not answering. The download carries on.",
            by_hand_remedy(files),
        )
    download.ended.wait()
    if download.failure:
        raise DatasetUnavailable(*download.failure)
    return catalogue.load_dataset(key)


def _current(source: _Source, key: str, retry: bool) -> _Download:
    with _lock:
        last = _downloads.get(source)
        if last is None:
            again = True
        elif last.ended.is_set():
            # What a good download stored may since have been deleted or damaged.
            again = retry if last.failure else catalogue.needs_download(key)
        else:
            again = retry and last.age() > _STUCK_SECONDS
        if again:
            _downloads[source] = _Download(key)
        return _downloads[source]
