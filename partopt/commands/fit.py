"""`partopt fit`: one fit, in this process, written to files."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated, Any

import typer

from partopt.commands.export import Outputs, check_outputs, write_outputs
from partopt.commands.own_data import OwnData, with_own_data
from partopt.errors import InputError
from partopt.fitting.settings import CHOICES, PUBLISHED_HYPER, Settings

if TYPE_CHECKING:
    from partopt.fitting.progress import Monitor

_DEFAULT = Settings()
_HYPER_NAMES = ("a1", "a2", "b1", "b2", "nu_sigma", "lambda_sigma")
_FLAGS = {"lam": "--lambda", "n_particles": "--particles"}


def _setting(text: str, *flags: str, metavar: str | None = None) -> Any:
    return typer.Option(*flags, help=text, metavar=metavar, rich_help_panel="Settings")


def _choice(name: str, text: str) -> Any:
    return _setting(text, f"--{name}", metavar="|".join(CHOICES[name]))


@with_own_data
def fit(
    own_data: OwnData,
    out: Outputs,
    dataset: Annotated[
        str | None, typer.Argument(help="One that `partopt datasets` lists; or give --areas.")
    ] = None,
    rho: Annotated[float, _setting("Smoothing within a cluster.")] = _DEFAULT.rho,
    eta: Annotated[float, _setting("The prior's taste for more clusters.")] = _DEFAULT.eta,
    lam: Annotated[float, _setting("Evens out the weights.", "--lambda")] = _DEFAULT.lam,
    particles: Annotated[int, _setting("How many particles to find.")] = _DEFAULT.n_particles,
    level_detail: Annotated[float, _setting("More gives more level clusters.")] = (
        _DEFAULT.level_detail
    ),
    trend_detail: Annotated[float, _setting("More gives more trend clusters.")] = (
        _DEFAULT.trend_detail
    ),
    prior: Annotated[str, _choice("prior", "`border` favours compact regions.")] = _DEFAULT.prior,
    kappa: Annotated[float, _setting("The border prior's cost of a border.")] = _DEFAULT.kappa,
    shared_partition: Annotated[
        bool, _setting("One partition for level and trend.", "--shared-partition")
    ] = _DEFAULT.shared_partition,
    likelihood: Annotated[str, _choice("likelihood", "`poisson` suits rare events.")] = (
        _DEFAULT.likelihood
    ),
    hyper: Annotated[
        str,
        _setting(f"`automatic`, `published` (the paper's), or {','.join(_HYPER_NAMES)}."),
    ] = "automatic",
    effort: Annotated[str, _choice("effort", "How long to search.")] = _DEFAULT.effort,
    seed: Annotated[int, _setting("The same seed gives the same fit.")] = _DEFAULT.seed,
    periods: Annotated[
        tuple[str, str] | None, _setting("The periods to fit.", metavar="FIRST LAST")
    ] = None,
    neighbours: Annotated[
        str, _setting("`rook` needs a shared edge, not just a corner.", metavar="queen|rook")
    ] = "queen",
) -> None:
    """Fit a dataset, print a summary, and write maps or results."""
    from partopt.datasets.catalogue import load_dataset
    from partopt.fitting.dataset_fit import fit_dataset
    from partopt.jobs.request import Request
    from partopt.maps.view import View

    if (dataset is not None) == own_data.given:
        raise InputError(
            "Give either a dataset, such as `partopt fit simulated-city --out map.png`, "
            "or your own files with --areas."
        )
    check_outputs(out)
    values = {
        "rho": rho,
        "eta": eta,
        "lam": lam,
        "n_particles": particles,
        "level_detail": level_detail,
        "trend_detail": trend_detail,
        "prior": prior,
        "kappa": kappa,
        "shared_partition": shared_partition,
        "likelihood": likelihood,
        "hyper": _hyper(hyper),
        "effort": effort,
        "seed": seed,
    }
    with _naming_flags():
        Settings.from_dict(values)  # before files that may take a minute to read
    data = own_data.load() if dataset is None else load_dataset(dataset)
    with _naming_flags():
        request = Request.checked(data, values | {"periods": periods, "neighbours": neighbours})
    with _progress_bar() as monitor:
        result = fit_dataset(data, request.settings, request.scope, monitor=monitor)
    write_outputs(result, out, View())


def _hyper(text: str) -> object:
    if text in ("automatic", "published"):
        return PUBLISHED_HYPER if text == "published" else None
    try:
        return dict(zip(_HYPER_NAMES, map(float, text.split(",")), strict=True))
    except ValueError:
        raise InputError(
            f"--hyper must be automatic, published, or six numbers for {','.join(_HYPER_NAMES)}; "
            f"got {text!r}."
        ) from None


@contextmanager
def _naming_flags() -> Iterator[None]:
    """Call a setting by the flag that the user typed."""

    def flag(match: re.Match[str]) -> str:
        name = match[0]
        if name in _HYPER_NAMES:
            return f"{name} in --hyper"
        return _FLAGS.get(name, f"--{name.replace('_', '-')}")

    try:
        yield
    except InputError as error:
        raise InputError(re.sub(r"^\w+(?= must )", flag, str(error))) from None


@contextmanager
def _progress_bar() -> Iterator["Monitor"]:
    from rich.console import Console
    from rich.progress import Progress, TimeElapsedColumn

    columns = (*Progress.get_default_columns()[:3], TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True)) as bar:
        task = bar.add_task("Preparing (the first fit compiles the search)", total=1)
        yield lambda step: bar.update(task, completed=step.fraction, description=step.message)
        bar.update(task, completed=1, description="Done")
