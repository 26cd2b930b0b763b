"""What the page and the routes may ask about fits. Every refusal is an `InputError`."""

import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from partopt.datasets.catalogue import is_builtin, list_datasets, load_dataset, save_dataset
from partopt.datasets.dataset import Dataset
from partopt.errors import InputError
from partopt.exports.fit_file import fit_from_bytes, name_in, packed_dataset
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.fitting.progress import Preview
from partopt.fitting.sweeps import MAX_SWEEP, sweep_of
from partopt.fitting.version import ENGINE_VERSION
from partopt.jobs import cache, dispatcher, limits, store, trials, visitors
from partopt.jobs.access import public_mode, refuse_in_public
from partopt.jobs.broker import Order, broker, new_ticket
from partopt.jobs.dispatcher import Snapshot
from partopt.jobs.errors import (
    STORAGE_FAULTS,
    NotFinished,
    TooSlow,
    UnknownFit,
    explained,
    explaining_faults,
    is_lack_of_room,
)
from partopt.jobs.previews import preview_from_bytes
from partopt.jobs.record import Record
from partopt.jobs.request import Request, short_digest
from partopt.jobs.status import (
    ACTIVE,
    Status,
    pending_status,
    rough_duration,
    settled_status,
    status_of,
)
from partopt.storage.folder import write_atomically

_SHORT_WORK = 1.0  # seconds


def submit(dataset_key: str, settings: Mapping[str, Any]) -> str:
    """Queue a fit unless it is saved or pending already, and return its id."""
    return _submit_all([checked_request(dataset_key, settings)], sweep=False)[0]


def submit_trial(
    dataset_key: str, settings: Mapping[str, Any], viewer: str, after: str | None
) -> tuple[str, bool]:
    """As `submit`, for a slider that has moved on from the fit `after`.

    Also returns whether `after` was this viewer's own trial. If so, it is stopped and unlisted.
    """
    trials.check_viewer(viewer)
    request = checked_request(dataset_key, settings)
    fit_id = request.fit_id
    with explaining_faults(), store.locked():
        new = not _saved_or_pending(fit_id)
        if new and (work := _work_left(request)) > limits.MAX_TRIAL_WORK:
            raise TooSlow(f"The full fit takes {rough_duration(work)}. Run starts it.")
        replaces = bool(after and trials.belongs_to(after, viewer))
        if after and replaces and after != fit_id:
            _pass_over(after, viewer)
        earlier = store.find_record(fit_id)
        unknown = new and not store.has_fit(fit_id) and not (earlier and earlier.name)
        mine = unknown or trials.belongs_to(fit_id, viewer)
        _queue_all([request], sweep=False)
        if mine:
            trials.begin(fit_id, viewer)
    return fit_id, replaces


def _pass_over(fit_id: str, viewer: str) -> None:
    trials.pass_over(fit_id, viewer)
    _stop(fit_id)
    dispatcher.discard_about(fit_id)  # they are asked for again if the fit is opened


def submit_sweep(
    dataset_key: str, settings: Mapping[str, Any], name: str, values: Sequence[Any]
) -> list[str]:
    """Queue one fit for each value of a setting, or none if any is refused."""
    names = sweep_of(name).varies
    if not isinstance(values, list | tuple) or not 2 <= len(values) <= MAX_SWEEP:
        raise InputError(f"A sweep takes a list of 2 to {MAX_SWEEP} values.")
    base = checked_request(dataset_key, settings)
    requests = [
        Request.checked(base.dataset, base.values | dict.fromkeys(names, value)) for value in values
    ]
    return _submit_all(requests, sweep=True)


def submit_unlisted(request: Request) -> str:
    """Queue a fit that only serves another. It is listed and kept once a user asks for it."""
    fit_id = request.fit_id
    with explaining_faults(), store.locked():
        unlisted = store.find_record(fit_id) is None or trials.is_passed(fit_id)
        _queue_all([request], sweep=True)
        if unlisted:
            trials.pass_over(fit_id, viewer="")
    return fit_id


