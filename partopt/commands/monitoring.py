"""The commands for a meeting. Each prints its answer from a saved fit, and can write its table."""

from pathlib import Path
from typing import Annotated, Any

import typer

from partopt.commands.export import check_writable, write_each
from partopt.errors import InputError
from partopt.exports.formats import read_fit_file

_ENDINGS = (".csv", ".json")

FitFile = Annotated[Path, typer.Argument(help="A .partopt file from any installation.")]
Tables = Annotated[
    list[Path] | None,
    typer.Option("--out", metavar="FILE", help="Write the table too, as .csv or .json."),
]


def alerts(fit_file: FitFile, out: Tables = None) -> None:
    """List the areas that are well above their forecast in the latest periods."""
    _answer("alerts", fit_file, out)


def shifts(fit_file: FitFile, out: Tables = None) -> None:
    """List lasting steps, in groups of areas and in the whole map."""
    _answer("shifts", fit_file, out)


def priorities(
    fit_file: FitFile,
    n: Annotated[int, typer.Option("--n", "-n", help="How many areas.")] = 20,
    by: Annotated[str, typer.Option(help="One of events, density and excess.")] = "events",
    out: Tables = None,
) -> None:
    """List the areas to cover in the next period, and say how such a list has done."""
    _answer("priorities", fit_file, out, n=n, by=by)


def year_on_year(fit_file: FitFile, out: Tables = None) -> None:
    """Compare the last period and the year to date with the same a year before."""
    _answer("year-on-year", fit_file, out)


def news(
    fit_file: FitFile,
    compare: Annotated[
        Path | None, typer.Option(metavar="FIT", help="An earlier fit, to say what changed since.")
    ] = None,
    district: Annotated[str | None, typer.Option(metavar="PLACE", help="Only this one.")] = None,
    out: Tables = None,
) -> None:
    """Rank what is new: alerts that began, go on or ended, and recent shifts."""
    _answer(
        "news", fit_file, out, earlier=compare and read_fit_file(compare, True), district=district
    )


def _answer(name: str, fit_file: Path, out: list[Path] | None, **options: Any) -> None:
    from partopt.exports.monitoring import TABLES

    for path in out or ():
        if path.suffix.lower() not in _ENDINGS:
            raise InputError(f"--out {path}: the extension must be {' or '.join(_ENDINGS)}.")
        check_writable(path)
    table = TABLES[name](read_fit_file(fit_file), **options)
    typer.echo("\n  ".join([table.summary, *table.lines]))
    writers = dict(zip(_ENDINGS, (table.csv_bytes, table.json_bytes), strict=True))
    write_each(out or [], lambda path: writers[path.suffix.lower()]())


COMMANDS = (alerts, shifts, priorities, year_on_year, news)
