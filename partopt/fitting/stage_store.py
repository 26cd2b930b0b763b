"""Where the slow stages of a fit are kept, so that a rerun or a sample need not repeat them."""

import hashlib
import json
from collections.abc import Callable
from dataclasses import fields
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
from numpy.typing import NDArray

from partopt.fitting.version import ENGINE_VERSION

if TYPE_CHECKING:
    from partopt.fitting.inputs import Inputs

Arrays = dict[str, NDArray[Any]]


class StageStore(Protocol):
    """Keeps the stages that do not depend on λ or L. It may forget anything at any time."""

    def get(self, key: str) -> Arrays | None: ...

    def set(self, key: str, arrays: Arrays) -> None: ...


class StagesInMemory(dict[str, Arrays]):
    def set(self, key: str, arrays: Arrays) -> None:
        self[key] = arrays


def kept(
    store: StageStore | None, inputs: "Inputs", decided_by: object, compute: Callable[[], Arrays]
) -> Arrays:
    """What `compute` gave before for these inputs and this JSON value, if the store has it."""
    if store is None:
        return compute()
    digest = hashlib.sha256(json.dumps([ENGINE_VERSION, decided_by]).encode())
    for array in (getattr(inputs, one.name) for one in fields(inputs)):
        digest.update(f"{array.shape}".encode() + array.tobytes())
    arrays = store.get(digest.hexdigest())
    if arrays is None:
        arrays = compute()
        store.set(digest.hexdigest(), arrays)
    return {name: np.array(array, order="C") for name, array in arrays.items()}
