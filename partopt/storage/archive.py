"""The container of stored data: a zip of one JSON header and raw numeric arrays.

Nothing in it is ever run or unpickled, so it is safe to open one from anywhere.
"""

import io
import json
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from partopt.errors import InputError
from partopt.storage.retry import when_free

MAX_UNZIPPED_BYTES = 1_000_000_000
_HEADER = "header.json"
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    ArithmeticError,
    AttributeError,
    EOFError,
    LookupError,
    OSError,
    RuntimeError,
    TypeError,
    ValueError,
)


class NewerVersion(InputError):
    """The file is intact, but a newer release wrote it."""


def pack(
    kind: str, version: int, meta: Mapping[str, Any], arrays: Mapping[str, NDArray[Any]]
) -> bytes:
    """Build an archive. Equal content gives equal bytes; one too large to reopen is refused."""
    stored = {name: array.astype(array.dtype.newbyteorder("<")) for name, array in arrays.items()}
    layout = {name: [array.dtype.str, array.shape] for name, array in stored.items()}
    header = {"format": kind, "version": version, "meta": meta, "arrays": layout}
    members = {_HEADER: json.dumps(header).encode()}
    members |= {name: array.tobytes() for name, array in stored.items()}
    check_unzipped_size(f"This {kind} file", sum(map(len, members.values())))
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, compresslevel=1)
    return buffer.getvalue()


def unpack(
    content: bytes, kind: str, version: int
) -> tuple[dict[str, Any], dict[str, NDArray[Any]]]:
    with refusing_damage(kind), zipfile.ZipFile(io.BytesIO(content)) as archive:
        header = _read_header(archive, kind, version)
        arrays = {}
        for name, (code, shape) in header["arrays"].items():
            if np.dtype(code).kind not in "biuf":
                raise ValueError(f"{name} is not numeric")
            arrays[name] = np.frombuffer(archive.read(name), code).reshape(shape).copy()
        return dict(header["meta"]), arrays


def read_meta(path: Path, kind: str, version: int) -> dict[str, Any]:
    """The description alone, without reading the arrays."""
    with refusing_damage(kind), when_free(zipfile.ZipFile, path) as archive:
        return dict(_read_header(archive, kind, version)["meta"])


@contextmanager
def refusing_damage(kind: str) -> Iterator[None]:
    """Turn whatever malformed content raises into one clear error."""
    try:
        yield
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"This is not a {kind} file, or it is damaged.") from error


def check_unzipped_size(name: str, size: int) -> None:
    if size > MAX_UNZIPPED_BYTES:
        raise InputError(
            f"{name} unpacks to {size // 10**6:,} MB, and the limit is "
            f"{MAX_UNZIPPED_BYTES // 10**6:,} MB. Keep only what you need, or simplify the shapes."
        )


def _read_header(archive: zipfile.ZipFile, kind: str, version: int) -> Any:
    members = archive.infolist()
    check_unzipped_size(f"This {kind} file", sum(member.file_size for member in members))
    if any(member.compress_type > zipfile.ZIP_DEFLATED for member in members):
        raise ValueError("unknown compression")
    header = json.loads(archive.read(_HEADER))
    if header["format"] != kind:
        raise ValueError("another format")
    if header["version"] > version:
        raise NewerVersion(
            f"This {kind} file was written by a newer PartOpt (format {header['version']}; "
            f"this one reads up to {version}). Upgrade PartOpt to open it."
        )
    return header
