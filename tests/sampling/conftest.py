from tests.jobs.conftest import home, town  # noqa: F401
