"""Decorators for compiled code.

Kernels allocate nothing, so numba's reference counting is switched off: with named tuples of
arrays as arguments it costs more than the work. They release the GIL and are cached on disk.
"""

import hashlib
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


class _Cache(FunctionCache):
    """numba loads its whole compiler before it looks in the cache, which takes a third of a second.

    Compiled code needs only the runtime. On a miss, the compiler loads itself.
    """

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        cast(Any, rtsys).initialize(target_context)
        with cast(Any, self)._guard_against_spurious_io_errors():
            return cast(Any, self)._load_overload(sig, target_context)


def _compiled(function: Function, **options: bool) -> Function:
    # numba's cache misses a change to a callee or a record of constants in another file, so the
    # name under which a kernel is cached carries a digest of all the files that it can reach.
    sources = {__file__, function.__code__.co_filename}
    for imported in list(function.__globals__.values()):
        if isinstance(imported, numba.core.dispatcher.Dispatcher):
            sources |= imported.sources  # type: ignore[attr-defined]
        elif isinstance(imported, tuple) and hasattr(imported, "_fields"):
            sources.add(inspect.getfile(type(imported)))
    digest = hashlib.sha256(b"".join(Path(source).read_bytes() for source in sorted(sources)))
    function.__qualname__ += f"_{digest.hexdigest()[:8]}"
    dispatcher = cast(Any, numba.njit)(**_OPTIONS, **options)(function)
    dispatcher.sources = sources
    return cast(Function, dispatcher)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    dispatcher = _compiled(function)
    cast(Any, dispatcher)._cache = cast(Any, _Cache)(function)
    return dispatcher


def inner(function: Function) -> Function:
    """Compile a function that only kernels call. It is cached as part of them."""
    return _compiled(function, no_cpython_wrapper=True)


def inlined(function: Function) -> Function:
    """Like `inner`, for hot paths, where passing the arguments would cost more than the body."""
    return _compiled(function, no_cpython_wrapper=True, forceinline=True)
