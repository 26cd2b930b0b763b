"""How a running fit talks to its caller."""

from collections.abc import Callable
from dataclasses import dataclass

from partopt.fitting.particle import ClusteredMeans


@dataclass(frozen=True, eq=False)
class Preview(ClusteredMeans):
    """The best particle so far, over all areas as in `Particle`."""

    log_posterior: float


@dataclass(frozen=True)
class Progress:
    fraction: float
    message: str
    preview: Preview | None = None  # given only when the best particle has changed


# Called several times a second on the caller's thread. Raising from it stops the fit.
Monitor = Callable[[Progress], None]
