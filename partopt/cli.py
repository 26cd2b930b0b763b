"""The `partopt` command. Each command imports its heavy parts only when it runs."""

import sys
from collections.abc import Sequence
from typing import NoReturn

import typer

from partopt.commands import datasets
from partopt.commands.export import export
from partopt.commands.fit import fit
from partopt.commands.reproduce import reproduce
from partopt.commands.serve import serve, web, worker
from partopt.commands.streams import spell_out_unencodable
from partopt.errors import InputError

app = typer.Typer(
    help="Find clusters of areas with a similar level and trend of crime.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
app.command()(serve)
app.command()(worker)
app.command(hidden=True)(web)
app.command()(fit)
app.command()(export)
app.command()(reproduce)
app.add_typer(datasets.app, name="datasets")


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    spell_out_unencodable()
    try:
        app(arguments, prog_name="partopt")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    sys.exit(0)
