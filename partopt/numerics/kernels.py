"""Decorators for compiled code.

Kernels allocate nothing, so numba's reference counting is switched off: with named tuples of
arrays as arguments it costs more than the work. They release the GIL and are cached on disk.
"""

import hashlib
import inspect
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import config, event

from partopt.numerics.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

# Conversions inside kernels. An unsigned index needs no test for being negative, but numba makes a
# float of its sum with a signed number, and compiles a kernel again for each type that it is given.
signed = cast(Callable[[Any], int], np.int64)
unsigned = cast(Callable[[Any], int], np.uint64)


class _Unvectorised(event.Listener):
    """Our loops are short and indirect: vectorised, they compile and run more slowly.

    The option is global, so it is changed only while one of our kernels holds the compiler's lock.
    """

    def __init__(self) -> None:
        self._before: list[int] = []

    def on_start(self, compiling: Any) -> None:
        if hasattr(compiling.data["dispatcher"], "sources"):
            self._before.append(vars(config)["LOOP_VECTORIZE"])
            vars(config)["LOOP_VECTORIZE"] = 0

    def on_end(self, compiling: Any) -> None:
        if hasattr(compiling.data["dispatcher"], "sources"):
            vars(config)["LOOP_VECTORIZE"] = self._before.pop()


cast(Any, event).register("numba:compile", _Unvectorised())


@cache
def _digest(source: str) -> bytes:
    return hashlib.sha256(Path(source).read_bytes()).digest()


def _compiled(function: Function, **options: bool) -> Function:
    # numba's cache misses a change to a callee or a record of constants in another file, so the
    # name under which a kernel is cached carries a digest of all the files that it can reach.
    sources = {__file__, function.__code__.co_filename}
    for imported in list(function.__globals__.values()):
        if isinstance(imported, numba.core.dispatcher.Dispatcher):
            sources |= imported.sources  # type: ignore[attr-defined]
        elif isinstance(imported, tuple) and hasattr(imported, "_fields"):
            sources.add(inspect.getfile(type(imported)))
    digest = hashlib.sha256(b"".join(map(_digest, sorted(sources))))
    function.__qualname__ += f"_{digest.hexdigest()[:8]}"
    dispatcher = cast(Any, numba.njit)(**_OPTIONS, **options)(function)
    dispatcher.sources = sources
    return cast(Function, dispatcher)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    dispatcher = _compiled(function)
    cast(Any, dispatcher)._cache = KernelCache(function)
    return dispatcher


def inner(function: Function) -> Function:
    """Compile a function that only kernels call. It is cached as part of them."""
    return _compiled(function, no_cpython_wrapper=True)


def inlined(function: Function) -> Function:
    """Like `inner`, for hot paths, where passing the arguments would cost more than the body."""
    return _compiled(function, no_cpython_wrapper=True, forceinline=True)
