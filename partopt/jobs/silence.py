"""Tells a worker that has gone silent from a machine that slept or a clock that jumped."""

import math

# The heartbeat of a worker that is known to be dead.
DEAD = 0.0


class Listener:
    """Silence counts only while the server has been listening without a break.

    The dispatcher looks twice a second. If far more time seems to have passed, or less than none,
    then every heartbeat looks old through no fault of its worker, and the count starts again.
    A monotonic clock would not do: on Windows it runs on during sleep.
    """

    def __init__(self, timeout: float) -> None:
        self._timeout = timeout
        self._now: float | None = None
        self._since = -math.inf

    def look(self, now: float) -> None:
        """Call after reading the heartbeats, so that a break while reading them is seen too."""
        if self._now is not None and not 0 <= now - self._now < self._timeout / 2:
            self._since = now
        self._now = now

    def is_silent(self, beat: float) -> bool:
        assert self._now is not None
        # Once the clock is set back, a dead worker's last heartbeat lies in the future.
        silence = min(abs(self._now - beat), self._now - self._since)
        return beat == DEAD or silence > self._timeout
