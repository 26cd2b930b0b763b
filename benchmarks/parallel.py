"""Running a study's cases side by side. Only for what does not depend on the time that it takes."""

import multiprocessing
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from typing import Any, TypeVar

from partopt.fitting.warm_up import warm_up

Result = TypeVar("Result")


def in_parallel(work: Callable[..., Result], cases: Iterable[tuple[Any, ...]]) -> list[Result]:
    """`work(*case)` for each, in order. A small fit leaves most of the cores idle."""
    warm_up()  # or each process would compile for itself
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        return list(pool.map(work, *zip(*cases, strict=True)))
