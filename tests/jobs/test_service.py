import pickle
import time
from dataclasses import replace
from types import SimpleNamespace

import pytest

from partopt.datasets.catalogue import delete_dataset, list_datasets, load_dataset, store_dataset
from partopt.errors import InputError
from partopt.exports.fit_file import fit_to_bytes
from partopt.fitting.dataset_fit import fit_dataset
from partopt.fitting.settings import Settings
from partopt.jobs import cache, dispatcher, limits, service
from partopt.jobs.attempt import Attempt
from partopt.jobs.broker import HEARTBEAT_TIMEOUT, AttemptStatus, broker
from partopt.jobs.errors import Busy, Forbidden, NotFinished, StorageError, UnknownFit
from partopt.model.types import PUBLISHED_HYPER
from tests.jobs.conftest import finish, take_order, work_off
from tests.jobs.test_fit_file import SAMPLE

QUICK = {"effort": "quick", "n_particles": 3}


def finished(dataset, **settings):
    fit_id = service.submit(dataset, QUICK | settings)
    work_off()
    assert service.status(fit_id).state == "done"
    return fit_id


@pytest.fixture
def long_fits(monkeypatch):
    monkeypatch.setattr(limits, "estimated_work", lambda *_: 20.0)


def test_a_queued_fit_equals_a_direct_one(town):
    fit_id = service.submit(town, QUICK)
    with pytest.raises(NotFinished, match="still queued"):
        service.load_fit(fit_id)
    assert work_off() == [fit_id]
    direct = fit_dataset(load_dataset(town), Settings(**QUICK))
    assert fit_to_bytes(service.load_fit(fit_id)) == fit_to_bytes(direct)


def test_the_id_follows_from_data_settings_and_engine(town, monkeypatch):
    fit_id = service.submit(town, {"hyper": "published"})
    spelt_out = {"eta": 1, "periods": [2015, 2019], "hyper": PUBLISHED_HYPER, "seed": 0.0}
    assert service.submit(town, spelt_out) == fit_id
    assert service.submit(town, service.status(fit_id).settings) == fit_id
    changes = ({"seed": 1}, {"neighbours": "rook"}, {"periods": ["2016", "2019"]})
    others = [service.submit(town, spelt_out | change) for change in changes]
    dataset = load_dataset(town)
    store_dataset(replace(dataset, values=dataset.values + 1))
    others.append(service.submit(town, spelt_out))
    monkeypatch.setattr("partopt.jobs.request.ENGINE_VERSION", "next")
    others.append(service.submit(town, spelt_out))
    assert len({fit_id, *others}) == 6


def test_repeating_a_request_runs_nothing(town):
    fit_id = finished(town)
    assert service.submit(town, QUICK) == fit_id
    assert service.status(fit_id).state == "done"
    assert work_off() == []


def test_a_rerun_reuses_the_stages_and_passes_long_fits(town, long_fits, monkeypatch):
    finished(town)
    long = service.submit(town, QUICK | {"seed": 1})
    changed = QUICK | {"lam": 5, "n_particles": 4}
    rerun = service.submit(town, changed)
    assert service.status(rerun).ahead == 0
    service.cancel(long)
    monkeypatch.setattr(cache.CachedStages, "set", lambda *_: pytest.fail("a stage ran again"))
    assert work_off() == [rerun]
    from_scratch = fit_dataset(load_dataset(town), Settings(**changed))
    assert fit_to_bytes(service.load_fit(rerun)) == fit_to_bytes(from_scratch)


def test_a_waiting_fit_says_where_it_stands(town, long_fits):
    first, second, third = (service.submit(town, {"seed": seed}) for seed in range(3))
    assert "partopt worker" in service.status(first).message
    broker().announce("test", ready=False)
    assert "compiles" in service.status(first).message
    broker().announce("test", ready=True)
    assert Attempt(take_order("long"), "test").claim()
    assert service.status(first).state == "running"
    assert service.status(third).message == "Waiting: 2 fits ahead, about 40 seconds"
    service.cancel(second)
    assert service.status(third).ahead == 1


def test_a_single_fit_goes_before_a_sweep(town, long_fits):
    sweep = service.submit_sweep(town, QUICK, "detail", [0.5, 2])
    single = service.submit(town, QUICK)
    assert work_off() == [single, *sweep]
    settings = service.load_fit(sweep[1]).fit.settings
    assert (settings.level_detail, settings.trend_detail) == (2, 2)


