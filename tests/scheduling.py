"""How the tests share two processes: a file at a time, long ones first, and nothing done twice."""

import pytest
from filelock import FileLock
from xdist.scheduler import LoadFileScheduling

BROWSER = "tests/browser/"
# Runs in one process while the other compiles. Tests here that fit ask for `kernels` themselves.
NO_KERNELS = "tests/datasets/"
# The rest are short, and even out the end.
FIRST = (
    BROWSER,
    NO_KERNELS,
    "tests/server/",
    "tests/test_install.py",
    "tests/sampling/",
    "tests/core/",
    "tests/jobs/",
)


class Scheduling(LoadFileScheduling):
    def _split_scope(self, nodeid):
        """The browser tests stay together, to share one browser and one server."""
        return BROWSER if nodeid.startswith(BROWSER) else super()._split_scope(nodeid)


def pytest_xdist_make_scheduler(config, log):
    config.option.loadscopereorder = False  # which would go by the number of tests
    return Scheduling(config, log)


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: [not item.nodeid.startswith(start) for start in FIRST])


@pytest.fixture(scope="session")
def kernels(tmp_path_factory, worker_id):
    """numba's disk cache is full. One process compiles, and any other waits and reads it."""
    from partopt.fitting.warm_up import warm_up

    own = tmp_path_factory.getbasetemp()
    with FileLock((own if worker_id == "master" else own.parent) / "kernels.lock"):
        warm_up()


@pytest.fixture(scope="session")
def sampler_kernels(tmp_path_factory, worker_id):
    """The same for the sampler, which only a few tests wait for."""
    from partopt.exports.fit_file import fit_from_bytes
    from partopt.fitting.sampling import run_sample
    from tests.support import SAMPLES

    own = tmp_path_factory.getbasetemp()
    with FileLock((own if worker_id == "master" else own.parent) / "sampler.lock"):
        run_sample(fit_from_bytes((SAMPLES / "version-1.partopt").read_bytes()).fit, "quick")


def pytest_itemcollected(item):
    # First, so that no server that a fixture starts has anything left to compile.
    if hasattr(item.config, "workerinput") and not item.nodeid.startswith(NO_KERNELS):
        item.fixturenames = ["kernels", *item.fixturenames]
