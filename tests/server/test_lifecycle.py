"""Starting and stopping, in each of the documented ways."""

import os
import signal
import socket
import subprocess
import sys

from tests.server.conftest import ENDLESS, QUICK
from tests.servers import PARTOPT, is_alive, running_server, running_worker, wait_for


def refusal(*arguments, **env):
    done = subprocess.run(
        [*PARTOPT, *arguments], env=os.environ | env, capture_output=True, text=True, timeout=120
    )
    assert done.returncode == 2 and "Traceback" not in done.stderr
    return done.stderr


def test_a_port_in_use_is_explained():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert f"Port {port} is already in use" in refusal("serve", "--port", str(port))


def test_a_wrong_setup_is_refused_at_the_start(tmp_path):
    assert "PARTOPT_PASSWORD" in refusal("serve", "--host", "0.0.0.0", "--port", "0")
    assert "redis://" in refusal("worker", PARTOPT_REDIS_URL="not a URL")
    assert "such as /partopt" in refusal("serve", "--port", "0", PARTOPT_PATH_PREFIX="/a b")
    (tmp_path / "file").touch()
    assert "PARTOPT_HOME" in refusal("serve", "--port", "0", PARTOPT_HOME=str(tmp_path / "file"))


def test_ctrl_c_during_a_fit_leaves_no_process_and_the_fit_resumes(tmp_path):
    with running_server(tmp_path, command=(sys.executable, "app.py", "--port", "{port}")) as server:
        fit_id = server.submit(**ENDLESS)
        server.wait(fit_id, "running")
        family = server.family()
        os.killpg(server.process.pid, signal.SIGINT)
        assert server.process.wait(60) == 0
        assert len(family) >= 4 and not any(map(is_alive, family))
        assert "Traceback" not in server.log()
    with running_server(tmp_path) as server:
        assert "attempt" not in server.wait(fit_id, "running")["message"]
        server.post("/_page/prepare-export")
        family = server.family()
        server.process.terminate()
        assert server.process.wait(60) == 0
        assert len(family) >= 5 and not any(map(is_alive, family))


def test_the_web_server_leaves_ctrl_c_to_its_parent_and_is_ended_without_an_alarm(tmp_path):
    with running_server(tmp_path, args=["--no-worker"]) as server:
        _, master, handler = server.family()
        for child in (master, handler):
            child.send_signal(signal.SIGINT)
        assert server.get("/").ok and server.family()[1:3] == [master, handler]
        handler.suspend()  # as a long request or a busy machine would hold it up
        server.process.send_signal(signal.SIGINT)
        assert server.process.wait(60) == 0
        assert not is_alive(handler) and "memory" not in server.log()


def test_cancel_and_stopping_need_not_wait_for_the_compiler(tmp_path):
    with running_server(tmp_path, {"NUMBA_CACHE_DIR": str(tmp_path / "empty")}) as server:
        fit_id = server.submit()
        wait_for(lambda: "compiles" in server.status(fit_id)["message"], "the compiling notice")
        assert server.delete(f"/api/fits/{fit_id}").json()["state"] == "cancelled"
        family = server.family()
        server.process.kill()  # the children notice by themselves
        wait_for(lambda: not any(map(is_alive, family)), "the children to end")
        assert "The worker is ready" not in server.log()


def test_gunicorn_with_a_worker_of_its_own(tmp_path):
    options = ("--threads", "8", "--workers", "2", "--bind", "127.0.0.1:{port}", "--preload")
    command = (sys.executable, "-m", "gunicorn", "app:server", "--no-control-socket", *options)
    with running_server(tmp_path, command=command) as server:
        fit_id = server.submit(**QUICK)
        assert "partopt worker" in server.status(fit_id)["message"]
        with running_worker(tmp_path):
            server.wait(fit_id)
        assert server.get(f"/api/fits/{fit_id}/export.csv").ok
        assert server.get(f"/api/fits/{fit_id}/export.geojson").ok


def test_waitress_serves_where_gunicorn_cannot_and_is_restarted(tmp_path):
    (tmp_path / "gunicorn.py").write_text("raise ImportError('No module named fcntl')")
    with running_server(tmp_path, {"PYTHONPATH": str(tmp_path)}) as server:
        assert server.get("/").headers["Server"] == "waitress"
        fit_id = server.submit(**QUICK)
        web = server.child("web")
        assert server.post("/_page/prepare-export").ok
        started_by_web = web.children()
        assert server.exporters()
        web.kill()
        wait_for(lambda: not any(map(is_alive, started_by_web)), "the exporter to end by itself")
        wait_for(lambda: not is_alive(web) and server.is_up(), "the web server to return")
        server.wait(fit_id)
