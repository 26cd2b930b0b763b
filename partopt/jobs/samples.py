"""What the page and the routes may ask about a saved fit's sample."""

from dataclasses import dataclass

from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.fitting.settings import SETTINGS
from partopt.jobs import dispatcher, limits, service, store
from partopt.jobs.access import refuse_in_public, samples_unasked
from partopt.jobs.errors import UnknownFit, explaining_faults
from partopt.jobs.labels import labels_version
from partopt.jobs.workload import SAMPLING_SECONDS_PER_AREA

_ENDED = {
    "none": "This fit's borders have not been checked.",
    "cancelled": "The check of this fit's borders was cancelled.",
    "done": "Done",
}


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
    state = job.state if job else "done" if sample else "none"
    message = _ENDED.get(state) or (job.message if job else "")
    progress = job.progress if job else float(state == "done")
    if sample is None:
        return SampleStatus(state, message, progress, None, None, None, None)
    kept = (sample.effort, sample.seed, sample.settled, sample.given_settings)
    return SampleStatus(state, message, progress, *kept)


def submit(fit_id: str, effort: object = "default", seed: object = 0) -> SampleStatus:
    """Queue a sample, unless the fit has that one or is waiting for it."""
    wanted = {"effort": SETTINGS["effort"].checked(effort), "seed": SETTINGS["seed"].checked(seed)}
    result = service.load_fit(fit_id)
    kept = result.fit.posterior
    efforts = list(SAMPLING_SECONDS_PER_AREA)  # in rising order
    if wanted["seed"] or (kept and efforts.index(wanted["effort"]) < efforts.index(kept.effort)):
        refuse_in_public("Sampling with another seed, or with less effort than before,")
    n_areas = len(result.dataset.ids)
    limits.checked_sampling_work(n_areas, wanted["effort"])  # before any other is discarded
    with explaining_faults(), store.locked():
        job = store.sample_job(fit_id)
        pending, record = store.pending_record(job), store.find_record(fit_id)
        if not (pending and pending.settings == wanted):
            if pending:
                dispatcher.discard(pending)
            store.remove(job)
            same = kept and (kept.effort, kept.seed) == tuple(wanted.values())
            # A sample of format 1 lacks the evidence, so it is worth drawing again.
            if record and not (same and kept and not kept.given_settings):
                dispatcher.queue_sample(record, **wanted, n_areas=n_areas)
    return status(fit_id)


def ensure(fit_id: str) -> SampleStatus:
    """Sample a fit that has been opened, if that has never been tried."""
    current = status(fit_id)
    if current.state != "none" or not samples_unasked():
        return current
    return submit(fit_id, service.load_fit(fit_id).fit.settings.effort)


def cancel(fit_id: str) -> SampleStatus:
    if status(fit_id).state in ("queued", "running"):
        service.cancel(store.sample_job(fit_id))
    return status(fit_id)
