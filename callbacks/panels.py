"""How a view's callback is connected, so that its answer shows only beside the fit it is about."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from dash import Dash, Input, Output, no_update

from partopt.jobs import answers
from partopt.jobs.answers import Question, Reply
from partopt.jobs.status import ACTIVE

from .errors import explained
from .scripts import Selection, pass_on

_MOMENT = 0.4  # seconds; an answer that takes less is given without a show of progress


class NotDone(Exception):
    """The panel needs this job. The page shows its progress with Cancel, or how it ended."""

    def __init__(self, job: Reply) -> None:
        self.job = job


def slow_answer(question: Question, selection: Selection) -> Any:
    """What the worker found. Raises `NotDone` until then."""
    reply = answers.wait(question, _MOMENT, retry=bool(selection.get("retry")))
    if reply.state != "done":
        raise NotDone(reply)
    return json.loads(reply.content)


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
            about |= {"view": view, "stage": None, "error": "", "job": None}
            try:
                found = fill(selection) or [None] * len(outputs)
            except NotDone as waiting:
                job = waiting.job
                shown = {"id": job.id, "message": job.message, "progress": job.progress}
                about |= {"job": shown, "stage": job.state if job.state in ACTIVE else None}
                return [*[no_update] * len(outputs), about]
            except Exception as error:
                return [*[no_update] * len(outputs), about | {"error": explained(error)}]
            if isinstance(found, Unfinished):
                return [*found.values, about | {"stage": found.stage}]
            return [*found, about]

    return connect
