"""Fetching checksummed source files: by hand, from a mirror, or from their origin."""

import hashlib
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from partopt.errors import InputError
from partopt.storage.folder import home

_TIMEOUT = (5.0, 30.0)  # seconds to connect, and between bytes
_PAUSES = (1.0, 2.0, 5.0)  # seconds before each retry
_LARGEST_BYTES = 20_000_000


class DatasetUnavailable(InputError):
    """A known dataset that cannot be opened or downloaded at present."""

    def __init__(self, reason: str, remedy: str) -> None:
        super().__init__(f"{reason} {remedy}")
        self.reason = reason
        self.remedy = remedy


@dataclass(frozen=True)
class SourceFile:
    name: str
    folder_url: str
    sha256: str

    @property
    def url(self) -> str:
        return self.folder_url + self.name


def offline() -> bool:
    return os.environ.get("PARTOPT_OFFLINE", "").strip().lower() not in ("", "0", "false", "no")


def fetch(files: Sequence[SourceFile], folder: Path) -> list[Path]:
    """Put every file into `folder`, which the caller throws away afterwards."""
    from partopt.datasets.sources.network import RequestFailed  # slow to import, and seldom needed

    for file in files:
        failures, advice = [], []
        for place in _places(file):
            try:
                content = _read(place)
            except RequestFailed as failure:
                failures.append(f"{_source(place)} {failure}")
                advice.append(failure.advice)
            except OSError:
                failures.append(f"it is not in {_source(place)}")
            else:
                if hashlib.sha256(content).hexdigest() == file.sha256:
                    (folder / file.name).write_bytes(content)
                    break
                failures.append(f"the copy from {_source(place)} has the wrong checksum")
        else:
            if offline():
                failures.append("downloads are switched off (PARTOPT_OFFLINE)")
            why = f"The Philadelphia file {file.name} could not be fetched: {'; '.join(failures)}."
            reason = " ".join([why, *dict.fromkeys(filter(None, advice))])
            raise DatasetUnavailable(reason, by_hand_remedy(files))
    return [folder / file.name for file in files]


def by_hand_remedy(files: Sequence[SourceFile]) -> str:
    return (
        f"Save {' and '.join(file.url for file in files)} in {_by_hand()}, or set "
        "PARTOPT_DATA_MIRROR to a folder or address that holds them. Then try again."
    )


def _by_hand() -> Path:
    return home() / "philadelphia"


def _places(file: SourceFile) -> list[Path | str]:
    saved = _by_hand() / file.name
    places: list[Path | str] = [saved] if saved.exists() else []
    mirror = os.environ.get("PARTOPT_DATA_MIRROR", "")
    if mirror.startswith(("http://", "https://")):
        places.append(f"{mirror.rstrip('/')}/{file.name}")
    elif mirror:
        places.append(_folder_named(mirror) / file.name)
    return places if offline() else [*places, file.url]


def _folder_named(mirror: str) -> Path:
    """From a path, or from a file: address, in which a space is written %20."""
    from urllib.request import url2pathname  # slow to import

    if mirror.lower().startswith("file:"):
        mirror = url2pathname(re.sub("^file:(//(localhost)?(?=[/~.]))?", "", mirror, flags=re.I))
    return Path(mirror).expanduser()


def _read(place: Path | str) -> bytes:
    from partopt.datasets.sources.network import get, with_retries

    if isinstance(place, Path):
        return place.read_bytes()
    return with_retries(lambda: get(place, _TIMEOUT, most_bytes=_LARGEST_BYTES), _PAUSES)


def _source(place: Path | str) -> str:
    # A mirror's address may hold a password, so only the host is named.
    return str(place.parent) if isinstance(place, Path) else place.split("/")[2].rpartition("@")[2]
