import pytest

from tests.jobs.conftest import home, town  # noqa: F401


@pytest.fixture(autouse=True)
def compiled(sampler_kernels):
    pass
