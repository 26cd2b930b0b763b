"""The options for a user's own files, shared by `partopt fit` and `partopt datasets`."""

import inspect
import shlex
from collections.abc import Sequence
from dataclasses import Field, dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from partopt.commands.options import option, with_options
from partopt.errors import InputError
from partopt.reader.choices import Choices, NeedsChoice
from partopt.reader.extending.fixed import FIXED
from partopt.reader.formats.source import BOUNDARY_FORMATS, TABLE_FORMATS, Source

if TYPE_CHECKING:
    from partopt.reader.reading import Reading

_PANEL = "Your own data (columns are guessed unless named)"
_AREAS_HELP = f"Boundaries: {BOUNDARY_FORMATS}."
_PLACES_HELP = "Polygons, such as neighbourhoods, whose names label the maps and the areas."
_TABLE_HELP = (
    f"Counts or incidents: {TABLE_FORMATS}. Repeat for several files with the same columns. "
    "Not needed if the boundaries hold the counts."
)


@dataclass(frozen=True)
class OwnData:
    areas: Path | None
    tables: list[Path]
    choices: Choices
    places: Path | None = None

    @property
    def given(self) -> bool:
        return self.areas is not None or bool(self.tables)

    @property
    def sources(self) -> list[Source]:
        # Files of one name are told apart by their folders, which may name the period.
        by_name = len({path.name for path in self.tables}) == len(self.tables)
        return [Source(path, path.name if by_name else path.as_posix()) for path in self.tables]

    def load(self, columns: Sequence[str] = ()) -> "Reading":
        """Read the files, and print the columns used and the report."""
        from partopt.reader.reading import read_files

        if self.areas is None:
            raise InputError(f"Give the boundaries with --areas: {BOUNDARY_FORMATS}.")
        places = Source(self.places, self.places.name) if self.places else None
        try:
            reading = read_files(
                Source(self.areas, self.areas.name), self.sources, self.choices, places, columns
            )
        except NeedsChoice as need:
            raise InputError(need.explained(as_option)) from None
        used = [as_option(*pair) for pair in vars(reading.choices).items() if pair[1]]
        typer.echo(f"Read with {' '.join(used)}\n{reading.report.explained(as_option)}", err=True)
        return reading


def _own_data(chosen: dict[str, Any]) -> OwnData:
    areas, table = chosen.pop("areas"), chosen.pop("table")
    given = [name for name, value in chosen.items() if value]
    if given and not (areas or table):
        raise InputError(f"{_flag(given[0])} goes with your own files; give --areas too.")
    places = chosen.pop("places")
    try:
        return OwnData(areas, table or [], Choices(**chosen), places)
    except InputError as error:
        name, _, rule = str(error).partition(" ")
        raise InputError(f"{_flag(name)} {rule}") from None


def _next_file(chosen: dict[str, Any]) -> OwnData:
    if not chosen["table"]:
        raise InputError("Give the file to add with --table.")
    return _own_data(chosen | {"areas": None, "places": None})


def _choice_parameter(choice: Field[Any]) -> inspect.Parameter:
    text, allowed = choice.metadata["help"], choice.metadata["allowed"]
    if choice.default is False:
        return _parameter(choice.name, bool, False, text, None)
    text += f" One of {', '.join(allowed)}." if allowed else ""
    if choice.default == ():
        return _parameter(choice.name, list[str] | None, None, f"{text} Repeat for each.", "TEXT")
    return _parameter(choice.name, str | None, None, text, "TEXT")


def _parameter(
    name: str, kind: Any, default: Any, text: str, metavar: str | None
) -> inspect.Parameter:
    return option(name, kind, default, _flag(name), text, metavar, _PANEL)


def _flag(name: str) -> str:
    return "--category" if name == "categories" else f"--{name.replace('_', '-')}"


def as_option(name: str, value: Any) -> str:
    if value is True:
        return _flag(name)
    values = value if isinstance(value, tuple) else [value]
    return " ".join(f"{_flag(name)} {'…' if v is None else shlex.quote(v)}" for v in values)


with_own_data = with_options(
    "own_data",
    [
        _parameter("areas", Path | None, None, _AREAS_HELP, "FILE"),
        _parameter("table", list[Path] | None, None, _TABLE_HELP, "FILE"),
        _parameter("places", Path | None, None, _PLACES_HELP, "FILE"),
        *map(_choice_parameter, fields(Choices)),
    ],
    _own_data,
)
with_next_file = with_options(
    "own_data",
    [
        _parameter("table", list[Path] | None, None, "The next file. Repeat for more.", "FILE"),
        *(_choice_parameter(choice) for choice in fields(Choices) if choice.name not in FIXED),
    ],
    _next_file,
)
