"""The list of recent fits, and the dialog that names or deletes one."""

import dash_mantine_components as dmc
from dash import dcc, html
from dash.development.base_component import Component

from .components import attributes


def panel() -> Component:
    return html.Section(
        [html.H2("Recent fits"), html.Ul(id="recent"), dcc.Store(id="recent-changed")],
        id="recent-fits",
    )


def dialog() -> Component:
    buttons = [
        dmc.Button(
            "Delete this fit", id="fit-delete", color="red", c="var(--danger)", variant="subtle"
        ),
        dmc.Button("Save name", id="fit-save"),
    ]
    modal = dmc.Modal(
        [
            html.P(id="fit-about", className="help"),
            dmc.TextInput(
                id="fit-name",
                label="Name",
                mt="sm",
                debounce=True,
                **attributes(data_autofocus=True),
            ),
            html.P(id="fit-error", className="error", role="alert"),
            dmc.Group(buttons, justify="space-between", mt="md"),
        ],
        id="fit-dialog",
        title="Name or delete a fit",
        centered=True,
        keepMounted=True,
        closeButtonProps=attributes(aria_label="Close"),
    )
    return html.Div([modal, dcc.Store(id="fit-edited")])
