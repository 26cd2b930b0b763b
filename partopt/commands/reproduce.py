"""`partopt reproduce`: the paper's studies, with our figures beside the published ones."""

from pathlib import Path
from typing import Annotated

import typer


def reproduce(
    out: Annotated[
        Path, typer.Option(help="Folder for the tables, the figures and each run's result.")
    ] = Path("results"),
    replicates: Annotated[
        int,
        typer.Option(
            help="Simulated datasets a setting; counts, shared and smoothing use a fifth, "
            "and rivals a twentieth."
        ),
    ] = 100,
    part: Annotated[
        list[str] | None,
        typer.Option(
            help="philadelphia, methods, sensitivity, simulation, search, rivals, border, counts, "
            "shared or smoothing. May be repeated; all by default.",
            show_default=False,
        ),
    ] = None,
    effort: Annotated[str, typer.Option(help="quick, default or thorough.")] = "default",
) -> None:
    """Rerun the paper's studies. An interrupted run carries on where it stopped."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    from partopt.fitting.warm_up import warm_up
    from partopt.reproduce.runner import plan, write_results

    study = plan(part, replicates, effort, out)
    waiting = study.waiting()
    console = Console(stderr=True, markup=False, highlight=False)
    console.print(
        f"{len(study.runs) - len(waiting)} of {len(study.runs)} runs are already in {out}. "
        f"Searches still to do: {sum(run.searches for run in waiting)}."
    )
    if waiting:
        warm_up()  # so that compiling does not count in the first run's time
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=console, transient=True) as progress:
        for run in progress.track(waiting, description="Fitting"):
            study.perform(run)
    typer.echo(write_results(study))
    console.print(f"The tables and figures are in {out}.")
