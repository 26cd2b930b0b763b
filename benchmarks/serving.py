"""What a user waits for, measured through a real `partopt serve`."""

import statistics
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from tests.servers import Server, running_server, wait_for

DATASET = "philadelphia"
_PAGE_POLL = 0.15  # how often the page asks about a fit


@dataclass(frozen=True)
class Starts:
    first: float  # seconds from the command to a finished default fit, with nothing kept
    later: float  # the same with the kernels kept, for a new fit
    compiled_later: int  # kernel files that the later start wrote


@contextmanager
def fresh_server() -> Iterator[Server]:
    """An empty data folder, and a worker that is ready."""
    with tempfile.TemporaryDirectory() as home, running_server(Path(home)) as server:
        server.wait_until_ready()
        yield server


def _until_done(server: Server, **settings: object) -> str:
    fit_id = server.submit(DATASET, **settings)
    server.wait(fit_id, interval=_PAGE_POLL)
    return fit_id


def start_times() -> Starts:
    seconds, kernels = [], []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        env = {"NUMBA_CACHE_DIR": str(folder / "kernels"), "MPLCONFIGDIR": str(folder / "fonts")}
        for seed in (0, 1):
            began = time.perf_counter()
            with running_server(folder / "home", env) as server:
                _until_done(server, seed=seed)
                seconds.append(time.perf_counter() - began)
            kernels.append({(path, path.stat().st_mtime_ns) for path in folder.rglob("*.nb[ci]")})
    assert kernels[0], "the first start compiled nothing, so it was not a first start"
    return Starts(seconds[0], seconds[1], len(kernels[1] - kernels[0]))


def rerun_times(server: Server) -> list[float]:
    """Seconds from Run, with only λ or L changed, until the page has the particles and maps."""
    _until_done(server)
    seconds = []
    for change in ({"lam": 1}, {"lam": 10}, {"lam": 1000}, {"n_particles": 5}, {"n_particles": 50}):
        began = time.perf_counter()
        fit_id = _until_done(server, **change)
        for part in ("particles", "layers/mean/0"):
            server.get(f"/_page/fits/{fit_id}/{part}").raise_for_status()
        seconds.append(time.perf_counter() - began)
    return seconds


def _cancel_time(server: Server, seed: int, after: float) -> float:
    fit_id = server.submit(DATASET, effort="thorough", seed=seed)
    server.wait(fit_id, "running")
    time.sleep(after)
    began = time.perf_counter()
    assert server.delete(f"/api/fits/{fit_id}").json()["state"] == "cancelled"
    wait_for(lambda: f"Fit {fit_id} stopped" in server.log(), "the search to stop", 0.005)
    return time.perf_counter() - began


def cancel_times(server: Server) -> list[float]:
    """Seconds from Cancel until the search has really stopped, at several points of a fit."""
    return [_cancel_time(server, seed, after) for seed, after in enumerate((0, 0.5, 2, 5, 9))]


def cancel_time_while_compiling() -> float:
    with tempfile.TemporaryDirectory() as name:
        env = {"NUMBA_CACHE_DIR": str(Path(name) / "kernels")}
        with running_server(Path(name), env) as server:
            fit_id = server.submit(DATASET)
            wait_for(lambda: "compiles" in server.status(fit_id)["message"], "compilation")
            began = time.perf_counter()
            assert server.delete(f"/api/fits/{fit_id}").json()["state"] == "cancelled"
            return time.perf_counter() - began


def rows() -> list[tuple[str, str, str]]:
    """Case, target and result."""

    def spread(seconds: list[float]) -> str:
        return f"median {statistics.median(seconds):.2f} s, worst {max(seconds):.2f} s"

    with fresh_server() as server:
        reruns, cancels = rerun_times(server), cancel_times(server)
    starts = start_times()
    later = f"{starts.compiled_later} kernels compiled, {starts.later:.1f} s"
    return [
        ("Rerun with only λ or L changed", "≤ 1 s", spread(reruns)),
        ("Cancel, until the search stops", "≤ 1 s", spread(cancels)),
        ("Cancel while compiling", "≤ 1 s", f"{cancel_time_while_compiling():.2f} s"),
        ("First start, to a default fit", "≤ 60 s", f"{starts.first:.1f} s"),
        ("Later start, to a new default fit", "compiles nothing", later),
    ]


def main() -> None:
    for case, target, result in rows():
        print(f"{case:36}{target:18}{result}")


if __name__ == "__main__":
    main()
