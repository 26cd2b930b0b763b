"""A warm worker: it compiles once, then huey's consumers run the queued jobs until it is stopped.

huey can neither stop a running task nor tell that its worker has died. Heartbeats add both.
"""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from huey.exceptions import HueyException

from partopt.fitting.warm_up import warm_up
from partopt.jobs.attempt import Attempt
from partopt.jobs.broker import Order, broker
from partopt.jobs.errors import STORAGE_FAULTS, explained

_HEARTBEAT_INTERVAL = 0.15
_HEARTBEATS_PER_ANNOUNCEMENT = 10
_QUIET_AFTER_WARNING = 60

_log = logging.getLogger(__name__)


class _FaultLog(logging.Handler):
    """Rewords huey's errors, which would be a traceback at every poll while the queue is down."""

    def __init__(self) -> None:
        super().__init__(logging.ERROR)
        self._warned = -float("inf")

    def emit(self, record: logging.LogRecord) -> None:
        fault = record.exc_info[1] if record.exc_info else None
        if isinstance(fault, Exception):
            self.log(fault)
        else:
            _log.handle(record)

    def log(self, fault: Exception) -> None:
        if isinstance(fault, HueyException):
            _log.warning("Dropped a message in the queue that is not an order for a fit.")
        elif not isinstance(fault, STORAGE_FAULTS):
            _log.error("The worker met a fault, and carries on.", exc_info=fault)
        elif time.monotonic() - self._warned > _QUIET_AFTER_WARNING:
            self._warned = time.monotonic()
            _log.warning("%s", explained(fault))


class Worker:
    def __init__(self, name: str, stop: threading.Event) -> None:
        self._name = name
        self._stop = stop
        self._ready = False
        self._attempts: set[Attempt] = set()
        self._consumers = broker().consumers(self._attempt)
        self._faults = _FaultLog()

    def run(self) -> None:
        """Work until `stop` is set, then hand back the running jobs. Threads may be left busy."""
        huey_log = logging.getLogger("huey")
        huey_log.addHandler(self._faults)
        huey_log.propagate = False
        threading.Thread(target=self._start_consumers, name="warm-up", daemon=True).start()
        heartbeats = 0
        while not self._stop.is_set():
            with self._surviving_faults():
                if heartbeats % _HEARTBEATS_PER_ANNOUNCEMENT == 0:
                    broker().announce(self._name, self._ready)
                for attempt in self._attempts.copy():
                    attempt.heartbeat()
            heartbeats += 1
            time.sleep(_HEARTBEAT_INTERVAL)
        for consumer in self._consumers:
            consumer.stop()
        with self._surviving_faults():
            for attempt in self._attempts.copy():
                attempt.abandon()
            broker().mark_dead(self._name)

    def _start_consumers(self) -> None:
        # Compile before taking any fit, since a fit that is compiling cannot be cancelled.
        try:
            warm_up()
        except Exception:
            _log.exception("The search could not be compiled ahead of the first fit.")
        self._ready = True
        for consumer in self._consumers:
            consumer.start()
        with self._surviving_faults():
            broker().announce(self._name, ready=True)
        _log.info("The worker is ready.")

    def _awaited(self) -> str:
        kinds = (attempt.kind for attempt in self._attempts.copy())
        return next((kind.noun for kind in kinds if not kind.gives_way), "")

    def _attempt(self, order: Order) -> None:
        attempt = Attempt(order, self._name, self._awaited)
        # An order that is taken and not claimed is queued again by the dispatcher.
        if not self._stop.is_set() and attempt.claim():
            self._attempts.add(attempt)
            try:
                attempt.run()
            finally:
                self._attempts.remove(attempt)

    @contextmanager
    def _surviving_faults(self) -> Iterator[None]:
        try:
            yield
        except Exception as fault:
            self._faults.log(fault)
