"""What the page and the routes may ask about a saved fit's sample."""

import time
from dataclasses import dataclass, replace

from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.fitting.settings import SETTINGS
from partopt.jobs import dispatcher, limits, service, store
from partopt.jobs.access import refuse_in_public, samples_unasked
from partopt.jobs.errors import Busy, UnknownFit, explaining_faults
from partopt.jobs.labels import labels_version
from partopt.jobs.record import Record
from partopt.jobs.status import ACTIVE
from partopt.jobs.workload import SAMPLING_SECONDS_PER_AREA

_ENDED = {
    "none": "This fit's borders have not been checked.",
    "cancelled": "The check of this fit's borders was cancelled.",
    "done": "Done",
}
_DAMAGED = "Its saved sample is damaged. The fit itself is whole: check the borders again."
_EFFORTS = list(SAMPLING_SECONDS_PER_AREA)  # in rising order


@dataclass(frozen=True)
class SampleStatus:
    state: str  # of the last sampling that was asked for: "none", or one of a fit's states
    message: str
    progress: float
    # These describe the fit's present sample, which stays until a new one is done.
    effort: str | None
    seed: int | None
    settled: bool | None
    given_settings: bool | None


def version(result: DatasetFitRecord) -> str:
    """For cache keys: what may change under one id, which is the sample and the data's labels."""
    sample, labels = result.fit.posterior, labels_version(result.dataset)
    if not sample:
        return labels
    return f"{labels}-{sample.effort}-{sample.seed}-{sample.agreement:.9f}-{sample.given_settings}"


def status(fit_id: str) -> SampleStatus:
    service.load_fit(fit_id)
    try:
        job = service.status(store.sample_job(fit_id))
    except UnknownFit:
        job = None
    sample = service.load_fit(fit_id).fit.posterior  # asking about the job may have saved it
    if job:
        state, message = job.state, _ENDED.get(job.state, job.message)
    elif store.has_damaged_sample(fit_id):
        state, message = "failed", _DAMAGED
    else:
        state = "done" if sample else "none"
        message = _ENDED[state]
    progress = job.progress if job else float(state == "done")
    if sample is None:
        return SampleStatus(state, message, progress, None, None, None, None)
    kept = (sample.effort, sample.seed, sample.settled, sample.given_settings)
    return SampleStatus(state, message, progress, *kept)


def submit(fit_id: str, effort: object = "default", seed: object = 0) -> SampleStatus:
    """Queue a sample, unless the fit has that one, or someone is waiting for one as good."""
    return _submit(fit_id, SETTINGS["effort"].checked(effort), SETTINGS["seed"].checked(seed), True)


def ensure(fit_id: str) -> SampleStatus:
    """Sample a fit that has been opened, if that has never been tried."""
    current = status(fit_id)
    if current.state != "none" or not samples_unasked():
        return current
    return _submit(fit_id, service.load_fit(fit_id).fit.settings.effort, 0, asked=False)


def _submit(fit_id: str, effort: str, seed: int, asked: bool) -> SampleStatus:
    status(fit_id)  # saves a sample that has just been finished
    result, job = service.load_fit(fit_id), store.sample_job(fit_id)
    kept, n_areas = result.fit.posterior, len(result.dataset.ids)
    if seed or (kept and (kept.seed or _is_less(effort, kept.effort))):
        refuse_in_public("Sampling with another seed, or with less effort than before,")
    limits.checked_sampling_work(n_areas, effort)  # before any other is discarded
    with explaining_faults(), store.locked():
        pending, record = store.pending_record(job), store.find_record(fit_id)
        if pending and (not asked or _will_do(pending, effort, seed)):
            if asked and not pending.asked:
                store.write_record(replace(pending, asked=time.time()), pending=True)
        else:
            if pending:
                dispatcher.discard(pending)
            store.remove(job)
            # A sample of format 1 lacks the evidence, so it is worth drawing again.
            same = kept and (kept.effort, kept.seed) == (effort, seed) and not kept.given_settings
            if record and (not same or store.has_damaged_sample(fit_id)):
                dispatcher.queue_sample(record, effort, seed, n_areas, asked)
    return status(fit_id)


def _will_do(pending: Record, effort: str, seed: int) -> bool:
    """A sample that someone has asked for gives way only to a longer one from the same seed."""
    if not pending.asked:
        return pending.settings == {"effort": effort, "seed": seed}
    if pending.settings["seed"] != seed:
        raise Busy(
            "This fit is being sampled with another seed. Wait for that sample, or cancel it."
        )
    return not _is_less(pending.settings["effort"], effort)


def _is_less(effort: str, other: str) -> bool:
    return _EFFORTS.index(effort) < _EFFORTS.index(other)


def cancel(fit_id: str) -> SampleStatus:
    if status(fit_id).state in ACTIVE:
        service.cancel(store.sample_job(fit_id))
    return status(fit_id)
