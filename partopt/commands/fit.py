"""`partopt fit`: one fit, in this process, written to files."""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any

import typer

from partopt.commands.export import Outputs, check_outputs, write_outputs
from partopt.commands.own_data import OwnData, with_own_data
from partopt.commands.progress import progress_bar
from partopt.commands.sampling import SampleEffort, SampleSeed, check_sample, sampled
from partopt.commands.settings import given_settings, naming_flags, with_settings
from partopt.errors import InputError
from partopt.maps.view import View

if TYPE_CHECKING:
    from partopt.datasets.dataset import Dataset
    from partopt.fitting.dataset_fit import Scope
    from partopt.fitting.settings import Settings

DatasetKey = Annotated[
    str | None, typer.Argument(help="One that `partopt datasets` lists; or give --areas.")
]
Recommended = Annotated[
    bool,
    typer.Option(
        "--recommended",
        help="Use the page's Recommended model, and say why. Flags that you give still hold.",
        rich_help_panel="Settings",
    ),
]


@with_own_data
@with_settings
def fit(
    context: typer.Context,
    own_data: OwnData,
    settings: dict[str, Any],
    out: Outputs,
    dataset: DatasetKey = None,
    recommended: Recommended = False,
    sample: SampleEffort = None,
    sample_seed: SampleSeed = 0,
) -> None:
    """Fit a dataset, print a summary, and write maps or results."""
    from partopt.fitting.dataset_fit import fit_dataset

    check_outputs(out)
    check_sample(sample, sample_seed)
    data, chosen, scope = chosen_fit(context, dataset, own_data, settings, recommended)
    with progress_bar("Preparing (the first fit compiles the search)") as monitor:
        result = fit_dataset(data, chosen, scope, monitor=monitor)
    write_outputs(sampled(result, sample, out, sample_seed), out, View())


def chosen_fit(
    context: typer.Context,
    dataset: str | None,
    own_data: OwnData,
    settings: dict[str, Any],
    recommended: bool,
) -> "tuple[Dataset, Settings, Scope]":
    """The data and the settings that a command's flags ask for."""
    from partopt.datasets.catalogue import load_dataset
    from partopt.fitting import presets
    from partopt.fitting.dataset_fit import advice_for, checked_choices
    from partopt.fitting.exclusion import wanted_columns, with_file_columns

    if (dataset is not None) == own_data.given:
        raise InputError(
            f"Give either a dataset, as in `partopt {context.info_name} simulated-city …`, "
            "or your own files with --areas."
        )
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
    return data, chosen, scope
