"""`partopt export`, and the writing of files that it shares with `partopt fit`."""

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from partopt.errors import InputError
from partopt.exports.formats import FORMATS, checked_format, export_bytes
from partopt.maps.layers import LAYERS
from partopt.maps.view import View
from partopt.storage.folder import write_atomically
from partopt.storage.retry import when_free

if TYPE_CHECKING:
    from partopt.fitting.dataset_fit import DatasetFitRecord

Outputs = Annotated[
    list[Path],
    typer.Option(
        "--out",
        metavar="FILE",
        help=f"Repeat for more. The extension picks the format: {', '.join(FORMATS)}.",
    ),
]


def export(
    fit_file: Annotated[Path, typer.Argument(help="A .partopt file from any installation.")],
    out: Outputs,
    particle: Annotated[
        str | None, typer.Option(help="Its number, from 1 (the best), or `average`.")
    ] = None,
    layer: Annotated[
        str | None,
        typer.Option(help=f"One of {', '.join(LAYERS)}."),
    ] = None,
    period: Annotated[str | None, typer.Option(help="For the observed layer.")] = None,
    bounds: Annotated[str | None, typer.Option(help="west,south,east,north in degrees.")] = None,
    width: Annotated[str | None, typer.Option(metavar="PIXELS")] = None,
    height: Annotated[str | None, typer.Option(metavar="PIXELS")] = None,
) -> None:
    """Open a saved fit, print its summary, and write maps or results."""
    from partopt.exports.fit_file import fit_from_bytes

    check_outputs(out)
    chosen = {"particle": particle, "layer": layer, "period": period, "bounds": bounds}
    chosen |= {"width": width, "height": height}
    view = View.from_query({name: value for name, value in chosen.items() if value is not None})
    try:
        content = when_free(fit_file.read_bytes)
    except OSError as error:
        raise InputError(f"{fit_file} cannot be read: {error.strerror}.") from None
    write_outputs(fit_from_bytes(content), out, view)


def check_outputs(paths: list[Path]) -> None:
    """Refuse now what would fail only after the work is done."""

    for path in paths:
        try:
            checked_format(path.suffix.removeprefix("."))
        except InputError as error:
            raise InputError(f"--out {path}: {error}") from None
        try:
            folder = next(parent for parent in path.absolute().parents if parent.exists())
            writable = not path.is_dir() and folder.is_dir() and os.access(folder, os.W_OK)
        except OSError:
            writable = False
        if not writable:
            raise InputError(f"--out {path} cannot be written. Name a file in a folder of yours.")


def write_outputs(result: "DatasetFitRecord", paths: list[Path], view: View) -> None:
    """One file that fails does not cost the others."""
    from partopt.analysis.cautions import result_warnings
    from partopt.analysis.effects import effect_sentences

    print(repr(result))
    for sentence in effect_sentences(result):
        typer.echo(sentence)
    for warning in result_warnings(result):
        print(f"Warning: {warning}", file=sys.stderr)
    failures = []
    for path in paths:
        try:
            content = export_bytes(result, path.suffix.removeprefix("."), view)
            write_atomically(path, content, private=False)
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