def checked_request(key: object, settings: Mapping[str, Any]) -> Request:
    if not isinstance(key, str):
        raise InputError('dataset must be the name of a dataset, such as "simulated-city".')
    if not is_builtin(key):
        refuse_in_public("Fitting other data than the built-in datasets")
    return Request.checked(load_dataset(key), settings)


def _submit_all(requests: list[Request], sweep: bool) -> list[str]:
    with explaining_faults(), store.locked():
        _queue_all(requests, sweep)
    return [request.fit_id for request in requests]


def _queue_all(requests: list[Request], sweep: bool) -> None:
    by_id = {request.fit_id: request for request in requests}
    work = {
        fit_id: _work_left(one) for fit_id, one in by_id.items() if not _saved_or_pending(fit_id)
    }
    if work:
        limits.check_room(len(store.pending_fits()), len(work))
        broker().now()  # refuse now if the queue is out of reach
    for fit_id, request in by_id.items():
        trials.keep(fit_id)
        if not public_mode():
            visitors.protect(fit_id)
        if fit_id in work:
            _enqueue(request, work[fit_id], sweep)
        elif not sweep and not store.pending_record(fit_id):
            with suppress(OSError):  # a saved fit opens even when the disk is full
                asked_again = replace(_record(fit_id), asked=time.time(), sweep=False)
                if preset := request.preset:  # it may have become the recommended model since
                    asked_again = asked_again.with_preset(preset)
                store.write_record(asked_again, pending=False)


def _work_left(request: Request) -> float:
    work = limits.checked_work(request)
    searched = cache.get(f"searched:{request.search_id}") is not None
    return min(work, _SHORT_WORK) if searched else work


def _saved_or_pending(fit_id: str) -> bool:
    if store.pending_record(fit_id):
        return True
    return store.has_fit(fit_id) and not store.damage(fit_id)


def _enqueue(request: Request, work: float, sweep: bool) -> None:
    fit_id, content = request.fit_id, packed_dataset(request.dataset)
    order = Order(
        ticket=new_ticket(fit_id),
        dataset=short_digest(content),
        settings=request.values,
        engine=str(ENGINE_VERSION),
        lane="short" if work <= _SHORT_WORK else "long",
        priority=0 if sweep else 1,
        work=work,
        n_areas=len(request.dataset.ids),
    )
    if not store.dataset_path(order.dataset).exists():
        write_atomically(store.dataset_path(order.dataset), content)
    earlier = store.find_record(fit_id)
    name = earlier.name if earlier else ""
    record = replace(
        Record.of(fit_id, request, request.preset), name=name, sweep=sweep, order=order
    )
    if public_mode() and (visitors.is_visitors(earlier) if earlier else not store.size(fit_id)):
        visitors.mark(record)
    if store.has_fit(fit_id):
        store.set_aside(fit_id)
    store.write_record(record, pending=True)
    with suppress(*STORAGE_FAULTS):  # it is in the store, so the dispatcher will send it
        dispatcher.send(order)


def _visible(record: Record) -> bool:
    """A public server shows only what it could have fitted itself."""
    return not public_mode() or (is_builtin(record.dataset) and not store.is_imported(record))


def _record(fit_id: str) -> Record:
    with explaining_faults():
        record = store.find_record(fit_id)
    if record is None or not _visible(record):
        raise UnknownFit(f"There is no fit {fit_id}. It may have been deleted; run it again.")
    return record


def status(fit_id: str) -> Status:
    record = _record(fit_id)
    try:
        if store.pending_record(fit_id):
            with store.locked():
                snapshot = Snapshot.take()
                # Someone is waiting, so do now what the dispatcher's next round would.
                if pending := store.pending_record(fit_id):
                    dispatcher.advance(pending, snapshot)
                if pending := store.pending_record(fit_id):
                    return pending_status(pending, snapshot)
        return settled_status(_record(fit_id))
    except STORAGE_FAULTS as fault:
        return _held_up(record, fault)


def _held_up(record: Record, fault: Exception) -> Status:
    """The fit goes on by itself once the fault is over. Only a full disk is sure to last."""
    state = "failed" if is_lack_of_room(fault) else "queued"
    return status_of(record, state, str(explained(fault)))


