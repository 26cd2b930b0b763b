"""A web server and two workers that share nothing but Redis."""

import shutil
from dataclasses import replace

import pytest

from partopt.jobs import service
from partopt.jobs.broker import HEARTBEAT_TIMEOUT, broker
from partopt.server.supervisor import worker_name
from tests.jobs.test_fit_file import SAMPLE
from tests.server.conftest import QUICK, stalled_by
from tests.servers import free_port, running_redis, running_server, running_worker, wait_for

pytestmark = pytest.mark.skipif(not shutil.which("redis-server"), reason="needs redis-server")


def age_heartbeats(worker, seconds):
    """As if this killed worker had been silent for so long already."""
    for ticket, attempt in broker().attempts().items():
        if attempt.worker == worker_name(worker.process.pid):
            broker().set_status(ticket, replace(attempt, beat=attempt.beat - seconds))


def test_workers_share_a_sweep_and_no_fit_is_lost_with_a_worker_or_redis(tmp_path, monkeypatch):
    port = free_port()
    monkeypatch.setenv("PARTOPT_REDIS_URL", f"redis://127.0.0.1:{port}/0")
    monkeypatch.setenv("PARTOPT_HOME", str(tmp_path / "web"))
    with (
        running_redis(port, tmp_path) as redis,
        running_worker(tmp_path / "first", stalled_by(tmp_path)) as first,
        running_worker(tmp_path / "second", stalled_by(tmp_path)) as second,
        running_server(tmp_path / "web", args=["--no-worker"]) as server,
    ):
        first.wait_until_ready()
        second.wait_until_ready()
        finishing = tmp_path / "finishing"
        finishing.touch()
        sweep = service.submit_sweep("simulated-city", QUICK, "seed", [1, 2])
        wait_for(lambda: "started" in first.log() and "started" in second.log(), "both to work")
        first.kill()
        age_heartbeats(first, HEARTBEAT_TIMEOUT - 1)
        finishing.unlink()
        for fit_id in sweep:
            server.wait(fit_id)
        assert all(f"Fit {fit_id} done" in second.log() for fit_id in sweep)
        before = [server.get(f"/api/fits/{fit_id}/export.json").content for fit_id in sweep]

        # Only the web server has this dataset.
        town = service.status(service.import_fit(SAMPLE)).dataset
        finishing.touch()
        caught = server.submit(town, **QUICK)
        server.wait(caught, "running")
        redis.kill()
        finishing.unlink()
        assert "Redis" in server.status(caught)["message"]
        refused = server.post("/api/fits", json={"dataset": "simulated-city"})
        assert refused.status_code == 503 and "Redis" in refused.json()["error"]
        assert server.get(f"/api/fits/{sweep[0]}/export.json").content == before[0]

        with running_redis(port, tmp_path):
            server.wait(caught)
            after = [server.get(f"/api/fits/{fit_id}/export.json").content for fit_id in sweep]
            assert after == before
            wait_for(lambda: not broker().datasets.items(), "the dataset to leave Redis")
        assert second.log().count("cannot be reached") == 1 and "Traceback" not in second.log()
    assert not (tmp_path / "first").exists() and not (tmp_path / "second").exists()
    assert not (tmp_path / "web" / "queue.sqlite").exists()
    assert not (tmp_path / "web" / "cache").exists()
