"""Fetching checksummed source files: by hand, from a mirror, or from their origin."""

import hashlib
import os
import shutil
from dataclasses import dataclass
from pathlib import Path

import requests

from partopt.errors import InputError
from partopt.storage.folder import home

# Seconds to connect and between bytes: a closed network must not keep the page waiting.
_TIMEOUT = (3.0, 10.0)
_LARGEST_BYTES = 20_000_000


class DatasetUnavailable(InputError):
    """A known dataset that cannot be had just now."""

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


def fetch(files: list[SourceFile], folder: Path) -> None:
    """Put every file into `folder`, which the caller throws away afterwards."""
    by_hand = home() / "philadelphia"
    for file in files:
        failures = []
        for place in _places(file, by_hand):
            failure = _try_place(place, folder / file.name, file.sha256)
            if failure is None:
                break
            failures.append(failure)
        else:
            if offline():
                failures.append("downloads are switched off (PARTOPT_OFFLINE)")
            raise DatasetUnavailable(
                f"The Philadelphia file {file.name} could not be fetched: {'; '.join(failures)}.",
                f"Try again, or save {' and '.join(file.url for file in files)} in {by_hand}, "
                "or set PARTOPT_DATA_MIRROR to a folder or address that holds them.",
            )


def network_failure(error: requests.RequestException) -> str:
    """Why a request failed, in words that follow the host's name."""
    if isinstance(error, requests.HTTPError) and error.response is not None:
        return f"answered with HTTP {error.response.status_code}"
    if isinstance(error, requests.Timeout):
        return "did not answer in time"
    if isinstance(error, requests.exceptions.ChunkedEncodingError):
        return "broke off before the end"
    return "could not be reached"


def _places(file: SourceFile, by_hand: Path) -> list[Path | str]:
    places: list[Path | str] = [by_hand / file.name] if (by_hand / file.name).exists() else []
    mirror = os.environ.get("PARTOPT_DATA_MIRROR", "")
    if mirror.startswith(("http://", "https://")):
        places.append(f"{mirror.rstrip('/')}/{file.name}")
    elif mirror:
        places.append(Path(mirror.removeprefix("file://")).expanduser() / file.name)
    return places if offline() else [*places, file.url]


def _try_place(place: Path | str, target: Path, sha256: str) -> str | None:
    """Copy the file to `target`, or say what went wrong."""
    if isinstance(place, Path):
        source = str(place.parent)
        if not (place.is_file() and os.access(place, os.R_OK)):
            return f"it is not in {source}"
        shutil.copyfile(place, target)
    else:
        # A mirror's address may hold a password, so only the host is named.
        source = place.split("/")[2].rpartition("@")[2]
        try:
            _download(place, target)
        except requests.RequestException as error:
            return f"{source} {network_failure(error)}"
    if hashlib.sha256(target.read_bytes()).hexdigest() != sha256:
        return f"the copy from {source} has the wrong checksum"
    return None


def _download(url: str, target: Path) -> None:
    with requests.get(url, stream=True, timeout=_TIMEOUT) as response, target.open("wb") as file:
        response.raise_for_status()
        for block in response.iter_content(1 << 16):
            file.write(block)
            if file.tell() > _LARGEST_BYTES:
                return
