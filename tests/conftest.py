"""Keeps every test offline and out of the user's data folder."""

import atexit
import os
import shutil
import tempfile

import pytest
from hypothesis import HealthCheck, settings

from tests.support import PHILADELPHIA

# Before numpy loads. Idle BLAS threads spin, on a core that the other test process needs.
for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(name, "1")
os.environ["PARTOPT_OFFLINE"] = "1"
os.environ["PARTOPT_AUTO_SAMPLE"] = "0"  # the tests of sampling switch it on
os.environ["PARTOPT_HOME"] = tempfile.mkdtemp(prefix="partopt-tests-")
atexit.register(shutil.rmtree, os.environ["PARTOPT_HOME"], ignore_errors=True)
for name in ("PARTOPT_REDIS_URL", "PARTOPT_PASSWORD", "PARTOPT_DATA_MIRROR"):
    os.environ.pop(name, None)
if PHILADELPHIA.is_dir():
    os.environ["PARTOPT_DATA_MIRROR"] = str(PHILADELPHIA)

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """In CI a skipped test is a failed one."""
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"Skipped in CI: {report.longrepr}"
    return report
