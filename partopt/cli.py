"""The `partopt` command. Each command imports its heavy parts only when it runs."""

import sys
from collections.abc import Sequence
from contextlib import nullcontext
from typing import Annotated, NoReturn

import typer

from partopt.commands import datasets, monitoring
from partopt.commands.export import export
from partopt.commands.fit import fit
from partopt.commands.reproduce import reproduce
from partopt.commands.serve import serve, web, worker
from partopt.commands.start_up import as_whole_process
from partopt.commands.streams import spell_out_unencodable
from partopt.commands.sweep import sweep
from partopt.errors import InputError
from partopt.release import VERSION

_COMMANDS = {
    one.__name__.replace("_", "-"): one
    for one in (serve, worker, web, fit, sweep, export, *monitoring.COMMANDS, reproduce)
}


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"partopt {VERSION}")
        raise typer.Exit


def _common_options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


def _app(only: str = "") -> typer.Typer:
    """typer is slow to build a command's options, so one that is named is built alone."""
    built = typer.Typer(
        help="Find clusters of areas with a similar level and trend of crime.",
        callback=_common_options,  # it also keeps a lone command a subcommand
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
    )
    for name in [only] if only in _COMMANDS else _COMMANDS:
        built.command(hidden=name == "web")(_COMMANDS[name])
    if only not in _COMMANDS:
        built.add_typer(datasets.app, name="datasets")
    return built


app = _app()


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    spell_out_unencodable()
    words = sys.argv[1:] if arguments is None else arguments
    command = words[0] if words else ""
    try:
        with as_whole_process() if arguments is None and command == "fit" else nullcontext():
            _app(command)(arguments, prog_name="partopt")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    sys.exit(0)
