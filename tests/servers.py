"""Real `partopt serve`, `partopt worker` and `redis-server` processes on loopback."""

import os
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Self, TypeVar

import psutil
import requests

ROOT = Path(__file__).resolve().parent.parent
PARTOPT = (sys.executable, "-m", "partopt")
PATIENCE = 300  # seconds: the kernels may have to compile on a busy machine

T = TypeVar("T")


def wait_for(condition: Callable[[], T | None], what: str, interval: float = 0.02) -> T:
    deadline = time.monotonic() + PATIENCE
    while not (found := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"Gave up waiting for {what}.")
        time.sleep(interval)
    return found


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


def is_alive(process: psutil.Process) -> bool:
    try:
        return bool(process.is_running() and process.status() != psutil.STATUS_ZOMBIE)
    except psutil.NoSuchProcess:
        return False


class Program:
    """A process and its descendants, ended on leaving a `with` block."""

    def __init__(self, command: Sequence[str], env: Mapping[str, str] | None = None) -> None:
        handle, name = tempfile.mkstemp(prefix="partopt-", suffix=".log")
        self._log = Path(name)
        self.process = subprocess.Popen(
            command,
            # Without bytecode, each of a server's processes would compile the package anew.
            env={**os.environ, "PYTHONDONTWRITEBYTECODE": "", **(env or {})},
            cwd=ROOT,
            stdin=subprocess.DEVNULL,
            stdout=handle,
            stderr=handle,
            start_new_session=True,
        )
        os.close(handle)

    def log(self) -> str:
        return self._log.read_text(errors="replace")

    def family(self) -> list[psutil.Process]:
        if self.process.poll() is not None:
            return []
        parent = psutil.Process(self.process.pid)
        return [parent, *parent.children(recursive=True)]

    def wait_until_ready(self) -> None:
        """Until its worker has compiled."""
        wait_for(lambda: "The worker is ready" in self.log(), "the worker")

    def kill(self) -> None:
        """As a power cut would: no process gets to tidy up."""
        family = self.family()
        for act in (psutil.Process.suspend, psutil.Process.kill):
            for process in family:
                with suppress(psutil.NoSuchProcess):
                    act(process)
        self.process.wait()
        wait_for(lambda: not any(map(is_alive, family)), "the killed processes to end")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        self.kill()
        if failure:
            print(self.log())
        self._log.unlink()


class Server(Program):
    def __init__(self, command: Sequence[str], port: int, env: Mapping[str, str]) -> None:
        super().__init__(command, env)
        self.port = port
        self.url = f"http://127.0.0.1:{port}"
        self.home = Path(env["PARTOPT_HOME"])
        self._password = env.get("PARTOPT_PASSWORD")

    def request(self, method: str, path: str, **options: Any) -> requests.Response:
        if self._password:
            options.setdefault("auth", ("anyone", self._password))
        with requests.Session() as session:
            session.trust_env = False  # no proxy
            return session.request(method, self.url + path, timeout=PATIENCE, **options)

    def get(self, path: str, **options: Any) -> requests.Response:
        return self.request("GET", path, **options)

    def post(self, path: str, **options: Any) -> requests.Response:
        return self.request("POST", path, **options)

    def delete(self, path: str, **options: Any) -> requests.Response:
        return self.request("DELETE", path, **options)

    def is_up(self) -> bool:
        assert self.process.poll() is None, self.log()
        with suppress(requests.ConnectionError):
            return self.get("/healthz").ok
        return False

    def submit(self, dataset: str = "simulated-city", **settings: object) -> str:
        response = self.post("/api/fits", json={"dataset": dataset, "settings": settings})
        assert response.ok, response.text
        return str(response.json()["id"])

    def status(self, fit_id: str) -> dict[str, Any]:
        return dict(self.get(f"/api/fits/{fit_id}").json())

    def wait(self, fit_id: str, state: str = "done", interval: float = 0.05) -> dict[str, Any]:
        """The status once the fit is in this state. It is an error if it ends in another."""

        def reached() -> dict[str, Any] | None:
            status = self.status(fit_id)
            assert status["state"] in (state, "queued", "running"), status
            return status if status["state"] == state else None

        return wait_for(reached, f"fit {fit_id} to be {state}", interval)

    def exporters(self) -> list[psutil.Process]:
        """The living processes that draw exports."""
        living = filter(is_alive, self.family())
        return [process for process in living if "--multiprocessing-fork" in process.cmdline()]

    def child(self, command: str) -> psutil.Process | None:
        """The living child that runs this command: "worker" or "web"."""
        for process in psutil.Process(self.process.pid).children():
            with suppress(psutil.NoSuchProcess):
                if command in process.cmdline() and is_alive(process):
                    return process
        return None


@contextmanager
def running_server(
    home: Path,
    env: Mapping[str, str] | None = None,
    args: Sequence[str] = (),
    command: Sequence[str] = (*PARTOPT, "serve", "--port", "{port}"),
) -> Iterator[Server]:
    port = free_port()
    line = [word.replace("{port}", str(port)) for word in (*command, *args)]
    with Server(line, port, {**(env or {}), "PARTOPT_HOME": str(home)}) as server:
        wait_for(server.is_up, "the server", interval=0.05)
        yield server


def running_worker(home: Path, env: Mapping[str, str] | None = None) -> Program:
    return Program((*PARTOPT, "worker"), {**(env or {}), "PARTOPT_HOME": str(home)})


def running_redis(port: int, folder: Path) -> Program:
    """It keeps nothing on disk, so it always starts empty."""
    options = ["--bind", "127.0.0.1", "--port", str(port), "--save", "", "--dir", str(folder)]
    redis = Program(["redis-server", *options])
    wait_for(lambda: "Ready to accept connections" in redis.log(), "Redis")
    return redis
