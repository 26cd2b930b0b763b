"""One attempt at a job, inside a worker."""

import logging
import threading
import time
from collections.abc import Callable
from dataclasses import replace

from partopt.errors import Cancelled, InputError
from partopt.fitting.progress import Preview, Progress
from partopt.fitting.version import ENGINE_VERSION
from partopt.jobs.broker import AttemptStatus, Order, broker
from partopt.jobs.errors import STORAGE_FAULTS, explained
from partopt.jobs.kinds import KINDS, kind_of
from partopt.jobs.previews import preview_to_bytes

_DELIVERY_RETRY = 0.5
_PAUSE = 0.1

_log = logging.getLogger(__name__)


class Attempt:
    """`run` does the job on one thread while another calls `heartbeat`.

    So the search never waits for the broker, and a long step is not mistaken for a death.
    """

    def __init__(self, order: Order, worker: str, awaited: Callable[[], str] = lambda: "") -> None:
        """`awaited` names any job of this worker that someone is waiting for."""
        self.kind = kind_of(order)
        self._awaited = awaited
        self._order = order
        self._worker = worker
        self._progress = Progress(0.0, "Starting")
        self._preview: Preview | None = None
        self._sent_preview: Preview | None = None
        self._preview_version = 0
        self._over = False
        self._reporting = threading.Lock()

    def claim(self) -> bool:
        queue, ticket = broker(), self._order.ticket
        return queue.wanted.has(ticket) and queue.claim(ticket, self._status())

    def run(self) -> None:
        result, outcome = b"", "Done"
        order, noun, started = self._order, self.kind.noun, time.monotonic()
        job = f"The {noun} of {order.about}" if order.about else f"Fit {order.job_id}"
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
            outcome = f"The worker ran out of memory. {self.kind.remedy}"
        except Exception:
            _log.exception("%s met a fault.", job)
            outcome = (
                f"The {noun} failed through a fault in PartOpt. The worker's log has the details."
            )
        verdict = "done" if result else "failed"
        _log.info("%s %s after %.1f s.", job, verdict, time.monotonic() - started)
        while not self._deliver(result, outcome):
            time.sleep(_DELIVERY_RETRY)

    def heartbeat(self) -> None:
        """Tell the server how far the job is, and learn whether it is still wanted."""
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
        """Give the job up. If it is still wanted, the server queues it again."""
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
        while not self._over and self.kind.gives_way and (noun := self._awaited()):
            self._progress = replace(progress, message=f"Waiting for a {noun} to finish")
            time.sleep(_PAUSE)
        if self._over:
            raise Cancelled
        self._progress = progress
        self._preview = progress.preview or self._preview

    def _result(self) -> bytes:
        if self._order.engine != str(ENGINE_VERSION) or self._order.kind not in KINDS:
            raise InputError(
                "This was asked of another version of PartOpt than the worker runs. Install "
                "the same version on the server and every worker, and run it again."
            )
        return self.kind.run(self._order, self._monitor)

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
