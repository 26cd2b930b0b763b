"""Speeds up a short command by skipping needless garbage collection and imports."""

import gc
import importlib.util
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

# Loading the libraries makes some 200,000 objects, none of them garbage.
_OBJECTS_BETWEEN_COLLECTIONS = 300_000
# SciPy copies every name of numpy's, which would load these.
_UNUSED = ("f2py", "testing")


@contextmanager
def as_whole_process() -> Iterator[None]:
    """For a process that does nothing else, and ends afterwards."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    for name in _UNUSED:
        _load_on_first_use(name)
    try:
        yield
    finally:
        gc.freeze()  # so that Python does not scan every loaded object as it exits


def _load_on_first_use(name: str) -> None:
    spec = None if name in vars(np) else importlib.util.find_spec(f"numpy.{name}")
    if spec and spec.loader:
        spec.loader = importlib.util.LazyLoader(spec.loader)
        module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        setattr(np, name, module)
