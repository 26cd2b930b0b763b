"""The connection to Redis, where there is one."""

import os
from functools import lru_cache

from redis import Redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from partopt.errors import InputError


def redis_url() -> str | None:
    return os.environ.get("PARTOPT_REDIS_URL") or None


@lru_cache(maxsize=1)
def redis_client(url: str) -> Redis:
    try:
        # One retry replaces a connection from before a restart; more would hold up the page.
        return Redis.from_url(
            url, socket_connect_timeout=2, socket_timeout=10, retry=Retry(NoBackoff(), 1)
        )
    except ValueError:
        raise InputError(
            "PARTOPT_REDIS_URL must look like redis://HOST:PORT/0 or "
            "redis://:PASSWORD@HOST:PORT/0. Correct it, or unset it to use this machine alone."
        ) from None
