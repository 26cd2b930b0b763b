"""Sampling in the queue, through the routes and from the command line."""

import json

import pytest
from flask import Flask

from partopt.cli import main
from partopt.errors import InputError
from partopt.jobs import attempt, dispatcher, limits, samples, service, store
from partopt.jobs.attempt import Attempt
from partopt.jobs.broker import broker
from partopt.jobs.errors import Busy, Forbidden
from partopt.server import api
from tests.jobs.conftest import finish, take_order, work_off
from tests.support import SAMPLES

OLD = SAMPLES / "version-1.partopt"


@pytest.fixture
def old_fit(home):
    return service.import_fit(OLD.read_bytes())


@pytest.fixture
def unasked(monkeypatch):
    monkeypatch.delenv("PARTOPT_AUTO_SAMPLE")


def test_a_fit_is_sampled_unasked_and_another_lambda_reuses_it(town, unasked, monkeypatch):
    fit_id = finish(town, effort="quick")
    assert samples.status(fit_id).state == "queued"
    assert [one.id for one in service.recent_fits()] == [fit_id]
    work_off()
    done = samples.status(fit_id)
    assert (done.state, done.effort, done.settled) == ("done", "quick", True)
    monkeypatch.setattr("partopt.fitting.sampling.run_sample", None)
    again = finish(town, effort="quick", lam=3)
    work_off()
    assert samples.status(again).state == "done"
    for one in (fit_id, again):
        service.delete_fit(one)
    dispatcher.do_round()
    assert [path.name for path in store.folder().rglob("*") if path.is_file()] in ([], [".lock"])


def test_a_sample_past_the_limit_is_not_queued_unasked(town, unasked, monkeypatch):
    fit_id = service.submit(town, {"effort": "quick"})
    work_off()
    monkeypatch.setattr(limits, "MAX_WORK", 0)
    assert service.status(fit_id).state == "done"
    assert samples.status(fit_id).state == "none"
    with pytest.raises(InputError, match="sample of 16 areas"):
        samples.ensure(fit_id)


def test_a_sample_of_format_1_is_kept_until_a_new_check_is_asked_for(home, unasked):
    fit_id = service.import_fit((SAMPLES / "version-2-sampled.partopt").read_bytes())
    old = samples.ensure(fit_id)
    assert (old.state, old.given_settings) == ("done", True)
    assert samples.submit(fit_id, old.effort, old.seed).state == "queued"
    work_off()
    assert samples.status(fit_id).given_settings is False


def test_an_old_fit_is_sampled_through_the_routes_and_its_file_is_kept(old_fit):
    app = Flask(__name__)
    app.testing = True
    app.register_blueprint(api.blueprint)
    client, route = app.test_client(), f"/api/fits/{old_fit}"
    assert client.get(f"{route}/sample").json["state"] == "none"
    assert "posterior" not in client.get(f"{route}/export.json").json
    assert client.post(f"{route}/sample").json["state"] == "queued"
    assert client.delete(f"{route}/sample").json["state"] == "cancelled"
    assert work_off() == []
    client.post(f"{route}/sample", json={"effort": "quick", "seed": 4})
    work_off()
    assert client.get(f"{route}/sample").json["seed"] == 4
    assert client.get(f"{route}/export.json").json["posterior"]["seed"] == 4
    assert (
        client.post(f"{route}/sample", json={"effort": "quick", "seed": 4}).json["state"] == "done"
    )
    assert store.fit_content(old_fit) == OLD.read_bytes()
    copy = service.import_fit(client.get(f"{route}/export.partopt").data)
    assert samples.status(copy).state == "done"
    for body in ({"effort": "long"}, {"rho": 1}, [1]):
        with pytest.raises(InputError):
            client.post(f"{route}/sample", json=body)


def test_opening_a_fit_samples_it_but_not_against_a_cancel(old_fit, unasked):
    assert samples.ensure(old_fit).state == "queued"
    samples.cancel(old_fit)
    assert samples.ensure(old_fit).state == "cancelled"


def test_a_sample_waits_while_its_worker_runs_a_fit(old_fit, monkeypatch):
    samples.submit(old_fit, "quick")
    fitting, messages = ["fit"] * 3, []
    job = Attempt(take_order("sample"), "test", lambda: fitting.pop() if fitting else "")

    def waiting(_):
        job.heartbeat()
        messages.append(samples.status(old_fit).message)

    monkeypatch.setattr(attempt.time, "sleep", waiting)
    assert job.claim()
    job.run()
    assert messages == ["Waiting for a fit to finish"] * 3
    assert samples.status(old_fit).state == "done"


