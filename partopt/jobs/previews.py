"""The best particle so far, as bytes for the broker."""

from partopt.fitting.progress import Preview
from partopt.fitting.stage_store import Arrays
from partopt.model.coefficients import BY_NAME, COEFFICIENTS, LABEL_NAMES
from partopt.storage.archive import pack, unpack


def preview_to_bytes(preview: Preview) -> bytes:
    arrays: Arrays = {name: preview.labels[partition] for partition, name in LABEL_NAMES.items()}
    arrays |= {BY_NAME[name].symbol: values for name, values in preview.mean.items()}
    return pack("preview", 1, {"log_posterior": float(preview.log_posterior)}, arrays)


def preview_from_bytes(content: bytes) -> Preview:
    meta, arrays = unpack(content, "preview", 1)
    return Preview(
        labels={partition: arrays[name] for partition, name in LABEL_NAMES.items()},
        mean={one.name: arrays[one.symbol] for one in COEFFICIENTS if one.symbol in arrays},
        log_posterior=meta["log_posterior"],
    )
