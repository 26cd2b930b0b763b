"""A warm worker: it compiles once, then runs the fits in the queue until it is stopped."""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from partopt.fitting.run import warm_up
from partopt.jobs.attempt import Attempt
from partopt.jobs.broker import LANES, broker
from partopt.jobs.errors import STORAGE_FAULTS, explained

_POLL = 0.03
_HEARTBEAT_INTERVAL = 0.15
_HEARTBEATS_PER_ANNOUNCEMENT = 10
_PAUSE_AFTER_FAULT = 0.5
_QUIET_AFTER_WARNING = 60

_log = logging.getLogger(__name__)


class Worker:
    def __init__(self, name: str, stop: threading.Event) -> None:
        self._name = name
        self._stop = stop
        self._ready = False
        self._attempts: dict[str, Attempt] = {}  # by lane
        self._warned = -float("inf")

    def run(self) -> None:
        """Work until `stop` is set, then hand back the running fits. Threads may be left busy."""
        threading.Thread(target=self._start_lanes, name="warm-up", daemon=True).start()
        heartbeats = 0
        while not self._stop.is_set():
            with self._surviving_faults():
                if heartbeats % _HEARTBEATS_PER_ANNOUNCEMENT == 0:
                    broker().announce(self._name, self._ready)
                for attempt in list(self._attempts.values()):
                    attempt.heartbeat()
            heartbeats += 1
            time.sleep(_HEARTBEAT_INTERVAL)
        with self._surviving_faults():
            for attempt in list(self._attempts.values()):
                attempt.abandon()
            broker().mark_dead(self._name)

    def _start_lanes(self) -> None:
        # No fit is taken until this ends: compiling cannot be interrupted, and waiting can.
        try:
            warm_up()
        except Exception:
            _log.exception("The search could not be compiled ahead of the first fit.")
        self._ready = True
        for lane in LANES:
            threading.Thread(target=self._serve, args=(lane,), name=lane, daemon=True).start()
        with self._surviving_faults():
            broker().announce(self._name, ready=True)
        _log.info("The worker is ready.")

    def _serve(self, lane: str) -> None:
        while not self._stop.is_set():
            with self._surviving_faults():
                order = broker().dequeue(lane)
                if order is None:
                    time.sleep(_POLL)
                elif (attempt := Attempt(order, self._name)).claim():
                    self._attempts[lane] = attempt
                    try:
                        attempt.run()
                    finally:
                        del self._attempts[lane]

    @contextmanager
    def _surviving_faults(self) -> Iterator[None]:
        try:
            yield
        except STORAGE_FAULTS as fault:
            if time.monotonic() - self._warned > _QUIET_AFTER_WARNING:
                self._warned = time.monotonic()
                _log.warning("%s", explained(fault))
            time.sleep(_PAUSE_AFTER_FAULT)
        except Exception:
            _log.exception("The worker met a fault, and carries on.")
            time.sleep(_PAUSE_AFTER_FAULT)
