"""What a worker does for each kind of job: from the order and its input to the result's bytes."""

import json
from collections.abc import Sequence
from functools import lru_cache
from pkgutil import resolve_name

import numpy as np

from partopt.datasets.dataset import Dataset
from partopt.errors import Cancelled
from partopt.exports.fit_file import fit_from_bytes, fit_to_bytes, unpacked_dataset
from partopt.exports.sample_file import sample_to_bytes
from partopt.fitting.dataset_fit import DatasetFitRecord, fit_dataset
from partopt.fitting.progress import Monitor
from partopt.jobs import cache
from partopt.jobs.broker import Order, broker
from partopt.jobs.request import Request, short_digest
from partopt.storage.archive import pack, unpack


def _input(key: str) -> bytes:
    content = broker().datasets.get(key)
    if content is None:
        raise Cancelled  # the broker was emptied; the server will send the order again
    return content


@lru_cache(maxsize=2)
def _dataset(key: str) -> Dataset:
    return unpacked_dataset(_input(key))


def fit(order: Order, monitor: Monitor) -> bytes:
    request = Request.checked(_dataset(order.dataset), order.settings)
    result = fit_dataset(
        request.dataset,
        request.settings,
        request.scope,
        monitor=monitor,
        stages=cache.CachedStages(),
    )
    cache.put(f"searched:{request.search_id}", b"")
    return fit_to_bytes(result)


def sample(order: Order, monitor: Monitor) -> bytes:
    from partopt.fitting.sampling import run_sample  # loads numba, which the web server does not

    result = fit_from_bytes(_input(order.dataset))
    fit, best = result.fit, result.fit.particles[0]
    # Fits that differ only in λ or L have one posterior, and nearly always one best particle.
    parts = [Request.of(result).search_id, fit.hyper, order.settings, best.log_posterior]
    return cache.cached_bytes(
        f"sample:{short_digest(repr(parts).encode() + fit.y.tobytes())}",
        lambda: sample_to_bytes(
            run_sample(fit, monitor=monitor, stages=cache.CachedStages(), **order.settings),
            fit.settings,
        ),
    )


def packed_fits(fits: Sequence[DatasetFitRecord]) -> bytes:
    """The input of an answer."""
    files = {str(k): np.frombuffer(fit_to_bytes(one), np.uint8) for k, one in enumerate(fits)}
    return pack("fits", 1, {}, files)


@lru_cache(maxsize=3)
def _opened(content: bytes) -> DatasetFitRecord:
    """Answers about one fit share one object, and so whatever is worked out from it."""
    return fit_from_bytes(content)


def answer(function: str, order: Order, monitor: Monitor) -> bytes:
    files = unpack(_input(order.dataset), "fits", 1)[1].values()
    fits = [_opened(file.tobytes()) for file in files]
    found = resolve_name(function)(*fits, monitor=monitor, **order.settings)
    return json.dumps(found, separators=(",", ":"), allow_nan=False).encode()
