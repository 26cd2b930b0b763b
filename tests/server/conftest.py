from contextlib import ExitStack
from pathlib import Path

import pytest

from tests.servers import running_server

QUICK = {"effort": "quick", "n_particles": 3}
# Long enough to be caught running, and never waited for.
ENDLESS = {"effort": "thorough", "n_particles": 200}


def stalled_by(flags):
    """The environment for a process that obeys the files in this folder."""
    return {"PYTHONPATH": str(Path(__file__).parent / "stalls"), "STALLS": str(flags)}


@pytest.fixture(scope="session", autouse=True)
def compiled(kernels):
    """Compile before any server starts, since a worker that is killed would lose its work."""


@pytest.fixture(scope="module")
def living_server(tmp_path_factory):
    started = []

    def living():
        if not started or started[-1].process.poll() is not None:
            home = tmp_path_factory.mktemp("home")
            started.append(stack.enter_context(running_server(home, stalled_by(home))))
        return started[-1]

    with ExitStack() as stack:
        yield living


@pytest.fixture
def server(living_server):
    """A module's tests share it, until one of them kills it."""
    return living_server()
