"""Runs independent pieces of a search on threads, and stops them on request."""

import threading
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import nullcontext
from typing import Protocol, Self, TypeVar

from partopt.numerics.threads import usable_cores

Item = TypeVar("Item")
Result = TypeVar("Result")

# Called between steps of work; it raises to stop the search.
Checkpoint = Callable[[], None]

_TICK_SECONDS = 0.1


class Spread(Protocol):
    """Does the work for each item, perhaps side by side, and gives the results in order."""

    def __call__(self, work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]: ...


def in_turn(work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    return [work(item) for item in items]


class _Stopped(Exception):
    pass


class Workers:
    """`tick` is called on the caller's thread while it waits; what it raises stops the work.

    Results come back in the order of the items, so they do not depend on the number of threads.
    """

    def __init__(self, tick: Callable[[], None] = lambda: None, pausing: bool = False) -> None:
        """With `pausing`, the work waits at its checkpoints for as long as a tick lasts."""
        self._tick = tick
        self._ticking = threading.Lock() if pausing else nullcontext()
        self._stopped = threading.Event()
        self._pool = ThreadPoolExecutor(usable_cores(), thread_name_prefix="partopt-search")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stopped.set()
        self._pool.shutdown(wait=False, cancel_futures=True)

    def checkpoint(self) -> None:
        with self._ticking:
            if self._stopped.is_set():
                raise _Stopped

    def map(self, work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
        futures = [self._pool.submit(work, item) for item in items]
        while True:
            with self._ticking:
                self._tick()
            done, pending = wait(futures, _TICK_SECONDS, FIRST_EXCEPTION)
            for future in done:
                future.result()
            if not pending:
                return [future.result() for future in futures]

    def spread(self, work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
        """`map` for work that is on a thread already, which does whatever no idle one has taken.

        So it only ever waits for work that is running, and cannot wait for itself.
        """
        items = list(items)
        if len(items) < 2:
            return in_turn(work, items)
        self.checkpoint()
        # Idle threads take from the front of the queue, and this one from its back.
        futures = [self._pool.submit(work, item) for item in items[:-1]]
        own = [work(items[-1])]
        while futures and futures[-1].cancel():
            futures.pop()
            own.append(work(items[len(futures)]))
        return [future.result() for future in futures] + own[::-1]

    def run(self, work: Callable[[], Result]) -> Result:
        return self.map(lambda _: work(), [None])[0]
