"""One fit of a study, and the few numbers that are kept of it."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from partopt.fitting.settings import Settings

Record = dict[str, Any]
Value = TypeVar("Value")


@dataclass(frozen=True)
class Run:
    """`data` and `method` place the run in the tables; with the replicate, they name it."""

    data: str
    method: str
    replicate: int
    settings: Settings
    searches: bool  # baselines are given their partitions, and take a fraction of the time
    measure: Callable[["Run"], Record]


Results = list[tuple[Run, Record]]


def timed(work: Callable[[], Value]) -> tuple[Value, float]:
    """The result and its processor seconds over all threads, which exclude time spent waiting."""
    began = time.process_time()
    return work(), time.process_time() - began


def markdown_table(header: list[str], rows: list[list[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def figure_text(value: float | None, decimals: int = 4) -> str:
    return "–" if value is None else f"{value:.{decimals}f}"
