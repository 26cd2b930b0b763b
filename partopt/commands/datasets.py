"""`partopt datasets`: list, add, extend, rename, delete and update."""

from dataclasses import replace
from functools import partial
from typing import Annotated

import typer

from partopt.commands.extend import extend
from partopt.commands.own_data import OwnData, with_own_data
from partopt.datasets.titles import LIVE_KEY, TRACT_KEYS
from partopt.errors import InputError

app = typer.Typer(help="List the datasets, or add, extend, rename, delete or update one.")

_UPDATABLE = (LIVE_KEY, *TRACT_KEYS)

Key = Annotated[str, typer.Argument(help="As `partopt datasets` lists it.")]
Title = Annotated[str, typer.Argument(help="The name to show.")]


@app.callback(invoke_without_command=True)
def show(context: typer.Context) -> None:
    if context.invoked_subcommand:
        return
    from partopt.datasets.catalogue import list_datasets

    entries = list_datasets()
    width = max(len(entry.key) for entry in entries)
    for entry in entries:
        remark = "" if entry.ready or not entry.builtin else " [downloaded on first use]"
        typer.echo(f"{entry.key:{width}}  {entry.title}{remark}")
    if all(entry.key != LIVE_KEY for entry in entries):
        typer.echo(f"\nFor current Philadelphia data: partopt datasets update {LIVE_KEY}")


@app.command()
@with_own_data
def add(own_data: OwnData, title: Title) -> None:
    """Read your own files, print the report, and save them as a dataset."""
    from partopt.datasets.catalogue import save_dataset
    from partopt.datasets.titles import checked_title

    checked_title(title)  # before files that may take a minute to read
    saved = save_dataset(replace(own_data.load().dataset, title=title))
    typer.echo(f"Saved as {saved.key}")


app.command()(extend)


@app.command()
def rename(dataset: Key, title: Title) -> None:
    """Change a saved dataset's name. Its key stays the same."""
    from partopt.datasets.catalogue import rename_dataset

    rename_dataset(dataset, title)
    typer.echo(f"Renamed {dataset}")


@app.command()
def delete(dataset: Key) -> None:
    """Delete a saved dataset. Its saved fits still open."""
    from partopt.datasets.catalogue import delete_dataset

    delete_dataset(dataset)
    typer.echo(f"Deleted {dataset}")


@app.command()
def update(
    dataset: Annotated[str, typer.Argument(help=f"One of {', '.join(_UPDATABLE)}.")],
    url: Annotated[str | None, typer.Option(help="Another address for the City's service.")] = None,
) -> None:
    """Count Philadelphia's violent crime to last year, or fetch the paper's data again."""
    from partopt.datasets.catalogue import download_dataset
    from partopt.datasets.sources.live import update_live

    if dataset not in _UPDATABLE:
        raise InputError(f"Only {', '.join(_UPDATABLE)} can be updated; got {dataset!r}.")
    if dataset != LIVE_KEY:
        if url:
            raise InputError(f"--url goes with {LIVE_KEY}. For {dataset}, set PARTOPT_DATA_MIRROR.")
        download_dataset(dataset)
        typer.echo(f"Saved {dataset}")
        return
    updated = update_live(partial(typer.echo, err=True), url)
    typer.echo(f"Saved {LIVE_KEY}, {updated.periods[0]} to {updated.periods[-1]}")
