"""What goes wrong on a real server, and that nothing is lost when it does."""

import resource
import shutil
from concurrent.futures import ThreadPoolExecutor

from partopt.datasets.catalogue import list_datasets
from partopt.jobs import service
from tests.jobs.test_fit_file import SAMPLE
from tests.server.conftest import ENDLESS, QUICK
from tests.servers import is_alive, running_server, wait_for


def finished(server, **settings):
    fit_id = server.submit(**QUICK | settings)
    server.wait(fit_id)
    return fit_id


def exported(server, fit_id):
    response = server.get(f"/api/fits/{fit_id}/export.json")
    assert response.ok, response.text
    return response.content


def test_ten_identical_requests_run_one_fit(server):
    with ThreadPoolExecutor(10) as pool:
        (fit_id,) = set(pool.map(lambda _: server.submit(**QUICK, seed=10), range(10)))
    server.wait(fit_id)
    finished(server, seed=11)  # whatever was queued before this has had its turn
    assert server.log().count(f"Fit {fit_id} started") == 1


def test_fits_share_the_worker_and_cancel_stops_only_the_one_it_names(server, monkeypatch):
    first, second = (server.submit(**ENDLESS, seed=seed) for seed in (1, 2))
    wait_for(lambda: server.status(first)["preview_version"], "a preview")
    monkeypatch.setenv("PARTOPT_HOME", str(server.home))
    assert service.preview(first).alpha.shape == (398,)
    finished(server, seed=12)
    assert server.status(first)["state"] == "running"
    assert "1 fit ahead" in server.status(second)["message"]
    assert server.delete(f"/api/fits/{first}").json()["state"] == "cancelled"
    server.wait(second, "running")
    assert f"Fit {first} stopped" in server.log()
    server.delete(f"/api/fits/{second}")


def test_a_damaged_cache_or_none_at_all_loses_nothing(server, monkeypatch):
    fit_id = finished(server, seed=13)
    before = exported(server, fit_id)
    imported = server.post("/api/fits/import", data=SAMPLE).json()["id"]
    for entry in (server.home / "cache").iterdir():
        entry.write_bytes(entry.read_bytes()[:-1] + b"?!")
    assert exported(server, fit_id) == before
    finished(server, seed=13, lam=2)
    assert "A cache entry was damaged" in server.log()
    shutil.rmtree(server.home / "cache")
    assert exported(server, fit_id) == before
    assert exported(server, imported)
    monkeypatch.setenv("PARTOPT_HOME", str(server.home))
    assert "small-town" in [entry.key for entry in list_datasets()]


def test_a_damaged_fit_is_explained_and_can_be_run_again(server):
    fit_id, other = finished(server, seed=14), finished(server, seed=15)
    before = exported(server, fit_id)
    file = server.home / "fits" / f"{fit_id}.partopt"
    file.write_bytes(file.read_bytes()[:5000])
    status = server.status(fit_id)
    assert status["state"] == "failed" and "damaged" in status["message"]
    assert "damaged" in server.get(f"/api/fits/{fit_id}/export.json").json()["error"]
    assert exported(server, other)
    assert exported(server, finished(server, seed=14)) == before


def fill_disk(process):
    """The process can write no byte to any file."""
    process.rlimit(resource.RLIMIT_FSIZE, (0, resource.RLIM_INFINITY))


def free_disk(process):
    process.rlimit(resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY, resource.RLIM_INFINITY))


def test_a_full_disk_is_explained_and_harms_nothing(server):
    saved = finished(server, seed=16)
    worker, (web,) = server.child("worker"), server.child("web").children()
    fill_disk(worker)
    caught = server.submit(**QUICK, seed=17)
    fill_disk(web)
    try:
        free_disk(worker)  # its result arrives, and cannot be saved
        assert "disk" in server.wait(caught, "failed")["message"]
        refused = server.post("/api/fits", json={"dataset": "simulated-city"})
        assert refused.status_code == 507 and "is full" in refused.json()["error"]
        assert exported(server, finished(server, seed=16)) == exported(server, saved)
    finally:
        free_disk(web)
    server.wait(caught)
    assert not list((server.home / "fits").rglob("*.partial"))


def kill_worker_during(server, fit_id):
    wait_for(lambda: f"Fit {fit_id} started" in server.log(), "the fit to start")
    worker = server.child("worker")
    worker.kill()
    wait_for(lambda: not is_alive(worker), "the worker to die")


def held_answer(server, fit_id, name):
    """The route of an answer that the worker has begun, and that "finishing" holds back."""
    route, before = f"/api/fits/{fit_id}/{name}", server.log().count(f"of {fit_id} started")
    assert server.get(f"{route}?wait=0").status_code == 409
    wait_for(lambda: server.log().count(f"of {fit_id} started") > before, "the answer to start")
    return route


def test_a_killed_worker_is_restarted_and_its_jobs_retried(server):
    saved = finished(server, seed=15)
    (server.home / "finishing").touch()
    route, fit_id = held_answer(server, saved, "alerts"), server.submit(**QUICK, seed=18)
    kill_worker_during(server, fit_id)
    wait_for(lambda: "the worker stopped" in server.get(f"{route}?wait=0").json()["error"], "word")
    (server.home / "finishing").unlink()
    server.wait(fit_id)
    assert server.log().count(f"Fit {fit_id} started") == 2
    assert "alert" in server.get(f"{route}?wait=240").json()["summary"]


def test_a_killed_server_resumes_jobs_queued_running_and_being_written(server):
    home, flag = server.home, server.home / "saving"
    saved = finished(server)
    before = exported(server, saved)
    running, queued = (server.submit(**ENDLESS, seed=seed) for seed in (21, 22))
    server.wait(running, "running")
    (home / "finishing").write_text("alerts")
    answers = [held_answer(server, saved, "alerts"), f"/api/fits/{saved}/year-on-year"]
    assert server.get(f"{answers[1]}?wait=0").json()["state"] == "queued"
    flag.touch()
    written = server.submit(**QUICK, seed=3)
    wait_for(lambda: not flag.exists(), "a fit to be half saved")
    server.kill()
    assert list((home / "fits").glob(".*.partial"))
    shutil.rmtree(home / "cache")
    with running_server(home) as server:
        assert exported(server, saved) == before
        # A retry goes to the back of the line.
        for fit_id in (queued, running):
            server.wait(fit_id, "running")
            server.delete(f"/api/fits/{fit_id}")
        server.wait(written)
        assert exported(server, written)
        wait_for(lambda: server.log().count(f"of {saved} done") == 2, "the answers, unasked")
        assert all(server.get(route).ok for route in answers)
