"""The best particle so far, as bytes for the broker."""

from partopt.fitting.progress import Preview
from partopt.storage.archive import pack, unpack

_ARRAYS = ("alpha_labels", "beta_labels", "alpha", "beta")


def preview_to_bytes(preview: Preview) -> bytes:
    arrays = {name: getattr(preview, name) for name in _ARRAYS}
    return pack("preview", 1, {"log_posterior": float(preview.log_posterior)}, arrays)


def preview_from_bytes(content: bytes) -> Preview:
    meta, arrays = unpack(content, "preview", 1)
    return Preview(**arrays, log_posterior=meta["log_posterior"])