@pytest.mark.parametrize(
    ("name", "values", "message"),
    [("rho", [0.5, 2], "rho must be"), ("hyper", [1, 2], "one of"), ("seed", [1], "2 to 12")],
)
def test_a_refused_sweep_queues_nothing(town, name, values, message):
    with pytest.raises(InputError, match=message):
        service.submit_sweep(town, QUICK, name, values)
    assert service.recent_fits() == []


def test_limits_refuse_at_once_with_the_reason(town, monkeypatch):
    waiting = [service.submit(town, {"seed": seed}) for seed in range(limits.MAX_PENDING - 1)]
    with pytest.raises(Busy, match="at most 50"):
        service.submit_sweep(town, {}, "rho", [0.1, 0.2])
    service.submit(town, {"rho": 0.1})
    with pytest.raises(Busy):
        service.submit(town, {"rho": 0.2})
    assert service.submit(town, {"seed": 0}) == waiting[0]
    monkeypatch.setattr(limits, "estimated_work", lambda *_: 3600.0)
    with pytest.raises(InputError, match="60 minutes, and the limit here is 30"):
        service.submit(town, {"rho": 0.3})


def test_the_last_of_the_disk_is_left_alone(town, monkeypatch):
    saved, waiting = finished(town), service.submit(town, {})
    monkeypatch.setattr("shutil.disk_usage", lambda _: SimpleNamespace(free=1000))
    with pytest.raises(StorageError, match="is full"):
        service.submit(town, {"seed": 1})
    assert "is full" in service.status(waiting).message
    assert service.submit(town, QUICK) == saved
    assert cache.cached_bytes("key", lambda: b"made") == b"made"
    assert cache.get("key") is None


def test_a_cancelled_fit_can_start_again_and_a_finished_one_stays(town):
    fit_id = service.submit(town, QUICK)
    assert service.cancel(fit_id).state == "cancelled"
    assert service.submit(town, QUICK) == fit_id
    assert work_off() == [fit_id]
    service.status(fit_id)
    assert service.cancel(fit_id).state == "done"


def test_a_fit_outlives_its_dataset_and_leaves_nothing_in_the_queue(town, home):
    fit_id = service.submit(town, QUICK)
    delete_dataset(town)
    work_off()
    dispatcher.do_round()
    assert service.load_fit(fit_id).dataset.title == "Small town"
    queue = broker()
    assert not (queue.datasets.items() or queue.results.items() or queue.wanted.items())
    assert not queue.attempts() and not list((home / "fits" / "pending").iterdir())


def test_an_order_lost_by_a_dying_worker_is_sent_again(town, long_fits):
    fit_id = service.submit(town, QUICK)
    assert take_order("long")
    dispatcher.do_round()
    dispatcher.do_round()
    assert len(broker().waiting("long")) == 1
    assert work_off() == [fit_id]


def test_a_silent_worker_loses_its_fit(town, long_fits):
    fit_id = service.submit(town, QUICK)
    order = take_order("long")
    broker().claim(order.ticket, AttemptStatus("gone", time.time() - HEARTBEAT_TIMEOUT - 1))
    assert "attempt 2 of 3" in service.status(fit_id).message
    assert not broker().wanted.has(order.ticket)
    assert work_off() == [fit_id]


def test_a_fault_in_the_search_fails_the_fit_without_details(town, monkeypatch):
    monkeypatch.setattr("partopt.jobs.runs.fit_dataset", lambda *_, **__: {}["inner detail"])
    fit_id = service.submit(town, QUICK)
    work_off()
    status = service.status(fit_id)
    assert status.state == "failed"
    assert "log" in status.message and "inner detail" not in status.message


def test_a_worker_of_another_version_says_so(town, monkeypatch):
    fit_id = service.submit(town, QUICK)
    monkeypatch.setattr("partopt.jobs.attempt.ENGINE_VERSION", "older")
    work_off()
    assert "same version" in service.status(fit_id).message


def test_the_queue_reads_no_pickle(town, long_fits, monkeypatch):
    service.submit(town, QUICK)
    lane = broker()._lanes["long"]
    lane.storage.enqueue(pickle.dumps(lane._registry.create_message(lane.dequeue())))
    assert broker().waiting("long") == []
    assert work_off() == []


def test_recent_fits_are_named_reordered_and_deleted(town):
    first, second, third = (finished(town, seed=seed) for seed in range(3))
    service.rename_fit(first, "  For the\nboard ")
    assert [(fit.id, fit.name) for fit in service.recent_fits(limit=1)] == [
        (third, ""),
        (first, "For the board"),
    ]
    service.submit(town, QUICK)
    service.delete_fit(third)
    assert [fit.id for fit in service.recent_fits()] == [first, second]
    assert service.status(first).name == "For the board"
    with pytest.raises(UnknownFit):
        service.load_fit(third)
    with pytest.raises(InputError, match="80 characters"):
        service.rename_fit(first, "x" * 81)


