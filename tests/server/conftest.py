import pytest
from partopt.fitting import warm_up

from tests.servers import running_server

QUICK = {"effort": "quick", "n_particles": 3}
# Long enough to be caught running, and never waited for.
ENDLESS = {"effort": "thorough"}


@pytest.fixture(scope="session", autouse=True)
def compiled():
    """Once, here, since workers that are killed while compiling would each start afresh."""
    warm_up()


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with running_server(tmp_path_factory.mktemp("home")) as running:
        yield running
