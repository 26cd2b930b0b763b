"""The state of a job, with a message for the user."""

from dataclasses import dataclass, replace
from typing import Any

from partopt.fitting.presets import Preset
from partopt.fitting.settings import completed
from partopt.formatting import counted
from partopt.jobs import store
from partopt.jobs.access import public_mode
from partopt.jobs.broker import Order
from partopt.jobs.dispatcher import MAX_CRASHES, Snapshot
from partopt.jobs.errors import DISK_FULL, disk_is_full
from partopt.jobs.kinds import kind_of
from partopt.jobs.record import Record

ACTIVE = ("queued", "running")  # the states of a job that is worth asking about again
_NAME_LOST = "Its record was damaged, and has been rebuilt. If it had a name, give it again."


@dataclass(frozen=True)
class Status:
    id: str
    state: str  # "queued", "running", "done", "failed" or "cancelled"
    message: str
    dataset: str
    dataset_title: str
    settings: dict[str, Any]
    name: str
    created: float
    sweep: bool
    progress: float = 0.0
    ahead: int | None = None  # of a queued fit: the fits that go before it
    preview_version: int = 0  # changes with the preview; 0 while there is none
    preset: Preset | None = None
    warning: str = ""


def status_of(record: Record, state: str, message: str) -> Status:
    return Status(
        id=record.id,
        state=state,
        message=message,
        dataset=record.dataset,
        dataset_title=store.dataset_title_of(record),
        settings=completed(record.settings),
        name="" if public_mode() else record.name,  # a name is the owner's private note
        created=record.created,
        sweep=record.sweep,
        progress=float(state == "done"),
        preset=store.preset_of(record),
        warning=_NAME_LOST if record.name_lost and not public_mode() else "",
    )


def settled_status(record: Record) -> Status:
    if reason := store.damage(record.id) or record.error:
        return status_of(record, "failed", reason)
    if store.has_fit(record.id):
        return status_of(record, "done", "Done")
    again = "" if record.about else " Run it to start it again."
    return status_of(
        record, "cancelled", f"This {kind_of(record.order).noun} was cancelled.{again}"
    )


def pending_status(record: Record, snapshot: Snapshot) -> Status:
    assert record.order is not None
    again = ""
    if record.crashes:
        again = f" (attempt {record.crashes + 1} of {MAX_CRASHES}: the worker stopped)"
    if attempt := snapshot.attempts.get(record.order.ticket):
        message = DISK_FULL if disk_is_full() else attempt.message + again
        running = status_of(record, "running", message)
        return replace(running, progress=attempt.progress, preview_version=attempt.preview_version)
    work_ahead = _work_ahead(record.order, snapshot)
    waiting = _waiting_message(work_ahead, snapshot, "job" if record.about else "fit")
    queued = status_of(record, "queued", waiting + again)
    return replace(queued, ahead=len(work_ahead))


def _work_ahead(order: Order, snapshot: Snapshot) -> list[float]:
    """The seconds left in each job that runs or waits before this one in its lane."""
    line = snapshot.waiting[order.lane]
    before = line[: line.index(order.ticket)] if order.ticket in line else line
    work = []
    for other in (record.order for record in store.pending_records()):
        if other is None or other.lane != order.lane:
            continue
        if attempt := snapshot.attempts.get(other.ticket):
            work.append(other.work * (1 - attempt.progress))
        elif other.ticket in before:
            work.append(other.work)
    return work


def _waiting_message(work_ahead: list[float], snapshot: Snapshot, noun: str) -> str:
    ready = sum(worker.ready for worker in snapshot.workers.values())
    if disk_is_full():
        return DISK_FULL
    if not snapshot.workers:
        return "Waiting for a worker. If none starts, run `partopt worker`"
    if not ready:
        return "Preparing the search. The very first start compiles it, which takes up to a minute"
    if len(work_ahead) < ready:
        return "Starting"
    jobs = counted(len(work_ahead), noun)
    return f"Waiting: {jobs} ahead, {rough_duration(sum(work_ahead) / ready)}"


def rough_duration(seconds: float) -> str:
    if seconds < 5:
        return "a few seconds"
    if seconds < 90:
        return f"about {5 * round(seconds / 5)} seconds"
    return f"about {round(seconds / 60)} minutes"
