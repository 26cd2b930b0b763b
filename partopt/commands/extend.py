"""`partopt datasets extend`: add the next file to a saved dataset, fit it and write the brief."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from partopt.commands.export import check_outputs, write_outputs
from partopt.commands.own_data import OwnData, as_option, with_next_file
from partopt.commands.progress import progress_bar
from partopt.commands.sampling import sampled
from partopt.commands.settings import given_settings, naming_flags, with_settings
from partopt.errors import InputError
from partopt.maps.view import View
from partopt.reader.choices import NeedsChoice

if TYPE_CHECKING:
    from partopt.datasets.dataset import Dataset


@with_next_file
@with_settings
def extend(
    context: typer.Context,
    own_data: OwnData,
    settings: dict[str, Any],
    dataset: Annotated[str, typer.Argument(help="As `partopt datasets` lists it.")],
    revisions: Annotated[
        str | None,
        typer.Option(
            metavar="replace|keep",
            help="What to do with saved periods for which the file has other numbers. Without "
            "it they are listed, and nothing is changed.",
        ),
    ] = None,
    out: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE",
            help="Then fit the Recommended model and write this, such as monday.brief.pdf.",
        ),
    ] = None,
) -> None:
    """Add the next file to a saved dataset. It is read as the first one was."""
    from partopt.datasets.catalogue import load_dataset

    check_outputs(out or [])
    given = given_settings(context, settings)
    if given and not out:
        raise InputError("Settings are for the fit, which is made only with --out.")
    _add(dataset, own_data, revisions)
    if out:
        _fit(load_dataset(dataset), given, out)


def _add(key: str, own_data: OwnData, revisions: str | None) -> None:
    from partopt.reader.extending.addition import NeedsRevisions, read_addition
    from partopt.reader.report import Report

    try:
        addition = read_addition(key, own_data.sources, own_data.choices.made())
        typer.echo(Report(addition.findings).explained(as_option), err=True)
        later = addition.save(revisions)
    except NeedsChoice as need:
        raise InputError(need.explained(as_option)) from None
    except NeedsRevisions as need:
        raise InputError(
            f"{need} Add --revisions replace, or --revisions keep for the saved numbers."
        ) from None
    for revision in addition.extension.revisions:
        typer.echo(f"{'Revised' if revisions == 'replace' else 'Not revised'} {revision}")
    outcome = "Nothing was changed in" if later is addition.extension.saved else "Saved"
    typer.echo(f"{outcome} {key}, {later.periods[0]} to {later.periods[-1]}")


def _fit(dataset: "Dataset", given: dict[str, Any], out: list[Path]) -> None:
    from partopt.analysis.monitoring.issued import issued
    from partopt.fitting.dataset_fit import fit_dataset
    from partopt.fitting.presets import RECOMMENDED
    from partopt.jobs import lineage
    from partopt.jobs.request import Request

    with naming_flags():
        request = Request.checked(dataset, given | {RECOMMENDED: True})
    earlier, result = lineage.earlier_fit(request), lineage.saved_fit(request.fit_id)
    if result is None:
        with progress_bar("Preparing (the first fit compiles the search)") as monitor:
            settings, scope = request.settings, request.scope
            start = earlier.fit if earlier else None
            result = fit_dataset(dataset, settings, scope, monitor=monitor, earlier=start)
    result = lineage.with_cache(sampled(result, None, out))
    try:
        lineage.keep_fit(request, result)
    except InputError as error:  # the files that were asked for may still be written
        typer.echo(f"Warning: the fit is not among the saved ones. {error}", err=True)
    write_outputs(result, out, replace(View(), others=(earlier,) if earlier else ()))
    issued(result)  # for the next file's brief
