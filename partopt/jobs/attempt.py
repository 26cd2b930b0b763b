"""One attempt at a fit or a sample, inside a worker."""

import logging
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

from partopt.datasets.dataset import Dataset
from partopt.errors import Cancelled, InputError
from partopt.exports.fit_file import fit_from_bytes, fit_to_bytes, unpacked_dataset
from partopt.exports.sample_file import sample_to_bytes
from partopt.fitting.dataset_fit import fit_dataset
from partopt.fitting.progress import Preview, Progress
from partopt.fitting.sampling import run_sample
from partopt.fitting.version import ENGINE_VERSION
from partopt.jobs import cache
from partopt.jobs.broker import AttemptStatus, Order, broker
from partopt.jobs.errors import STORAGE_FAULTS, explained
from partopt.jobs.previews import preview_to_bytes
from partopt.jobs.request import Request, short_digest

_DELIVERY_RETRY = 0.5
_PAUSE = 0.1

_log = logging.getLogger(__name__)


@lru_cache(maxsize=2)
def _dataset(key: str) -> Dataset:
    return unpacked_dataset(_input(key))


def _input(key: str) -> bytes:
    content = broker().datasets.get(key)
    if content is None:
        raise Cancelled  # the broker was emptied; the server will send the order again
    return content


class Attempt:
    """`run` does the fit on one thread while another calls `heartbeat`.

    So the search never waits for the broker, and a long step is not mistaken for a death.
    """

    def __init__(
        self, order: Order, worker: str, is_fitting: Callable[[], bool] = lambda: False
    ) -> None:
        self._is_fitting = is_fitting
        self._order = order
        self._worker = worker
        self._progress = Progress(0.0, "Starting")
        self._preview: Preview | None = None
        self._sent_preview: Preview | None = None
        self._preview_version = 0
        self._over = False
        self._reporting = threading.Lock()

    @property
    def is_fit(self) -> bool:
        return not self._order.sample_of

    def claim(self) -> bool:
        queue, ticket = broker(), self._order.ticket
        return queue.wanted.has(ticket) and queue.claim(ticket, self._status())

    def run(self) -> None:
        result, outcome = b"", "Done"
        fit_id, started = self._order.fit_id, time.monotonic()
        job = f"The sample of {self._order.sample_of}" if self._order.sample_of else f"Fit {fit_id}"
        _log.info("%s started.", job)
        try:
            result = self._result()
        except (Cancelled, *STORAGE_FAULTS):
            _log.info("%s stopped.", job)
            self.abandon()
            return
        except InputError as error:
            outcome = str(error)
        except MemoryError:
            outcome = "The worker ran out of memory. Try fewer particles or a quicker search."
        except Exception:
            _log.exception("%s met a fault.", job)
            outcome = "The fit failed through a fault in PartOpt. The worker's log has the details."
        verdict = "done" if result else "failed"
        _log.info("%s %s after %.1f s.", job, verdict, time.monotonic() - started)
        while not self._deliver(result, outcome):
            time.sleep(_DELIVERY_RETRY)

    def heartbeat(self) -> None:
        """Tell the server how far the fit is, and learn whether it is still wanted."""
        queue, ticket = broker(), self._order.ticket
        with self._reporting:
            self._over = self._over or not queue.wanted.has(ticket)
            if self._over:
                return
            if (preview := self._preview) and preview is not self._sent_preview:
                queue.previews.put(ticket, preview_to_bytes(preview))
                self._sent_preview = preview
                self._preview_version += 1
            queue.set_status(ticket, self._status())

    def abandon(self) -> None:
        """Give the fit up. If it is still wanted, the server queues it again."""
        with self._reporting:
            self._over = True
            broker().release(self._order.ticket)

    def _status(self) -> AttemptStatus:
        return AttemptStatus(
            self._worker,
            broker().now(),
            progress=round(float(self._progress.fraction), 4),
            message=self._progress.message,
            preview_version=self._preview_version,
        )

    def _monitor(self, progress: Progress) -> None:
        if self._over:
            raise Cancelled
        self._progress = progress
        self._preview = progress.preview or self._preview

    def _result(self) -> bytes:
        if self._order.engine != str(ENGINE_VERSION):
            raise InputError(
                "This fit was asked of another version of PartOpt than the worker runs. Install "
                "the same version on the server and every worker, and run it again."
            )
        return self._sample() if self._order.sample_of else self._fit()

    def _sample(self) -> bytes:
        def giving_way(progress: Progress) -> None:
            self._monitor(progress)
            while self._is_fitting():
                self._monitor(replace(progress, message="Waiting for a fit to finish"))
                time.sleep(_PAUSE)

        result, chosen = fit_from_bytes(_input(self._order.dataset)), self._order.settings
        fit, best = result.fit, result.fit.particles[0]
        # Fits that differ only in λ or L have one posterior, and nearly always one best particle.
        parts = [Request.of(result).search_id, fit.hyper, chosen, best.log_posterior]
        return cache.cached_bytes(
            f"sample:{short_digest(repr(parts).encode() + fit.y.tobytes())}",
            lambda: sample_to_bytes(
                run_sample(fit, monitor=giving_way, stages=cache.CachedStages(), **chosen),
                fit.settings,
            ),
        )

    def _fit(self) -> bytes:
        request = Request.checked(_dataset(self._order.dataset), self._order.settings)
        result = fit_dataset(
            request.dataset,
            request.settings,
            request.scope,
            monitor=self._monitor,
            stages=cache.CachedStages(),
        )
        cache.put(f"searched:{request.search_id}", b"")
        return fit_to_bytes(result)

    def _deliver(self, result: bytes, outcome: str) -> bool:
        """False if the broker failed, in which case the result is worth keeping for a retry."""
        queue, ticket = broker(), self._order.ticket
        with self._reporting:
            try:
                if queue.wanted.has(ticket):
                    queue.results.put(ticket, result)
                    state = "done" if result else "failed"
                    queue.set_status(ticket, replace(self._status(), state=state, message=outcome))
            except STORAGE_FAULTS as fault:
                self._progress = Progress(1.0, str(explained(fault)))
                return False
            self._over = True
            return True
