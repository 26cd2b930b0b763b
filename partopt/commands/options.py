"""Gives a command options that are made from declarations, not written in its signature."""

import functools
import inspect
from collections.abc import Callable, Sequence
from typing import Annotated, Any

import typer

Command = Callable[..., None]


def option(
    name: str, kind: Any, default: Any, flag: str, text: str, metavar: str | None, panel: str
) -> inspect.Parameter:
    about = typer.Option(flag, help=text, metavar=metavar, rich_help_panel=panel)
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, about]
    )


def with_options(
    name: str, options: Sequence[inspect.Parameter], gather: Callable[[dict[str, Any]], Any]
) -> Callable[[Command], Command]:
    """Replace a command's parameter `name` with options. It is given what `gather` returns."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def run(**values: Any) -> None:
            gathered = gather({added.name: values.pop(added.name) for added in options})
            command(**values, **{name: gathered})

        signature = inspect.signature(command)
        parameters = [one for one in signature.parameters.values() if one.name != name]
        parameters += options
        run.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return run

    return decorate
