"""Small components that several panels share."""

from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component


def attributes(**named: object) -> dict[str, Any]:
    """HTML attributes whose names have hyphens: aria_label becomes aria-label."""
    return {name.replace("_", "-"): value for name, value in named.items()}


def options(labels: dict[str, str]) -> list[Any]:
    return [{"value": value, "label": label} for value, label in labels.items()]


def icon(name: str) -> Component:
    return html.Span(className=f"icon icon-{name}", **attributes(aria_hidden="true"))


def icon_button(name: str, label: str, action: str, idle: bool = False) -> Component:
    """A button that runs one of the actions defined in the scripts. Idle, it has no use yet."""
    return html.Button(
        icon(name),
        id=action,
        title=label,
        className="icon-button",
        **attributes(aria_label=label, data_action=action, aria_disabled=str(idle).lower()),
    )


def run_button(name: str, children: Any, **props: Any) -> Component:
    """One of several choices, each of which starts a fit at once."""
    props |= attributes(data_runs=True, aria_pressed="false")
    return html.Button(children, id=f"run-{name}", disabled=True, **props)


def select(identity: str, labels: dict[str, str], value: str | None, **props: Any) -> Any:
    """A drop-down list that always has a value."""
    props.setdefault("size", "xs")
    return dmc.Select(
        id=identity,
        data=options(labels),
        value=value,
        allowDeselect=False,
        checkIconPosition="right",
        **props,
    )


def chart(identity: str, label: str) -> Component:
    """A callback fills it with `callbacks.charts.graph`."""
    return html.Div(id=identity, className="chart", role="img", **attributes(aria_label=label))


def empty_state(identity: str, text: str) -> Component:
    return html.P(text, id=identity, className="empty")
