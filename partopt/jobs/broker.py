"""All that passes between the web server and its workers, through huey on SQLite or Redis.

Nothing here is the only copy of anything: the broker may be emptied at any time, and
`partopt.jobs.dispatcher` fills it again from the data folder. Each attempt at a job has a ticket.
The server marks the ticket as wanted and queues an order; a worker's huey consumer takes the
order, and the worker claims the ticket, sends heartbeats while it is wanted, and leaves a result.
"""

import json
import logging
import secrets
import sqlite3
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import asdict, dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeVar

from filelock import FileLock
from huey import PriorityRedisHuey, SqliteHuey
from huey.consumer import Consumer
from huey.exceptions import HueyException
from huey.registry import Message
from huey.serializer import Serializer

from partopt.jobs.connection import redis_client, redis_url
from partopt.jobs.silence import DEAD, Listener
from partopt.storage.folder import home
from partopt.storage.retry import when_free

# A worker runs one job from each lane at a time, so a short one never waits for a long one.
LANES = ("short", "long", "sample", "answer")
FIT, SAMPLE = "fit", "sample"  # two of the kinds of job in `kinds.py`
# A worker that has been silent for this many seconds is taken for dead.
HEARTBEAT_TIMEOUT = 10.0

# Seconds between looks at an empty SQLite queue, and between tries of a Redis that is down.
_POLL = 0.03
_RECONNECT = 0.5

_log = logging.getLogger(__name__)


def new_ticket(job_id: str) -> str:
    return f"{job_id}-{secrets.token_hex(4)}"


@dataclass(frozen=True)
class Order:
    ticket: str
    dataset: str  # the key of its input in `Broker.datasets`: a dataset, or saved fits
    settings: dict[str, Any]
    engine: str
    lane: str
    priority: int
    work: float  # rough seconds
    n_areas: int = 0  # of a fit, for the work of the sample that follows it
    kind: str = FIT
    about: str = ""  # the saved fit that any other kind of job is about

    @classmethod
    def from_dict(cls, values: dict[str, Any]) -> "Order":
        """An earlier release had fits and samples only, and told them apart by `sample_of`."""
        values = dict(values)
        if sampled := values.pop("sample_of", ""):
            values |= {"kind": SAMPLE, "about": sampled}
        return cls(**values)

    def to_dict(self) -> dict[str, Any]:
        """A fit's order keeps to the fields that earlier releases know, so they can list it."""
        newer = () if self.about else ("kind", "about")
        return {name: value for name, value in asdict(self).items() if name not in newer}

    @property
    def job_id(self) -> str:
        return self.ticket.partition("-")[0]


@dataclass(frozen=True)
class AttemptStatus:
    worker: str
    beat: float  # by `Broker.now`
    state: str = "running"  # or "done", "failed"
    progress: float = 0.0
    message: str = "Starting"
    preview_version: int = 0


@dataclass(frozen=True)
class WorkerStatus:
    beat: float
    ready: bool  # false while the kernels compile


_Status = TypeVar("_Status", AttemptStatus, WorkerStatus)


class _JsonSerializer(Serializer):  # type: ignore[misc]
    """huey's own serializer is pickle, which would run whatever reached the queue."""

    def _serialize(self, data: Message) -> bytes:
        return json.dumps([data.id, data.name, data.kwargs]).encode()

    def _deserialize(self, data: bytes) -> Message:
        try:
            task_id, name, kwargs = json.loads(data)
            Order.from_dict(kwargs)
        except (TypeError, ValueError) as error:
            raise HueyException("The message is not an order.") from error
        return Message(task_id, str(name), args=(), kwargs=kwargs)


class _Consumer(Consumer):  # type: ignore[misc]
    def _set_signal_handlers(self) -> None:
        """A worker has a consumer for each lane, so signals are the worker's to handle."""


def _huey(name: str, url: str | None, file: Path) -> Any:
    common = {"name": f"partopt_{name}", "results": False, "serializer": _JsonSerializer()}
    if url:
        return PriorityRedisHuey(connection_pool=redis_client(url).connection_pool, **common)
    return SqliteHuey(filename=str(file), fsync=False, cache_mb=1, strict_fifo=True, **common)


class KeyValueStore:
    """Bytes by key."""

    def __init__(self, huey: Any) -> None:
        self._storage = huey.storage

    def get(self, key: str) -> bytes | None:
        found = self._storage.peek_data(key)
        return found if isinstance(found, bytes) else None

    def has(self, key: str) -> bool:
        return bool(self._storage.has_data_for_key(key))

    def put(self, key: str, content: bytes) -> None:
        self._storage.put_data(key, content)

    def put_if_absent(self, key: str, content: bytes) -> bool:
        return bool(self._storage.put_if_empty(key, content))

    def delete(self, key: str) -> None:
        self._storage.delete_data(key)

    def items(self) -> dict[str, bytes]:
        return dict(self._storage.result_items())


def _encoded(message: AttemptStatus | WorkerStatus) -> bytes:
    return json.dumps(asdict(message)).encode()


def _decoded(values: KeyValueStore, kind: type[_Status]) -> dict[str, _Status]:
    """Drops a damaged entry. A living worker writes it again, and a dead one's job is resent."""
    found = {}
    for key, content in values.items().items():
        try:
            found[key] = kind(**json.loads(content))
        except (TypeError, ValueError):
            values.delete(key)
    return found


