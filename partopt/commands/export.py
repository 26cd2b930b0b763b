"""`partopt export`, and the writing of files that it shares with `partopt fit`."""

import inspect
import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from partopt.commands.options import option, with_options
from partopt.commands.sampling import SampleEffort, SampleSeed, check_sample, sampled
from partopt.errors import InputError
from partopt.exports.formats import FORMATS, export_bytes, format_of, read_fit_file
from partopt.fitting.change_choice import ChangeChoice
from partopt.maps.layers import LAYERS
from partopt.maps.option_types import Option, Pick, Toggle
from partopt.maps.options import OPTIONS, FigureOptions, flag_of
from partopt.maps.view import SHOWS, View
from partopt.storage.folder import write_atomically
from partopt.text.area_keys import SORT_KEYS

if TYPE_CHECKING:
    from partopt.fitting.dataset_fit import DatasetFitRecord

_MOST_BORDERS = 5
_EXTENSIONS = [name for name in FORMATS if format_of(Path(f"file.{name}")) == name]
# A name counts where it starts a rule, has an underscore, or is given a value.
_FIGURE_NAMES = re.compile(
    r"^(?:{0})(?= must )|\b(?:{0})=|\b(?=\w+_)(?:{0})\b".format("|".join(OPTIONS))
)

Outputs = Annotated[
    list[Path],
    typer.Option(
        "--out",
        metavar="FILE",
        help=f"Repeat for more. The extension picks the format: {', '.join(_EXTENSIONS)}.",
    ),
]


def _figure_flag(name: str, declared: Option) -> inspect.Parameter:
    flag, text = flag_of(name), f"{declared.label}. {declared.help}"
    if isinstance(declared, Toggle):
        return option(name, bool | None, None, f"{flag}/--no-{flag[2:]}", text, None, "Figure")
    metavar = "|".join(declared.choices) if isinstance(declared, Pick) else declared.example
    return option(name, str | None, None, flag, text, metavar or declared.control.upper(), "Figure")


def _figure_options(values: dict[str, Any]) -> FigureOptions:
    with _naming_flags():
        return FigureOptions(**values)


@contextmanager
def _naming_flags() -> Iterator[None]:
    """Call a figure's option by the flag that the user typed."""
    try:
        yield
    except InputError as error:
        raise InputError(_FIGURE_NAMES.sub(_as_flag, str(error))) from None


def _as_flag(match: re.Match[str]) -> str:
    return flag_of(match[0].rstrip("=")) + " " * match[0].endswith("=")


@with_options("figure", [_figure_flag(*each) for each in OPTIONS.items()], _figure_options)
def export(
    fit_file: Annotated[Path, typer.Argument(help="A .partopt file from any installation.")],
    out: Outputs,
    figure: FigureOptions,
    particle: Annotated[
        str | None, typer.Option(help="Its number, from 1 (the best), or `average`.")
    ] = None,
    alternative: Annotated[
        str | None, typer.Option(help="In place of a particle, for a fit that has been sampled.")
    ] = None,
    sample: SampleEffort = None,
    sample_seed: SampleSeed = 0,
    layer: Annotated[
        str | None,
        typer.Option(help=f"One of {', '.join(LAYERS)}."),
    ] = None,
    period: Annotated[str | None, typer.Option(help="For the observed layer.")] = None,
    bounds: Annotated[str | None, typer.Option(help="west,south,east,north in degrees.")] = None,
    width: Annotated[str | None, typer.Option(metavar="PIXELS")] = None,
    height: Annotated[str | None, typer.Option(metavar="PIXELS")] = None,
    sort: Annotated[
        str | None,
        typer.Option(help=f"A CSV's order: {', '.join(SORT_KEYS)}; -change sorts downwards."),
    ] = None,
    compare: Annotated[
        Path | None,
        typer.Option(
            metavar="FIT",
            help="Another fit: images compare the two; a brief says what changed since.",
        ),
    ] = None,
    show: Annotated[str | None, typer.Option(help=f"What to compare: {', '.join(SHOWS)}.")] = None,
    sweep: Annotated[
        list[Path] | None,
        typer.Option(metavar="FIT", help="Repeat for each fit whose borders images are to show."),
    ] = None,
    district: Annotated[
        str | None, typer.Option(metavar="PLACE", help="Make the brief for this place alone.")
    ] = None,
    change_from: Annotated[
        str | None,
        typer.Option(metavar="PERIOD", help="Report the change since then; by default, 3 years."),
    ] = None,
    change_to: Annotated[
        str | None, typer.Option(metavar="PERIOD", help="And up to then; by default, the last.")
    ] = None,
    relative: Annotated[
        bool, typer.Option("--relative", help="Report changes relative to the whole map's.")
    ] = False,
    clusters: Annotated[
        bool, typer.Option("--clusters", help="Give a CSV a row for each cluster, not each area.")
    ] = False,
) -> None:
    """Open a saved fit, print its summary, and write maps or results."""
    from partopt.analysis.estimates.spans import choosing

    check_outputs(out)
    check_sample(sample, sample_seed)
    chosen = {"particle": particle, "layer": layer, "period": period, "bounds": bounds}
    chosen |= {
        "width": width,
        "height": height,
        "sort": sort,
        "district": district,
        "show": show,
        "alternative": alternative,
    }
    chosen["compare"] = str(compare) if compare else None
    view = View.from_query({name: value for name, value in chosen.items() if value is not None})
    change = ChangeChoice(change_from, change_to, relative)
    with _naming_flags():
        view = replace(view, sweep=tuple(map(str, sweep or ())), change=change, figure=figure)
    result = choosing(read_fit_file(fit_file), change)
    others = tuple(read_fit_file(Path(name), named=True) for name in view.other_ids)
    result = sampled(result, sample, out, sample_seed)
    write_outputs(result, out, replace(view, others=others), clusters)


