"""Decorators for compiled kernels, which release the GIL and are cached on disk."""

import hashlib
import inspect
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import is_jitted

Function = TypeVar("Function", bound=Callable[..., Any])

# `_nrt=False` is numba's documented switch for functions that allocate nothing. Without it,
# counting the references to named tuples of arrays makes a search three times slower.
_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

# Conversions inside kernels. An unsigned index needs no test for being negative, but numba makes a
# float of its sum with a signed number, and compiles a kernel again for each type that it is given.
signed = cast(Callable[[Any], int], np.int64)
unsigned = cast(Callable[[Any], int], np.uint64)

# For each compiled function, the source files of all that it can call.
_SOURCES: dict[object, set[str]] = {}


@cache
def _digest(source: str) -> bytes:
    return hashlib.sha256(Path(source).read_bytes()).digest()


def _compiled(function: Function, **options: bool) -> Function:
    # numba's cache misses a change to a callee or a record of constants in another file, so the
    # name under which a kernel is cached carries a digest of all the files that it can reach.
    sources = {__file__, function.__code__.co_filename}
    for imported in list(function.__globals__.values()):
        if is_jitted(imported):
            sources |= _SOURCES[imported]
        elif isinstance(imported, tuple) and hasattr(imported, "_fields"):
            sources.add(inspect.getfile(type(imported)))
    digest = hashlib.sha256(b"".join(map(_digest, sorted(sources))))
    function.__qualname__ += f"_{digest.hexdigest()[:8]}"
    compiled = cast(Any, numba.njit)(**_OPTIONS, **options)(function)
    _SOURCES[compiled] = sources
    return cast(Function, compiled)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    return _compiled(function, cache=True)


def inner(function: Function) -> Function:
    """Compile a function that only kernels call. It is cached as part of them."""
    return _compiled(function, no_cpython_wrapper=True)


def inlined(function: Function) -> Function:
    """Like `inner`, for hot paths, where passing the arguments would cost more than the body."""
    return _compiled(function, no_cpython_wrapper=True, forceinline=True)
