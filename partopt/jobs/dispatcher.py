"""Keeps the broker in step with the store: saves results, retries crashes, refills the queue."""

import logging
import threading
import time
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache as once
from typing import Any

from partopt.errors import InputError
from partopt.fitting.version import ENGINE_VERSION
from partopt.jobs import cache, retention, store
from partopt.jobs.access import samples_unasked
from partopt.jobs.broker import (
    LANES,
    SAMPLE,
    AttemptStatus,
    Order,
    WorkerStatus,
    broker,
    new_ticket,
)
from partopt.jobs.errors import STORAGE_FAULTS, Busy, disk_is_full, explained
from partopt.jobs.kinds import KINDS, kind_of
from partopt.jobs.limits import MAX_PENDING_IN_LANE, checked_sampling_work
from partopt.jobs.record import Record
from partopt.jobs.request import short_digest
from partopt.storage.folder import write_atomically
from partopt.storage.retry import when_free

MAX_CRASHES = 3
_ROUND = 0.5
_ROUNDS_PER_CLEANUP = 120

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Snapshot:
    """The queue at one moment."""

    waiting: dict[str, list[str]]  # tickets by lane
    attempts: dict[str, AttemptStatus]
    workers: dict[str, WorkerStatus]  # those that still report
    silent_workers: set[str]
    silent_tickets: set[str]

    @classmethod
    def take(cls) -> "Snapshot":
        queue = broker()
        # A ticket moves from a lane to an attempt, so reading in this order cannot miss it.
        waiting = {lane: queue.waiting(lane) for lane in LANES}
        attempts, workers = queue.attempts(), queue.workers()
        queue.listener.look(queue.now())
        is_silent = queue.listener.is_silent
        living = {name: seen for name, seen in workers.items() if not is_silent(seen.beat)}
        silent = {ticket for ticket, attempt in attempts.items() if is_silent(attempt.beat)}
        return cls(waiting, attempts, living, workers.keys() - living.keys(), silent)


def send(order: Order) -> None:
    queue = broker()
    if not queue.datasets.has(order.dataset):
        queue.datasets.put(order.dataset, when_free(store.dataset_path(order.dataset).read_bytes))
    queue.enqueue(order)


def advance(record: Record, snapshot: Snapshot) -> None:
    """Move a pending job on to its next state, if that is due. Call with the store locked."""
    order = record.order
    assert order is not None
    attempt = snapshot.attempts.get(order.ticket)
    if order.about and not store.has_fit(order.about):
        discard(record)
    elif store.has_fit(record.id):
        _close(record, order)
    elif attempt is None:
        if not store.dataset_path(order.dataset).exists():
            _fail(
                record, order, f"The data of this {kind_of(order).noun} went missing. Run it again."
            )
        elif order.ticket not in snapshot.waiting[order.lane]:
            send(order)
    elif attempt.state == "failed":
        _fail(record, order, attempt.message)
    elif attempt.state == "done":
        if content := broker().results.get(order.ticket):
            _save(record, order, content)
        else:
            broker().release(order.ticket)
    elif order.ticket in snapshot.silent_tickets:
        _retry(record, order)


def _save(record: Record, order: Order, content: bytes) -> None:
    kind_of(order).save(order, content)
    if order.about:
        discard(record)
        return
    _close(record, order)
    if samples_unasked() and not record.sweep:
        # Opening the fit asks for the sample again, and reports any refusal then.
        with suppress(InputError, *STORAGE_FAULTS):
            queue_sample(record, record.settings["effort"], 0, order.n_areas)


def queue_sample(fit: Record, effort: str, seed: int, n_areas: int, asked: bool = False) -> None:
    work, content = checked_sampling_work(n_areas, effort), store.fit_content(fit.id)
    settings = {"effort": effort, "seed": seed}
    queue_about(fit, SAMPLE, store.sample_job(fit.id), content, settings, work, asked)


