"""What more cores would gain, estimated from a fit's critical path on one thread.

With work W and a critical path of S, p cores need at most S + (W − S)/p if none idles while there
is work (Brent's bound). Python code also waits its turn for the interpreter, so the time outside
the kernels is given too: numpy lets go of the interpreter for only some of that.
"""

import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any
from unittest.mock import patch

from numba.extending import is_jitted

from benchmarks import cases
from benchmarks.country import irregular
from benchmarks.real import real_dataset
from partopt.fitting.warm_up import warm_up
from partopt.search.workers import Workers

_CORES = 8


class _Stopwatch:
    """Stands in for the threads. `hidden` is the work that lies off the critical path."""

    def __init__(self) -> None:
        self.hidden = self.in_kernels = 0.0

    def in_turn(self, work: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
        results, paths = [], []
        for item in items:
            began = time.thread_time() - self.hidden
            results.append(work(item))
            paths.append(time.thread_time() - self.hidden - began)
        self.hidden += sum(paths) - max(paths, default=0)
        return results

    def timed(self, kernel: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            began = time.thread_time()
            result = kernel(*arguments)
            self.in_kernels += time.thread_time() - began
            return result

        return call


@contextmanager
def _on_one_thread(watch: _Stopwatch) -> Iterator[None]:
    with ExitStack() as patches:
        for name in ("map", "spread"):
            patches.enter_context(patch.object(Workers, name, watch.in_turn))
        for module in [one for name, one in sys.modules.items() if name.startswith("partopt.")]:
            for name, value in list(vars(module).items()):
                if is_jitted(value):
                    patches.enter_context(patch.object(module, name, watch.timed(value)))
        yield


def main() -> None:
    warm_up()
    print(f"| Map, border prior | Work | Critical path | Outside the kernels | On {_CORES} cores |")
    print("|---|---|---|---|---|")
    for name, dataset in (
        ("London", real_dataset("London LSOAs, violence")),
        ("20,000 irregular areas", irregular(20_000, 0).dataset()),
    ):
        case = cases.case_of(dataset)
        watch, began = _Stopwatch(), time.thread_time()
        with _on_one_thread(watch):
            case.timed_fit(prior="border")
        work = time.thread_time() - began
        path = work - watch.hidden
        times = (work, path, work - watch.in_kernels, path + watch.hidden / _CORES)
        print(f"| {name} |", " | ".join(f"{seconds:.1f} s" for seconds in times), "|", flush=True)


if __name__ == "__main__":
    main()