def test_a_sample_whose_worker_died_is_queued_again(old_fit):
    samples.submit(old_fit, "quick")
    assert Attempt(take_order("sample"), "doomed").claim()
    broker().mark_dead("doomed")
    assert samples.status(old_fit).state == "queued"
    assert take_order("sample").about == old_fit


def test_the_newest_sample_goes_first_and_the_oldest_gives_way(home, unasked, monkeypatch):
    monkeypatch.setattr(dispatcher, "MAX_PENDING_IN_LANE", 2)
    names = ("version-1", "version-2", "version-1-small-rates")
    ids = [service.import_fit((SAMPLES / f"{name}.partopt").read_bytes()) for name in names]
    for fit_id in ids:
        samples.ensure(fit_id)
    assert [samples.status(fit_id).state for fit_id in ids] == ["none", "queued", "queued"]
    assert take_order("sample").about == ids[2]
    for fit_id in ids[1:]:
        samples.submit(fit_id)
    with pytest.raises(Busy, match="2 samples are waiting"):  # someone asked for each of these
        samples.submit(ids[0])


@pytest.mark.parametrize(
    ("first", "second", "runs"),
    [
        ("thorough", "quick", "thorough"),
        ("quick", "quick", "quick"),
        ("quick", "default", "default"),
    ],
)
def test_two_users_share_the_longer_of_their_samples(old_fit, unasked, first, second, runs):
    samples.submit(old_fit, first)
    ticket = store.pending_records()[0].order.ticket
    samples.submit(old_fit, second)
    samples.ensure(old_fit)
    with pytest.raises(Busy, match="another seed"):
        samples.submit(old_fit, "thorough", seed=1)
    (job,) = store.pending_records()
    assert (job.settings["effort"], job.order.ticket == ticket) == (runs, runs == first)


def test_a_sample_that_nobody_asked_for_gives_way_to_any(old_fit, unasked):
    samples.ensure(old_fit)
    samples.submit(old_fit, "quick", seed=4)
    assert [job.settings for job in store.pending_records()] == [{"effort": "quick", "seed": 4}]


def test_a_sample_that_an_earlier_release_queued_is_run(old_fit):
    samples.submit(old_fit, "quick")
    (path,) = store.folder().glob("pending/*.json")
    record = json.loads(path.read_text())
    record["order"]["sample_of"] = record["order"].pop("about")
    del record["order"]["kind"]
    path.write_text(json.dumps(record))
    take_order("sample")
    dispatcher.do_round()
    work_off()
    assert samples.status(old_fit).effort == "quick"


def test_a_damaged_sample_does_not_cost_the_fit(old_fit):
    store.write_sample(old_fit, b"rubbish")
    assert service.load_fit(old_fit).fit.posterior is None
    damaged = samples.ensure(old_fit)
    assert damaged.state == "failed" and "sample is damaged" in damaged.message
    samples.submit(old_fit, "quick")
    work_off()
    assert samples.status(old_fit).state == "done"


def test_a_visitor_cannot_replace_a_sample_by_another_seeds(home, monkeypatch):
    monkeypatch.setattr(service, "_visible", lambda _: True)
    fit_id = service.import_fit((SAMPLES / "version-2-sampled.partopt").read_bytes())
    monkeypatch.setenv("PARTOPT_PUBLIC", "1")
    for wanted in (("default", 1), ("quick", 0)):
        with pytest.raises(Forbidden):
            samples.submit(fit_id, *wanted)
    assert samples.submit(fit_id, "thorough").state == "queued"


def test_a_visitor_cannot_replace_the_owner_s_seed_by_the_default(old_fit, monkeypatch):
    samples.submit(old_fit, "quick", seed=4)
    work_off()  # the result is not yet saved
    monkeypatch.setattr(service, "_visible", lambda _: True)
    monkeypatch.setenv("PARTOPT_PUBLIC", "1")
    for wanted in ((), ("thorough",)):
        with pytest.raises(Forbidden):
            samples.submit(old_fit, *wanted)
    assert samples.status(old_fit).seed == 4


def test_the_command_line_samples_an_old_fit(tmp_path, capsys):
    out = tmp_path / "fit.json"

    def run(effort):
        with pytest.raises(SystemExit) as stop:
            main(["export", str(OLD), "--sample", effort, "--out", str(out)])
        return stop.value.code

    assert run("quick") == 0
    assert "The data demand" in capsys.readouterr().out
    assert json.loads(out.read_text())["posterior"]["effort"] == "quick"
    assert run("long") == 2
    assert "--sample: effort must be one of" in capsys.readouterr().err