class Broker:
    _run: Callable[[Order], None]  # only a worker has one

    def __init__(self, url: str | None, file: Path) -> None:
        self._url = url
        self._lanes = {lane: _huey(lane, url, file) for lane in LANES}
        # The task's name is part of each queued message.
        self._tasks = {
            lane: huey.task(name="Order")(self._execute) for lane, huey in self._lanes.items()
        }
        self.wanted = KeyValueStore(_huey("wanted", url, file))
        self.datasets = KeyValueStore(_huey("datasets", url, file))
        self.previews = KeyValueStore(_huey("previews", url, file))
        self.results = KeyValueStore(_huey("results", url, file))
        self._attempts = KeyValueStore(_huey("reports", url, file))
        self._workers = KeyValueStore(_huey("workers", url, file))
        self.listener = Listener(HEARTBEAT_TIMEOUT)

    def now(self) -> float:
        """One clock for every machine."""
        if not self._url:
            return time.time()
        clock: Any = redis_client(self._url).time()
        return float(clock[0] + clock[1] / 1e6)

    def enqueue(self, order: Order) -> None:
        self.wanted.put(order.ticket, b"")
        task = self._tasks[order.lane].s()
        task.kwargs, task.priority = asdict(order), order.priority
        self._lanes[order.lane].enqueue(task)

    def consumers(self, run: Callable[[Order], None]) -> list[Consumer]:
        """One for each lane. Once started, it calls `run` with the lane's orders, one at a time."""
        self._run = run
        delay = _RECONNECT if self._url else _POLL
        # Uncapped, the delay grows to 10 s. Nothing is scheduled, so the scheduler may idle.
        return [
            _Consumer(
                huey, initial_delay=delay, max_delay=delay, periodic=False, scheduler_interval=60
            )
            for huey in self._lanes.values()
        ]

    def _execute(self, /, **fields: Any) -> None:
        self._run(Order.from_dict(fields))

    def waiting(self, lane: str) -> list[str]:
        """The tickets in a lane, next first, withdrawn ones included."""
        huey, tickets = self._lanes[lane], []
        for message in huey.storage.enqueued_items():
            try:
                tickets.append(huey.deserialize_task(message).kwargs["ticket"])
            except HueyException:
                continue
        return tickets

    def withdraw(self, ticket: str) -> None:
        """Stop the attempt if it is running, and forget it."""
        for values in (self.wanted, self._attempts, self.previews, self.results):
            values.delete(ticket)

    def claim(self, ticket: str, attempt: AttemptStatus) -> bool:
        """False if another worker has the ticket: an order may be queued more than once."""
        return self._attempts.put_if_absent(ticket, _encoded(attempt))

    def release(self, ticket: str) -> None:
        """Hand a ticket back, so that it is queued again without counting as a crash."""
        self.previews.delete(ticket)
        self._attempts.delete(ticket)

    def set_status(self, ticket: str, attempt: AttemptStatus) -> None:
        self._attempts.put(ticket, _encoded(attempt))

    def attempts(self) -> dict[str, AttemptStatus]:
        return _decoded(self._attempts, AttemptStatus)

    def announce(self, worker: str, ready: bool) -> None:
        self._workers.put(worker, _encoded(WorkerStatus(self.now(), ready)))

    def workers(self) -> dict[str, WorkerStatus]:
        return _decoded(self._workers, WorkerStatus)

    def mark_dead(self, worker: str) -> None:
        """Say that a worker is gone, so that its fits are queued again without a timeout."""
        self._workers.delete(worker)
        for ticket, attempt in self._running_on(worker).items():
            self.set_status(ticket, replace(attempt, beat=DEAD))

    def mark_stopped(self, worker: str) -> None:
        """Say that a worker was ended on purpose, so that its fits do not count it as a crash."""
        self._workers.delete(worker)
        for ticket in self._running_on(worker):
            self.release(ticket)

    def _running_on(self, worker: str) -> dict[str, AttemptStatus]:
        return {
            ticket: attempt
            for ticket, attempt in self.attempts().items()
            if attempt.worker == worker and attempt.state == "running"
        }


@lru_cache(maxsize=1)
def _open(url: str | None, file: Path) -> Broker:
    if url:
        return Broker(url, file)
    file.parent.mkdir(parents=True, exist_ok=True)
    # The web server and the worker start together, and must not replace each other's new file.
    with FileLock(file.with_name(".queue.lock")):
        if _is_damaged(file):
            aside = file.with_suffix(".damaged")
            _log.warning("The queue was damaged, and is set aside as %s. No fit is lost.", aside)
            when_free(file.replace, aside)
            for journal in file.parent.glob(f"{file.name}-*"):
                when_free(journal.unlink, missing_ok=True)
        return Broker(url, file)


def _is_damaged(file: Path) -> bool:
    """Opening a database reads only its first page, so the rest is checked here."""
    try:
        with closing(sqlite3.connect(file)) as connection:
            return bool(connection.execute("PRAGMA integrity_check(1)").fetchone() != ("ok",))
    except sqlite3.OperationalError:  # it is locked, or the disk fails: the file may be sound
        raise
    except (sqlite3.DatabaseError, UnicodeDecodeError):
        return True


def broker() -> Broker:
    return _open(redis_url(), home() / "queue.sqlite")