def preview(fit_id: str) -> Preview | None:
    """The best particle so far of a running fit."""
    record = _record(fit_id)
    with suppress(*STORAGE_FAULTS):
        if record.order and (content := broker().previews.get(record.order.ticket)):
            return preview_from_bytes(content)
    return None


def cancel(fit_id: str) -> Status:
    """Stop a job that is queued or running. Any other is left as it is."""
    _record(fit_id)
    with explaining_faults(), store.locked():
        _stop(fit_id)
    return status(fit_id)


def _stop(fit_id: str) -> None:
    if (record := store.pending_record(fit_id)) and record.order:
        store.settle(fit_id)
        with suppress(*STORAGE_FAULTS):  # the dispatcher withdraws whatever is not pending
            broker().withdraw(record.order.ticket)


def load_fit(fit_id: str) -> DatasetFitRecord:
    current = status(fit_id)
    if current.state == "done":
        with explaining_faults():
            result = store.read_fit(fit_id)
        if result:
            if not public_mode():
                with suppress(OSError):  # it opens all the same
                    visitors.protect(fit_id)
            return result
    if current.state in ACTIVE:
        raise NotFinished(f"This fit is still {current.state}. Try again when it is done.")
    raise NotFinished(current.message)


def recent_fits(limit: int = 30) -> list[Status]:
    """Pending and saved fits, the last asked for first. Named fits are listed however old."""
    found = {record.id: record for record in store.saved_records() + store.pending_fits()}
    passed = set(filter(trials.is_passed, trials.marked_ids()))
    shown = (record for record in found.values() if _visible(record) and record.id not in passed)
    records = sorted(shown, key=lambda one: -one.last_asked)
    named = [record for record in records[limit:] if record.name and not public_mode()]
    listed = []
    for record in records[:limit] + named:
        if store.has_fit(record.id):
            # Checking each file for damage is left until it is opened.
            listed.append(status_of(record, "done", "Done"))
        else:
            with suppress(UnknownFit):
                listed.append(status(record.id))
    return listed


def rename_fit(fit_id: str, name: str) -> None:
    """An empty name takes the name away."""
    refuse_in_public("Naming fits")
    if not isinstance(name, str) or len(tidy := " ".join(name.split())) > limits.MAX_NAME:
        raise InputError(f"A fit's name must be text of at most {limits.MAX_NAME} characters.")
    with explaining_faults(), store.locked():
        pending = store.pending_record(fit_id) is not None
        store.write_record(_record(fit_id).named(tidy), pending)
        trials.keep(fit_id)
        visitors.protect(fit_id)


def delete_fit(fit_id: str) -> None:
    refuse_in_public("Deleting fits")
    with explaining_faults(), store.locked():
        _record(fit_id)
        _stop(fit_id)
        dispatcher.discard_about(fit_id)
        store.remove(fit_id)


def import_fit(content: bytes) -> str:
    """Save a fit file from anywhere, and its dataset if that is new here.

    The id follows from the file and not from its settings, so that a file can never stand in
    for a fit that this installation would make.
    """
    refuse_in_public("Opening fit files")
    result, fit_id = fit_from_bytes(content), short_digest(content)
    named = name_in(content)[: limits.MAX_NAME]
    with explaining_faults():
        request = replace(Request.of(result), dataset=_adopted(result.dataset))
        with store.locked():
            earlier, record = (
                store.find_record(fit_id),
                Record.of(fit_id, request, result.fit.preset),
            )
            store.write_fit(fit_id, content)
            name = (earlier and earlier.name) or named
            store.write_record(replace(record, name=name), pending=False)
    return fit_id


def _adopted(dataset: Dataset) -> Dataset:
    """The same data in this installation's catalogue, so that the fit can be run again."""
    for entry in sorted(list_datasets(), key=lambda entry: entry.key != dataset.key):
        if entry.key == dataset.key or (entry.ready and not entry.builtin):
            with suppress(InputError):
                known = load_dataset(entry.key)
                has_covariates = known.covariates.keys() >= dataset.covariates.keys()
                if known.fingerprint == dataset.fingerprint and has_covariates:
                    return known
    return save_dataset(dataset)
