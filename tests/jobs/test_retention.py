"""What leaves the data folder by itself, and above all what does not."""

import json
import os
import time
from dataclasses import replace

import pytest

from partopt.jobs import dispatcher, retention, service, store
from partopt.jobs.errors import UnknownFit
from tests.jobs.conftest import finish, run_with, work_off

pytestmark = pytest.mark.usefixtures("home", "sample_results")
CITY = "simulated-city"


@pytest.fixture
def public(monkeypatch):
    return lambda on=True: monkeypatch.setenv("PARTOPT_PUBLIC", str(int(on)))


@pytest.fixture
def cap(monkeypatch):
    return lambda fits: monkeypatch.setattr(retention, "MAX_VISITOR_FITS", fits)


def files():
    return {path for path in store.folder().rglob("[!.]*") if path.is_file()}


def kept():
    retention.tidy()
    return {path.stem for path in files() if path.suffix != ".dataset"}


def age(seconds=retention.TRIAL_LIFETIME + 60):
    for path in files():
        os.utime(path, (time.time() - seconds,) * 2)


def cancelled(**settings):
    return service.cancel(service.submit(CITY, settings)).id


@pytest.mark.parametrize("on", [False, True])
def test_a_cancelled_fit_answers_for_a_week_and_then_leaves_nothing(public, on):
    public(on)
    fit_id = service.submit(CITY, {})
    age()  # the week counts from the cancelling
    service.cancel(fit_id)
    assert kept() == {fit_id}
    age(retention.TRIAL_LIFETIME - 60)
    assert kept() == {fit_id} and service.status(fit_id).state == "cancelled"
    age()
    dispatcher.do_round()
    assert not kept() and not files()
    with pytest.raises(UnknownFit, match="run it again"):
        service.status(fit_id)


def test_age_drops_nothing_else(monkeypatch):
    saved, damaged = finish(CITY), finish(CITY, seed=1)
    (store.folder() / f"{damaged}.partopt").write_bytes(b"damaged")
    named = cancelled(seed=2)
    service.rename_fit(named, "To run again")
    run_with(monkeypatch, "fit", lambda *_: {}["fault"])
    failed = service.submit(CITY, {"seed": 3})
    work_off()
    assert service.status(failed).state == "failed"
    assert cancelled(seed=1) == damaged
    restarted = cancelled(seed=4)
    service.submit(CITY, {"seed": 4})
    newer = "0" * 20
    (store.folder() / f"{newer}.json").write_bytes(b'{"version": 2}')
    age()
    assert kept() == {saved, damaged, named, failed, restarted, newer}


def test_a_public_server_drops_the_fits_asked_for_longest_ago(public, cap, monkeypatch):
    public()
    first, second, third, fourth = (finish(CITY, seed=seed) for seed in range(4))
    service.submit(CITY, {"seed": 0})
    waiting = service.submit(CITY, {"seed": 9})
    cap(3)
    assert kept() == {first, third, fourth, waiting}
    with pytest.raises(UnknownFit, match="run it again"):
        service.status(second)
    monkeypatch.setattr(retention, "MAX_VISITOR_BYTES", store.size(first) + store.size(fourth))
    assert kept() == {first, fourth, waiting}
    cap(0)
    assert kept() == {waiting}


def test_cancelled_fits_are_capped_and_push_out_no_result(public, cap):
    public()
    cap(2)
    saved = finish(CITY)
    stopped = [cancelled(seed=seed) for seed in range(1, 5)]
    assert kept() == {saved, *stopped[2:]}


def test_a_private_server_drops_no_visitors_fit(public, cap):
    public()
    fit_id = finish(CITY)
    public(False)
    cap(0)
    assert [fit.id for fit in service.recent_fits()] == [fit_id]
    assert kept() == {fit_id}
    public()
    assert not kept()


@pytest.mark.parametrize("state", ["saved", "pending", "damaged", "without a record"])
def test_a_visitor_cannot_make_a_private_fit_droppable(public, cap, state):
    fit_id = service.submit(CITY, {}) if state == "pending" else finish(CITY)
    if state == "damaged":
        (store.folder() / f"{fit_id}.partopt").write_bytes(b"damaged")
    if state == "without a record":
        (store.folder() / f"{fit_id}.json").unlink()
        (store.folder() / f"{fit_id}.partopt").write_bytes(b"damaged")
    public()
    cap(0)
    if state == "pending":
        service.cancel(fit_id)
    assert finish(CITY) == fit_id
    assert kept() == {fit_id} and store.has_fit(fit_id)


@pytest.mark.parametrize(
    "ask",
    [
        lambda _: service.submit(CITY, {}),
        lambda _: service.submit_sweep(CITY, {}, "seed", [0, 0]),
        service.load_fit,
        lambda fit_id: service.rename_fit(fit_id, ""),
    ],
    ids=["run", "sweep", "open", "rename"],
)
def test_a_private_request_protects_a_visitors_fit(public, cap, ask):
    public()
    fit_id, other = finish(CITY), finish(CITY, seed=1)
    service.load_fit(other)
    public(False)
    ask(fit_id)
    public()
    service.submit(CITY, {})
    cap(0)
    assert kept() == {fit_id}


def test_a_private_request_protects_a_fit_that_is_still_waiting(public, cap):
    public()
    fit_id = service.submit(CITY, {})
    public(False)
    service.submit(CITY, {})
    public()
    finish(CITY)
    cap(0)
    assert kept() == {fit_id}


@pytest.mark.parametrize("change", [{"name": "Kept"}, {"created": 1.0}], ids=["named", "made anew"])
def test_a_release_that_knows_no_marks_reads_the_record_and_keeps_its_work(public, cap, change):
    public()
    fit_id = finish(CITY)
    record = json.loads((store.folder() / f"{fit_id}.json").read_bytes())
    fields = "id dataset dataset_title settings created asked name sweep order crashes error"
    assert record.pop("version") == 1 and set(record) == set(fields.split())
    store.write_record(replace(store.find_record(fit_id), **change), pending=False)
    cap(0)
    assert kept() == {fit_id} and store.has_fit(fit_id)