def queue_about(
    fit: Record,
    kind: str,
    job_id: str,
    content: bytes,
    settings: dict[str, Any],
    work: float,
    asked: bool = False,
) -> None:
    """Queue a job about a saved fit, with this input. Call with the store locked.

    It goes ahead of the others, as someone is looking at its fit. In a full lane it takes the place
    of the oldest job that is not `asked`, which whoever still wants it will queue again.
    """
    lane = KINDS[kind].lane
    waiting = [(r, r.order) for r in store.pending_records() if r.order and r.order.lane == lane]
    if len(waiting) >= MAX_PENDING_IN_LANE:
        if not (unasked := [record for record, _ in waiting if not record.asked]):
            raise Busy(f"{len(waiting)} {lane}s are waiting already. Try again when some are done.")
        discard(unasked[0])
    order = Order(
        ticket=new_ticket(job_id),
        dataset=short_digest(content),
        settings=settings,
        engine=str(ENGINE_VERSION),
        lane=lane,
        priority=max((other.priority for _, other in waiting), default=0) + 1,
        work=work,
        kind=kind,
        about=fit.id,
    )
    write_atomically(store.dataset_path(order.dataset), content)
    store.remove(job_id)
    record = Record(job_id, fit.dataset, fit.dataset_title, settings, order=order)
    store.write_record(replace(record, asked=record.created if asked else 0.0), pending=True)
    with suppress(*STORAGE_FAULTS):  # it is in the store, so a later round will send it
        send(order)


def discard_about(fit_id: str) -> None:
    """End every job about a fit. Call with the store locked."""
    for record in store.pending_records():
        if record.about == fit_id:
            discard(record)


def discard(record: Record) -> None:
    """End a pending job, and keep no record of it."""
    assert record.order is not None
    _close(record, record.order)
    store.remove(record.id)


def _close(record: Record, order: Order) -> None:
    store.settle(record.id)
    broker().withdraw(order.ticket)


def _fail(record: Record, order: Order, reason: str) -> None:
    store.write_record(replace(record, error=reason), pending=True)
    _log.warning("The %s %s failed. %s", kind_of(order).noun, record.id, reason)
    _close(record, order)


def _retry(record: Record, order: Order) -> None:
    crashes, kind = record.crashes + 1, kind_of(order)
    if crashes >= MAX_CRASHES:
        reason = (
            f"The worker stopped each of the {MAX_CRASHES} times it ran this {kind.noun}, perhaps "
            f"for lack of memory. {kind.remedy}"
        )
        _fail(record, order, reason)
        return
    # The long lane runs one fit at a time, so another fit's crash cannot end this retry.
    again = replace(order, ticket=new_ticket(record.id), lane=kind.lane)
    store.write_record(replace(record, order=again, crashes=crashes), pending=True)
    _log.warning("The worker stopped during %s %s, which is queued again.", kind.noun, record.id)
    broker().withdraw(order.ticket)
    send(again)


def _remove_unused(snapshot: Snapshot) -> None:
    queue = broker()
    orders = [record.order for record in store.pending_records() if record.order]
    for ticket in {*queue.wanted.items(), *snapshot.attempts} - {order.ticket for order in orders}:
        queue.withdraw(ticket)
    for key in store.dataset_keys() - {order.dataset for order in orders}:
        queue.datasets.delete(key)
        with suppress(PermissionError):  # in use, so it goes in a later round
            store.dataset_path(key).unlink()
    for name in snapshot.silent_workers:
        queue.mark_dead(name)


def do_round() -> None:
    with store.locked():
        snapshot = Snapshot.take()
        faults = []
        for record in store.pending_records():
            try:
                advance(record, snapshot)
            except OSError as fault:  # one job's trouble must not hold up the rest
                faults.append(fault)
        _remove_unused(snapshot)
    if faults:
        raise faults[0]


def _dispatch_forever() -> None:
    rounds, last_trouble = 0, ""
    while True:
        trouble = ""
        try:
            if rounds % _ROUNDS_PER_CLEANUP == 0:
                cache.prune(0 if disk_is_full() else cache.MAX_BYTES)
                store.remove_partial_files()
                retention.tidy()
            do_round()
        except STORAGE_FAULTS as fault:
            trouble = str(explained(fault))
            if trouble != last_trouble:
                _log.warning(trouble)
        except Exception as error:
            trouble = repr(error)
            if trouble != last_trouble:
                _log.exception("The queue could not be looked after.")
        rounds, last_trouble = rounds + 1, trouble
        time.sleep(_ROUND)


@once
def start() -> None:
    """Do rounds for as long as this process lives. Several processes may, at the same time."""
    threading.Thread(target=_dispatch_forever, name="dispatcher", daemon=True).start()
