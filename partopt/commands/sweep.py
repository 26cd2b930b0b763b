"""`partopt sweep`: a fit repeated with one setting varied, in this process."""

import sys
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from partopt.commands.export import check_outputs, check_writable, write_each
from partopt.commands.fit import DatasetKey, Recommended, chosen_fit
from partopt.commands.own_data import OwnData, with_own_data
from partopt.commands.progress import progress_bar
from partopt.commands.settings import with_settings
from partopt.errors import InputError
from partopt.exports.formats import FORMATS, export_bytes, format_of
from partopt.fitting.setting_types import checked_choice
from partopt.fitting.stage_store import StagesInMemory
from partopt.fitting.sweeps import SWEEPS
from partopt.maps.view import View

if TYPE_CHECKING:
    from partopt.datasets.dataset import Dataset
    from partopt.fitting.dataset_fit import DatasetFitRecord, Scope
    from partopt.fitting.settings import Settings
    from partopt.text.sweep import SweepTable

_NAMES = {"lambda": "lam", "particles": "n_particles"}  # a setting's flag names it too
_OUT_HELP = (
    "Repeat for more. NAME.csv is the table; NAME.charts.png, .svg or .pdf the charts; NAME.png, "
    ".svg or .pdf a map of the runs' borders; NAME.html a report."
)


@with_own_data
@with_settings
def sweep(
    context: typer.Context,
    own_data: OwnData,
    settings: dict[str, Any],
    vary: Annotated[str, typer.Option(metavar="SETTING", help=f"One of {', '.join(SWEEPS)}.")],
    dataset: DatasetKey = None,
    values: Annotated[
        str | None, typer.Option(help="Such as 0.5,0.9,0.99. By default, those of the page.")
    ] = None,
    out: Annotated[list[Path] | None, typer.Option(metavar="FILE", help=_OUT_HELP)] = None,
    runs: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Save each run there, as a fit file.")
    ] = None,
    recommended: Recommended = False,
) -> None:
    """Repeat a fit with one setting varied, and print how each run differs from that fit."""
    from partopt.analysis.forecasting.holdout import holding_back
    from partopt.text.cautions import result_warnings
    from partopt.text.sweep import sweep_table

    name = checked_choice("--vary", _NAMES.get(vary, vary), SWEEPS)
    varied, paths = SWEEPS[name], out or []
    listed = varied.suggested if values is None else [*map(_value, values.split(","))]
    chosen = varied.checked(listed, "Each of --values")
    run_paths = [runs / f"{name}-{value}.partopt" for value in chosen] if runs else []
    _check_outputs(paths)
    for path in run_paths:
        check_writable(path)
    data, base, scope = chosen_fit(context, dataset, own_data, settings, recommended)

    fitter = _Fitter(data)
    shown = fitter.fit(base, scope, "The fit to compare with")
    each = {
        f"{varied.title} = {value}": replace(base, **dict.fromkeys(varied.varies, value))
        for value in chosen
    }
    results = [fitter.fit(one, scope, title) for title, one in each.items()]
    backtests = []
    if shorter := holding_back(shown):
        ending = f"up to {shorter.periods[1]}, for the held-out error"
        backtests = [fitter.fit(one, shorter, f"{title}, {ending}") for title, one in each.items()]

    _print_table(sweep_table(shown, results, backtests, varied.varies))
    for warning in result_warnings(shown):
        print(f"Warning: {warning}", file=sys.stderr)
    saved = dict(zip(run_paths, results, strict=False))
    view = View(sweep=tuple(map(str, chosen)), others=tuple(results), backtests=tuple(backtests))

    def content_of(path: Path) -> bytes:
        if path in saved:
            return export_bytes(saved[path], "partopt")
        return export_bytes(shown, _format(path), view)

    write_each([*run_paths, *paths], content_of)


def _value(word: str) -> float | str:
    with suppress(ValueError):  # a word is left to the setting's own check
        return float(word)
    return word.strip()


def _format(path: Path) -> str:
    return "sweep.csv" if format_of(path) == "csv" else format_of(path, has_sweep=True)


def _check_outputs(paths: list[Path]) -> None:
    check_outputs(paths)
    for path in paths:
        entry = FORMATS[_format(path)]
        if not (entry.of_sweep or entry.is_image or _format(path) == "html"):
            raise InputError(
                f"--out {path} would hold one fit, not the sweep. Name a .csv, an image or a "
                ".html file, or save the fits with --runs FOLDER."
            )


class _Fitter:
    """Makes each fit once, and lets the runs share the stages that they have in common."""

    def __init__(self, dataset: "Dataset") -> None:
        self._dataset = dataset
        self._fits: dict[tuple[Settings, Scope], DatasetFitRecord] = {}
        self._stages = StagesInMemory()

    def fit(self, settings: "Settings", scope: "Scope", title: str) -> "DatasetFitRecord":
        from partopt.fitting.dataset_fit import fit_dataset

        if (settings, scope) not in self._fits:
            typer.echo(title, err=True)
            with progress_bar("Preparing (the first fit compiles the search)") as monitor:
                result = fit_dataset(
                    self._dataset, settings, scope, monitor=monitor, stages=self._stages
                )
            self._fits[settings, scope] = result
        return self._fits[settings, scope]


def _print_table(table: "SweepTable") -> None:
    rows = table.texts()
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    for name, *cells in rows:
        typer.echo("  ".join([name.ljust(first), *map(str.rjust, cells, widths)]))
    typer.echo(table.note)
