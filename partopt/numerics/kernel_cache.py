"""numba's disk cache, made to load only what calling a kernel needs.

numba's own takes half a second more, which is much of a quick command. This leans on its private
parts; should they change, the tests of compiling fail, and `cache=True` does the same job.
"""

from functools import cache, partial
from typing import Any

import llvmlite.binding as llvm
from numba.core import caching, runtime

_CACHING: Any = caching
_RUNTIME: Any = runtime


class _Loader(_CACHING.CompileResultCacheImpl):  # type: ignore[misc]
    def rebuild(self, target_context: Any, payload: Any) -> Any:
        (name, kind, (machine_code, bitcode)), description, *rest = payload
        if b"NRT_" in machine_code:
            _RUNTIME.rtsys.initialize(target_context)
        # The bitcode is slow to read. It is for compiling a kernel that calls this one, but numba
        # also looks there for the name of the entry point.
        entry = f'define void @"{description.llvm_cpython_wrapper_name}"() {{ ret void }}'
        library = (name, kind, (machine_code, llvm.parse_assembly(entry).as_bitcode()))
        loaded = super().rebuild(target_context, (library, description, *rest))
        loaded.library._get_module_for_linking = cache(partial(llvm.parse_bitcode, bitcode))
        return loaded


class KernelCache(_CACHING.FunctionCache):  # type: ignore[misc]
    _impl_class = _Loader

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        """Without loading the compiler first. On a miss, that loads itself."""
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, target_context)
