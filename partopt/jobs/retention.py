"""Deletes old cancelled jobs and trials, and the oldest fits of a public server's visitors."""

import logging
import time
from contextlib import suppress

from partopt.jobs import store, trials, visitors
from partopt.jobs.access import public_mode
from partopt.jobs.kinds import kind_of
from partopt.jobs.record import Record

TRIAL_LIFETIME = 7 * 24 * 3600  # seconds, once it has been passed over
MAX_VISITOR_FITS = 1000
MAX_VISITOR_BYTES = 500_000_000

_log = logging.getLogger(__name__)


def tidy() -> None:
    """A file that cannot be read or removed now is left for the next time."""
    with store.locked():
        for fit_id in store.ids_without_result():
            with suppress(OSError):
                if _has_expired(fit_id):
                    store.remove(fit_id)
        for fit_id in trials.marked_ids():
            with suppress(OSError):
                is_old = time.time() - trials.marked_at(fit_id) > TRIAL_LIFETIME
                if is_old and trials.is_passed(fit_id):
                    store.remove(fit_id)
        if public_mode():
            records = _visitors_records()
            # Cancelled fits have their own cap, so that they cannot push out finished ones.
            for finished in (True, False):
                _cap([record for record in records if store.has_fit(record.id) == finished])


def _has_expired(job_id: str) -> bool:
    record = store.find_record(job_id)
    if record is None or store.pending_record(job_id):
        return False
    is_old = time.time() - store.settled_at(job_id) >= kind_of(record.order).record_lifetime
    if record.about:
        return is_old or not store.has_fit(record.about)
    return is_old and not record.error and not record.name


def _visitors_records() -> list[Record]:
    """The fits that may be deleted, most recently requested first."""
    records = []
    for fit_id in visitors.marked_ids():
        with suppress(OSError):
            record = store.find_record(fit_id)
            if record is None or not visitors.is_visitors(record):
                visitors.protect(fit_id)  # the mark belongs to an earlier fit with this id
            elif not store.pending_record(fit_id):
                records.append(record)
    return sorted(records, key=lambda record: -record.last_asked)


def _cap(records: list[Record]) -> None:
    total = dropped = 0
    for count, record in enumerate(records, 1):
        with suppress(OSError):
            total += store.size(record.id)
            if count > MAX_VISITOR_FITS or total > MAX_VISITOR_BYTES:
                store.remove(record.id)
                dropped += 1
    if dropped:
        _log.info("Dropped the oldest %d of the visitors' fits, which were past the cap.", dropped)
