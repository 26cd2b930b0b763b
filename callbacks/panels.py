"""How a view's callback is connected, so that its answer shows only beside the fit it is about."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from dash import Dash, Input, Output, no_update

from .errors import explained
from .scripts import Selection, pass_on

ACTIVE = ("queued", "running")  # the states of a fit that is worth asking about again


@dataclass(frozen=True)
class Unfinished:
    """An answer for now. The page asks again shortly, with this stage as `selection["stage"]`."""

    values: Sequence[Any]
    stage: str


Filler = Callable[[Selection], Sequence[Any] | Unfinished | None]


def panel(app: Dash, view: str, *outputs: Output) -> Callable[[Filler], None]:
    """Decorates a function from the selection to a value for each output, or None to empty them.

    The question goes back with the answer, for `panels.js`. An error takes the panel's place.
    """

    def connect(fill: Filler) -> None:
        pass_on(app, f"{view}-answer", "data", "answered")

        @app.callback(
            [*outputs, Output(f"{view}-answer", "data")],
            Input(f"{view}-view", "data"),
            prevent_initial_call=True,
        )
        def answer(selection: Selection) -> list[Any]:
            about = {name: selection[name] for name in ("fit", "key", "serial")}
            about |= {"view": view, "stage": None, "error": ""}
            try:
                found = fill(selection) or [None] * len(outputs)
            except Exception as error:
                return [*[no_update] * len(outputs), about | {"error": explained(error)}]
            if isinstance(found, Unfinished):
                return [*found.values, about | {"stage": found.stage}]
            return [*found, about]

    return connect
