"""Fits that a slider starts: what moving on does to them, and to nobody else's."""

import os
import time

import pytest

from app import create_app
from callbacks import form
from partopt.errors import InputError
from partopt.fitting.settings import Settings
from partopt.jobs import dispatcher, limits, retention, samples, service, store
from partopt.jobs.errors import TooSlow
from partopt.jobs.workload import estimated_work
from tests.jobs.conftest import work_off

pytestmark = pytest.mark.usefixtures("home", "sample_results")
CITY, ME, YOU = "simulated-city", "a" * 32, "b" * 32


def slide(rho, after=None, viewer=ME):
    return service.submit_trial(CITY, {"rho": rho}, viewer, after)[0]


def listed():
    return [fit.id for fit in service.recent_fits()]


@pytest.fixture
def client():
    return create_app().server.test_client()


@pytest.mark.parametrize("finishing", [False, True])
def test_a_slider_leaves_one_fit_however_often_it_moves(finishing):
    last = first = service.submit(CITY, {})
    for rho in (0.1, 0.2, 0.3, 0.2, 0.2):
        before = last
        last, replaces = service.submit_trial(CITY, {"rho": rho}, ME, last)
        assert replaces == (before != first)
        if finishing:
            work_off()

    assert listed() == [last, first]
    assert [fit.id for fit in store.pending_fits()] == ([] if finishing else [first, last])
    assert work_off() == ([] if finishing else [first, last])


INTEREST = {
    "another tab": lambda client, fit: client.get(
        f"/api/fits/{fit}", headers={"X-PartOpt-Viewer": YOU}
    ),
    "a script that asks about it": lambda client, fit: client.get(f"/api/fits/{fit}"),
    "a script that asks for it, or Run": lambda *_: service.submit(CITY, {"rho": 0.1}),
    "another slider": lambda *_: slide(0.1, viewer=YOU),
    "a sweep": lambda *_: service.submit_sweep(CITY, {}, "rho", [0.1, 0.5]),
    "a name": lambda _, fit: service.rename_fit(fit, "Mine"),
}


@pytest.mark.parametrize("interest", INTEREST)
def test_a_trial_goes_on_once_anyone_else_wants_it(client, interest):
    first = slide(0.1)
    INTEREST[interest](client, first)

    slide(0.2, after=first)
    slide(0.3, after=first, viewer=YOU)

    assert service.status(first).state == "queued"
    assert first in listed()


def test_the_sliders_own_questions_do_not_keep_its_trial(client):
    first = slide(0.1)
    client.get(f"/api/fits/{first}", headers={"X-PartOpt-Viewer": ME})
    slide(0.2, after=first)
    assert service.status(first).state == "cancelled"


@pytest.mark.parametrize("finished", [False, True])
def test_a_slider_does_not_take_over_a_fit_that_it_passes_through(finished):
    theirs = service.submit(CITY, {"rho": 0.1})
    if finished:
        work_off()
    slide(0.2, after=slide(0.1))
    assert service.status(theirs).state == ("done" if finished else "queued")
    assert theirs in listed()


def test_a_passed_trial_loses_its_place_among_the_samples():
    first = slide(0.1)
    work_off()
    service.status(first)
    with store.locked():
        dispatcher.queue_sample(store.find_record(first), "quick", 0, 400)
    slide(0.2, after=first)
    assert samples.status(first).state == "none"


def test_a_passed_trial_opens_for_a_week_and_stays_if_it_is_opened(client):
    last, fits = None, []
    for rho in (0.1, 0.2, 0.3):
        fits.append(last := slide(rho, last))
        work_off()
        service.status(last)
    retention.tidy()
    assert all(map(store.has_fit, fits))
    client.get(f"/api/fits/{fits[1]}")

    for path in store.folder().iterdir():
        os.utime(path, (time.time() - retention.TRIAL_LIFETIME - 60,) * 2)
    retention.tidy()

    assert list(store.folder().glob(f"{fits[0]}*")) == []
    assert listed() == [fits[2], fits[1]]


def test_a_slow_fit_waits_for_run_unless_it_is_there_already(monkeypatch):
    first = slide(0.1)
    monkeypatch.setattr(limits, "MAX_TRIAL_WORK", 0)

    with pytest.raises(TooSlow, match="Run starts it"):
        slide(0.2, after=first)

    assert [fit.id for fit in store.pending_fits()] == [first]
    assert slide(0.1, after=first) == first


def test_a_refused_trial_stops_nothing():
    first = slide(0.1)
    with pytest.raises(InputError, match="rho must"):
        slide(7, after=first)
    assert service.status(first).state == "queued"


@pytest.mark.parametrize("change", [{"form": {}}, {"viewer": "?"}, {"after": 3}, {"dataset": "?"}])
def test_a_wrong_request_is_refused_in_words(client, change):
    values = form.from_settings(service.checked_request(CITY, {}).values)
    body = {"dataset": CITY, "form": values, "viewer": ME}

    answer = client.post("/_page/sliders/trial", json=body | change)

    assert answer.status_code in (400, 404) and answer.json["error"]
    assert store.pending_fits() == []
    assert client.post("/_page/sliders/trial", json=body).json["opened"]["form"]["rho"] == 0.9


def test_a_slider_waits_for_run_where_many_periods_make_a_fit_slow():
    counts = Settings(likelihood="negative_binomial", prior="border", drift=True)
    years, months = (estimated_work(4652, n_periods, counts) for n_periods in (14, 342))
    assert max(years, estimated_work(4652, 342, Settings())) < limits.MAX_TRIAL_WORK < months