def check_outputs(paths: list[Path]) -> None:
    """Refuse now what would fail only after the work is done."""
    for path in paths:
        try:
            format_of(path)
        except InputError as error:
            raise InputError(f"--out {path}: {error}") from None
        check_writable(path)


def check_writable(path: Path) -> None:
    try:
        folder = next(parent for parent in path.absolute().parents if parent.exists())
        writable = not path.is_dir() and folder.is_dir() and os.access(folder, os.W_OK)
    except OSError:
        writable = False
    if not writable:
        raise InputError(f"--out {path} cannot be written. Name a file in a folder of yours.")


def write_outputs(
    result: "DatasetFitRecord", paths: list[Path], view: View, clusters: bool = False
) -> None:
    from partopt.text.borders import borders_summary, stretch_texts
    from partopt.text.cautions import result_warnings
    from partopt.text.effects import effect_sentences
    from partopt.text.findings import forecast_sentence, lead

    print(repr(result))
    typer.echo(lead(result))
    for sentence in filter(None, [forecast_sentence(result), *effect_sentences(result)]):
        typer.echo(sentence)
    if result.fit.posterior:
        typer.echo(borders_summary(result))
        for stretch in stretch_texts(result)[:_MOST_BORDERS]:
            typer.echo(f"  {stretch.line}")
    for warning in result_warnings(result):
        print(f"Warning: {warning}", file=sys.stderr)

    def content_of(path: Path) -> bytes:
        extension = format_of(path, bool(view.sweep))
        if clusters and extension == "csv":
            extension = "clusters.csv"
        with _naming_flags():
            return export_bytes(result, extension, view)

    write_each(paths, content_of)
    if any(FORMATS[format_of(path, bool(view.sweep))].is_image for path in paths):
        _say_what_images_lack(result, view)


def write_each(paths: list[Path], content_of: Callable[[Path], bytes]) -> None:
    """If one file cannot be written, the others still are."""
    failures = []
    for path in paths:
        try:
            write_atomically(path, content_of(path), private=False)
        except InputError as error:
            failures.append(f"{path} was not written: {error}")
        except PermissionError as error:
            failures.append(
                f"{path} was not written: {error.strerror}. If it is open in another program, "
                "close it there."
            )
        except OSError as error:
            failures.append(f"{path} was not written: {error.strerror}.")
        else:
            print(f"Wrote {path}", file=sys.stderr)
    if failures:
        raise InputError("\n".join(failures))


def _say_what_images_lack(result: "DatasetFitRecord", view: View) -> None:
    from partopt.maps.notes import caption, font_advice

    if advice := font_advice(result, view.figure.title):
        print(f"Warning: {advice}", file=sys.stderr)
    if not view.figure.notes:
        typer.echo(f"Caption: {caption(result, view)}")
