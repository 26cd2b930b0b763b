"""A progress bar on standard error."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from partopt.fitting.progress import Monitor


@contextmanager
def progress_bar(first_message: str) -> Iterator["Monitor"]:
    from rich.console import Console
    from rich.progress import Progress, TimeElapsedColumn

    columns = (*Progress.get_default_columns()[:3], TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True)) as bar:
        task = bar.add_task(first_message, total=1)
        yield lambda step: bar.update(task, completed=step.fraction, description=step.message)
        bar.update(task, completed=1, description="Done")
