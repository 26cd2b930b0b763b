"""How the tests share two processes: a file at a time, long ones first, and nothing done twice."""

from pathlib import Path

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
# What `--quick` runs: broad, cheap files from every folder.
QUICK = {
    "": ("structure",),
    "analysis": ("findings", "forecast", "layers", "rivals", "summaries"),
    "browser": ("shell",),
    "core": ("model", "moves", "poisson"),
    "datasets": ("catalogue", "commands", "tables"),
    "jobs": ("cli", "fit_file", "guards", "service"),
    "page": ("app", "payloads", "settings", "views_agree"),
    "sampling": ("sample",),
    "server": ("access",),
    "versions": ("versions",),
}
QUICK_FILES = {
    Path(__file__).resolve().parent / folder / f"test_{name}.py"
    for folder, names in QUICK.items()
    for name in names
}


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="run a subset that touches every part")


def pytest_ignore_collect(collection_path, config):
    if config.getoption("quick") and collection_path.match("test_*.py"):
        return collection_path.resolve() not in QUICK_FILES or None
    return None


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
