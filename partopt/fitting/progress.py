"""How a running fit talks to its caller."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

from numpy.typing import NDArray

from partopt.fitting.records import ClusteredMeans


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

Arrays = dict[str, NDArray[Any]]


class StageStore(Protocol):
    """Keeps the stages that do not depend on λ or L. It may forget anything at any time."""

    def get(self, key: str) -> Arrays | None: ...

    def set(self, key: str, arrays: Arrays) -> None: ...
