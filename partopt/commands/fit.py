"""`partopt fit`: one fit, in this process, written to files."""

from dataclasses import replace
from typing import Annotated, Any

import typer

from partopt.commands.export import Outputs, check_outputs, write_outputs
from partopt.commands.own_data import OwnData, with_own_data
from partopt.commands.progress import progress_bar
from partopt.commands.sampling import SampleEffort, SampleSeed, check_sample, sampled
from partopt.commands.settings import given_settings, naming_flags, with_settings
from partopt.errors import InputError
from partopt.maps.view import View


@with_own_data
@with_settings
def fit(
    context: typer.Context,
    own_data: OwnData,
    settings: dict[str, Any],
    out: Outputs,
    dataset: Annotated[
        str | None, typer.Argument(help="One that `partopt datasets` lists; or give --areas.")
    ] = None,
    recommended: Annotated[
        bool,
        typer.Option(
            "--recommended",
            help="Use the page's Recommended model, and say why. Flags that you give still hold.",
            rich_help_panel="Settings",
        ),
    ] = False,
    sample: SampleEffort = None,
    sample_seed: SampleSeed = 0,
) -> None:
    """Fit a dataset, print a summary, and write maps or results."""
    from partopt.datasets.catalogue import load_dataset
    from partopt.fitting import presets
    from partopt.fitting.dataset_fit import advice_for, checked_choices, fit_dataset
    from partopt.fitting.exclusion import wanted_columns, with_file_columns

    if (dataset is not None) == own_data.given:
        raise InputError(
            "Give either a dataset, such as `partopt fit simulated-city --out map.png`, "
            "or your own files with --areas."
        )
    check_outputs(out)
    check_sample(sample, sample_seed)
    columns = own_data.choices.covariate_columns or settings["covariates"]
    own_data = replace(own_data, choices=replace(own_data.choices, covariate_columns=columns))
    given = given_settings(context, settings)
    with naming_flags():
        wanted = wanted_columns(given)
    reading = own_data.load(wanted) if dataset is None else None
    data = reading.dataset if reading else load_dataset(str(dataset))
    with naming_flags():
        given = with_file_columns(given, data, reading.columns if reading else {})
        chosen, scope = checked_choices(data, given | {presets.RECOMMENDED: recommended})
    if recommended:
        for name, reason in presets.recommended(advice_for(data, scope)).reasons.items():
            if name not in given:
                typer.echo(reason, err=True)
    with progress_bar("Preparing (the first fit compiles the search)") as monitor:
        result = fit_dataset(data, chosen, scope, monitor=monitor)
    write_outputs(sampled(result, sample, out, sample_seed), out, View())
