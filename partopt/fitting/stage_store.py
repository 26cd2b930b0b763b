"""Where the slow stages of a fit are kept, so that a rerun or a sample need not repeat them."""

from typing import Any, Protocol

from numpy.typing import NDArray

Arrays = dict[str, NDArray[Any]]


class StageStore(Protocol):
    """Keeps the stages that do not depend on λ or L. It may forget anything at any time."""

    def get(self, key: str) -> Arrays | None: ...

    def set(self, key: str, arrays: Arrays) -> None: ...


class StagesInMemory(dict[str, Arrays]):
    def set(self, key: str, arrays: Arrays) -> None:
        self[key] = arrays
