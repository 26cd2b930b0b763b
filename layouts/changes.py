"""The Changes tab: what is new, all shifts, the areas to cover, and the meeting's table."""

from dash import dcc, html
from dash.development.base_component import Component

from . import tables
from .components import attributes

_RANKINGS = {"events": "Events", "density": "Per square mile", "excess": "Excess over usual"}


def contents() -> dict[str, list[Component]]:
    """By view. `changes.js` builds the inputs, and each store tells it what the rows stand for."""
    views = {
        "news": _news(),
        "shifts": _shifts(),
        "priorities": _priorities(),
        "meeting": _meeting(),
    }
    return {name: [*parts, dcc.Store(id=f"{name}-rows")] for name, parts in views.items()}


def save_button() -> Component:
    action = attributes(data_action="save-changes")
    return html.Button("Save as CSV", id="changes-save", className="toggle", hidden=True, **action)


def _words(*children: Component) -> Component:
    return html.Div(list(children), className="column changes-words", tabIndex=0)


def _news() -> list[Component]:
    brief = html.Button(
        "Save the brief",
        id="news-brief",
        className="link",
        title="One page for this district, or for the whole map, as PDF",
        **attributes(data_action="save-brief"),
    )
    words = _words(
        html.Div([html.Label(id="news-district"), brief], className="changes-choices"),
        html.H3(id="news-headline"),
        html.P(id="news-note", className="help"),
    )
    return [words, _list("news")]


def _shifts() -> list[Component]:
    words = _words(html.H3(id="shifts-headline"), html.P(id="shifts-note", className="help"))
    return [words, _list("shifts")]


def _list(view: str) -> Component:
    return html.Div(id=f"{view}-list", className="column items", tabIndex=0)


def _priorities() -> list[Component]:
    buttons = [
        html.Button(label, id=f"rank-{name}", **attributes(data_action="rank", data_by=name))
        for name, label in _RANKINGS.items()
    ]
    by = html.Div(buttons, className="switch", role="group", **attributes(aria_label="Rank by"))
    words = _words(
        html.Div([html.Label(id="priorities-length"), by], className="changes-choices"),
        html.P(id="priorities-reading", className="reading"),
        html.P(id="priorities-note", className="help"),
    )
    return [words, tables.table("priority-table", [])]


def _meeting() -> list[Component]:
    words = _words(
        html.H3("The whole map, against a year before"),
        html.P(id="meeting-reading", className="reading"),
        html.P(id="meeting-note", className="help"),
    )
    return [words, tables.table("meeting-table", [])]
