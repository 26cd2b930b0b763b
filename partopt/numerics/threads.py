"""Shares a compiled kernel's rows among the cores."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Result = TypeVar("Result")

_CELLS_PER_BLOCK = 50_000  # on fewer, starting a thread costs about as much as it saves


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def by_blocks(work: Callable[[slice], Result], n_rows: int, n_columns: int) -> list[Result]:
    """`work` for each block of rows, in order. The blocks do not depend on the number of cores."""
    step = -(-n_rows // max(1, n_rows * n_columns // _CELLS_PER_BLOCK))
    if step >= n_rows:
        return [work(slice(None))]
    with ThreadPoolExecutor(usable_cores()) as pool:
        return list(pool.map(work, (slice(row, row + step) for row in range(0, n_rows, step))))