def test_a_fit_opens_without_its_record(town, home):
    fit_id = finished(town, seed=4)
    (home / "fits" / f"{fit_id}.json").write_text("{")
    assert service.status(fit_id).settings["seed"] == 4
    assert [fit.id for fit in service.recent_fits()] == [fit_id]


def test_a_record_from_the_first_release_is_read(home):
    fit_id = "0123456789abcdef0123"
    (home / "fits").mkdir(parents=True)
    (home / "fits" / f"{fit_id}.partopt").write_bytes(SAMPLE)
    (home / "fits" / f"{fit_id}.json").write_text(
        f'{{"version": 1, "id": "{fit_id}", "dataset": "small-town", "dataset_title": "Town", '
        '"settings": {}, "created": 1.0, "name": "Kept", "sweep": false, "order": null, '
        '"asked": 0.0, "crashes": 0, "error": ""}'
    )
    assert (service.status(fit_id).state, service.status(fit_id).name) == ("done", "Kept")


def test_another_installation_opens_a_fit_and_can_run_it_again(town, monkeypatch, tmp_path):
    original = finished(town)
    content = fit_to_bytes(service.load_fit(original))
    monkeypatch.setenv("PARTOPT_HOME", str(tmp_path / "elsewhere"))
    fit_id = service.import_fit(content)
    assert service.import_fit(content) == fit_id != original
    assert fit_to_bytes(service.load_fit(fit_id)) == content
    assert [entry.key for entry in list_datasets() if not entry.builtin] == [town]
    status = service.status(fit_id)
    assert service.submit(status.dataset, status.settings) == original


@pytest.mark.parametrize("fit_id", ["../queue", "a" * 20 + "\n", "", None, "A" * 20, "a" * 20])
def test_ids_that_name_no_fit_are_refused(home, fit_id):
    for action in (service.status, service.cancel, service.load_fit, service.delete_fit):
        with pytest.raises(UnknownFit):
            action(fit_id)


def test_a_public_server_hides_private_data_and_changes_nothing(town, monkeypatch):
    private, public = finished(town), service.submit("simulated-city", QUICK)
    monkeypatch.setenv("PARTOPT_PUBLIC", "1")
    assert [fit.id for fit in service.recent_fits()] == [public]
    with pytest.raises(UnknownFit):
        service.load_fit(private)
    for refused in (
        lambda: service.submit(town, QUICK),
        lambda: service.delete_fit(public),
        lambda: service.rename_fit(public, "name"),
        lambda: service.import_fit(SAMPLE),
    ):
        with pytest.raises(Forbidden):
            refused()


@pytest.mark.parametrize("kept", [0, 0.01, 0.5, 0.99])
def test_a_record_cut_short_keeps_the_name_or_says_it_is_lost(
    home, sample_results, kept, monkeypatch
):
    fit_id, name = finish("simulated-city"), 'For "Monday"'
    service.rename_fit(fit_id, name)
    path = home / "fits" / f"{fit_id}.json"
    path.write_bytes(path.read_bytes()[: round(kept * path.stat().st_size)])
    (listed,) = service.recent_fits()
    assert (listed.name, bool(listed.warning)) == ((name, False) if kept > 0.1 else ("", True))
    with monkeypatch.context() as public:
        public.setenv("PARTOPT_PUBLIC", "1")
        public.setattr(service, "is_builtin", lambda _: True)  # the stand-in result is a town's
        assert service.submit("simulated-city", {}) == fit_id
        assert service.status(fit_id).state == "done"
    service.rename_fit(fit_id, name)
    assert service.status(fit_id).warning == ""


def test_visitors_see_neither_names_nor_imported_fits(home, sample_results, monkeypatch):
    fit_id, imported = finish("simulated-city"), service.import_fit(SAMPLE)
    service.rename_fit(fit_id, "Private")
    (home / "fits" / f"{imported}.json").write_text("{")
    monkeypatch.setenv("PARTOPT_PUBLIC", "1")
    monkeypatch.setattr(service, "is_builtin", lambda _: True)
    assert [(fit.id, fit.name) for fit in service.recent_fits()] == [(fit_id, "")]
    assert service.status(fit_id).name == "" and service.recent_fits(limit=0) == []
