"""Slow answers about saved fits. A worker makes each once, and the cache keeps it."""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from time import monotonic, sleep
from typing import Any

from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.fitting.version import ENGINE_VERSION
from partopt.jobs import cache, dispatcher, limits, runs, samples, service, store
from partopt.jobs.errors import UnknownFit, explaining_faults
from partopt.jobs.kinds import KINDS, answer_key
from partopt.jobs.labels import labels_version
from partopt.jobs.request import short_digest
from partopt.jobs.status import ACTIVE, Status

_VERSION = 1  # raise it when the same question comes to have another answer
_POLL = 0.08
_SECONDS_PER_VALUE = 1e-4  # roughly, for the time that a waiting job is told


@dataclass(frozen=True)
class Question:
    kind: str  # in `KINDS`
    fit_id: str
    other_ids: tuple[str, ...] = ()
    options: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Reply:
    id: str  # of the job, which `service.cancel` stops
    state: str  # as for a fit
    message: str
    progress: float
    content: bytes = b""  # JSON, once it is done

    @classmethod
    def of(cls, job: Status) -> "Reply":
        return cls(job.id, job.state, job.message, job.progress)


def ask(question: Question, retry: bool = True) -> Reply:
    """The answer if it is kept, and otherwise how its job stands, which is queued if need be.

    Someone who only follows a job passes `retry=False`, to learn that it failed or was cancelled.
    """
    job_id, fits = _job(question)
    if (found := _reply(job_id)) and (found.state in ("done", *ACTIVE) or not retry):
        return found
    with explaining_faults():
        limits.check_disk()
        if not KINDS[question.kind].needs_sample:
            fits = [replace(one, fit=replace(one.fit, posterior=None)) for one in fits]
        content, work = runs.packed_fits(fits), fits[0].fit.y.size * _SECONDS_PER_VALUE
        with store.locked():
            record = store.find_record(question.fit_id)
            if record and not store.pending_record(job_id) and not cache.get(answer_key(job_id)):
                settings = dict(question.options)
                dispatcher.queue_about(record, question.kind, job_id, content, settings, work)
    return _reply(job_id) or Reply(job_id, "queued", "Starting", 0.0)


def wait(question: Question, seconds: float, retry: bool = True) -> Reply:
    """As `ask`, but an unfinished job is given so long to end."""
    deadline, reply = monotonic() + seconds, ask(question, retry)
    while reply.state in ACTIVE and monotonic() < deadline:
        sleep(_POLL)
        reply = ask(question, retry=False)
    return reply


def forget(reply: Reply) -> None:
    """Drop the record of a job that failed or was cancelled, so that asking starts it again."""
    with explaining_faults(), store.locked():
        if not store.pending_record(reply.id):
            store.remove(reply.id)


def cancel(question: Question) -> Reply:
    job_id = _job(question)[0]
    with suppress(UnknownFit):
        service.cancel(job_id)
    return _reply(job_id) or Reply(job_id, "none", "This has not been asked for.", 0.0)


def _job(question: Question) -> tuple[str, list[DatasetFitRecord]]:
    """The job's id, which covers all that the answer rests on, and the fits."""
    ids = (question.fit_id, *question.other_ids)
    fits = [service.load_fit(fit_id) for fit_id in ids]
    sampled = KINDS[question.kind].needs_sample
    versions = [samples.version(one) if sampled else labels_version(one.dataset) for one in fits]
    parts = [_VERSION, ENGINE_VERSION, question.kind, ids, versions, question.options]
    return short_digest(json.dumps(parts, sort_keys=True).encode()), fits


def _reply(job_id: str) -> Reply | None:
    job = None
    with suppress(UnknownFit):
        job = service.status(job_id)  # first, since asking about a job may save its result
    if content := cache.get(answer_key(job_id)):
        return Reply(job_id, "done", "Done", 1.0, content)
    return Reply.of(job) if job else None
