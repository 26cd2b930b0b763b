"""What holds for every kind of job about a saved fit, and for the slow answers among them."""

import json
import shutil
from functools import partial

import pytest

from partopt.analysis.forecasting.holdout import held_out
from partopt.errors import Cancelled
from partopt.fitting.progress import Progress
from partopt.jobs import answers, cache, dispatcher, retention, samples, service, store
from partopt.jobs.answers import Question
from partopt.jobs.attempt import Attempt
from partopt.jobs.broker import FIT, SAMPLE, broker
from partopt.jobs.dispatcher import MAX_CRASHES
from partopt.jobs.errors import UnknownFit
from partopt.jobs.kinds import KINDS
from tests.jobs.conftest import run_with, take_order, work_off
from tests.support import SAMPLES

every_kind = pytest.mark.parametrize("kind", sorted(KINDS.keys() - {FIT}))


@pytest.fixture
def fit_id(home):
    return service.import_fit((SAMPLES / "version-3.partopt").read_bytes())


def start(kind, fit_id):
    """Returns a function that gives the job's status."""
    if kind == SAMPLE:
        samples.submit(fit_id, "quick")
        return partial(samples.status, fit_id)
    answers.ask(Question(kind, fit_id))
    return partial(answers.ask, Question(kind, fit_id), retry=False)


def files():
    return {path.name for path in store.folder().rglob("[!.]*") if path.is_file()}


@every_kind
def test_a_job_runs_once_and_leaves_no_record(kind, fit_id):
    status = start(kind, fit_id)
    start(kind, fit_id)
    assert len(work_off()) == 1
    assert status().state == "done"
    assert start(kind, fit_id)().state == "done" and work_off() == []
    dispatcher.do_round()
    assert {name.partition(".")[0] for name in files()} == {fit_id}
    assert [fit.id for fit in service.recent_fits()] == [fit_id]


@every_kind
def test_a_job_tells_its_progress_and_stops_when_cancelled(kind, fit_id, monkeypatch):
    seen = []

    def run(order, monitor):
        monitor(Progress(0.5, "Halfway"))
        attempt.heartbeat()
        seen.append((status().progress, status().message))
        service.cancel(order.job_id)
        attempt.heartbeat()
        with pytest.raises(Cancelled):
            monitor(Progress(0.6, "Further"))
        seen.append("stopped")
        raise Cancelled

    run_with(monkeypatch, kind, run)
    status = start(kind, fit_id)
    attempt = Attempt(take_order(KINDS[kind].lane), "test")
    assert attempt.claim()
    attempt.run()
    assert seen == [(0.5, "Halfway"), "stopped"]
    assert status().state == "cancelled" and work_off() == []
    assert start(kind, fit_id)().state == "queued"


@every_kind
def test_a_job_that_keeps_killing_its_worker_is_given_up_in_its_own_words(kind, fit_id):
    status = start(kind, fit_id)
    for crash in range(1, MAX_CRASHES + 1):
        assert Attempt(take_order(KINDS[kind].lane), "doomed").claim()
        broker().mark_dead("doomed")
        assert crash == MAX_CRASHES or f"attempt {crash + 1} of" in status().message
    assert status().state == "failed"
    assert KINDS[kind].noun in status().message and "particles" not in status().message
    assert service.status(fit_id).state == "done"


@every_kind
@pytest.mark.parametrize("fault", [MemoryError, KeyError])
def test_a_failure_is_not_blamed_on_the_search(kind, fault, fit_id, monkeypatch):
    def run(*_):
        raise fault

    run_with(monkeypatch, kind, run)
    status = start(kind, fit_id)
    work_off()
    assert status().state == "failed"
    assert "particles" not in status().message and "The fit" not in status().message


@every_kind
@pytest.mark.parametrize("cancelled", [False, True])
def test_a_job_goes_with_its_fit(kind, cancelled, fit_id):
    status = start(kind, fit_id)
    if cancelled:
        service.cancel(store.pending_records()[0].id)
    service.delete_fit(fit_id)
    dispatcher.do_round()
    retention.tidy()
    assert work_off() == [] and files() == set()
    with pytest.raises(UnknownFit):
        status()


def test_an_answer_is_the_library_s_and_is_made_again_if_the_cache_goes(fit_id, home):
    question = Question("forecast", fit_id)
    answers.ask(question)
    work_off()
    found = json.loads(answers.ask(question).content)
    scores = held_out(service.load_fit(fit_id)).scores
    assert [one["rmse"] for one in found["check"]["scores"]] == [one.rmse for one in scores]
    shutil.rmtree(home / "cache")
    assert answers.ask(question, retry=False).state == "queued"


def test_an_answer_waits_out_a_full_disk(fit_id, monkeypatch):
    status = start("forecast", fit_id)
    work_off()
    with monkeypatch.context() as patch:
        patch.setattr(cache, "disk_is_full", lambda: True)
        assert "is full" in status().message
    assert status().state == "done" and work_off() == []
