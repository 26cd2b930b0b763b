"""`--sample`, which `partopt fit` and `partopt export` share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from partopt.commands.progress import progress_bar
from partopt.errors import InputError
from partopt.exports.formats import FORMATS, format_of
from partopt.fitting.settings import SETTINGS

if TYPE_CHECKING:
    from partopt.fitting.dataset_fit import DatasetFitRecord

SampleEffort = Annotated[
    str | None,
    typer.Option(
        "--sample",
        metavar="EFFORT",
        help="Find how sure each border is: quick, default or thorough. A yearly brief does too.",
    ),
]

SampleSeed = Annotated[int, typer.Option(help="The same seed gives the same sample.")]


def check_sample(effort: str | None, seed: int) -> None:
    try:
        SETTINGS["effort"].checked(effort or "default")
        SETTINGS["seed"].checked(seed)
    except InputError as error:
        raise InputError(f"--sample: {error}") from None
    if seed and effort is None:
        raise InputError("--sample-seed goes with --sample.")


def sampled(
    result: "DatasetFitRecord", effort: str | None, out: list[Path], seed: int = 0
) -> "DatasetFitRecord":
    from partopt.text.meeting_briefing import is_for_a_meeting

    wanted = [FORMATS[format_of(path)].wants_sample for path in out]
    # A meeting's brief shows no borders, but programs count on the sample in the files beside it.
    needless = all(wanted) and is_for_a_meeting(result)
    if any(wanted) and not result.fit.posterior and not needless:
        effort = effort or result.fit.settings.effort
    if effort is None:
        return result
    from partopt.fitting.sampling import run_sample

    with progress_bar("Preparing (the first sample compiles the sampler)") as monitor:
        return result.with_posterior(run_sample(result.fit, effort, seed, monitor=monitor))
