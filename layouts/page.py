"""The whole page.

Tabs, menus and dialogs stay mounted while closed: Dash gives a component that is mounted again
its first properties back, whatever callbacks have set since.
"""

from typing import Any

import dash_mantine_components as dmc
from dash import dcc, html
from dash.development.base_component import Component

from . import about, add_data, controls, definitions, dock, header, maps, recent

_FONT = "Inter, system-ui, -apple-system, 'Segoe UI', sans-serif"
_THEME: Any = {
    "fontFamily": _FONT,
    "headings": {"fontFamily": _FONT},
    "black": "#1b2330",
    "primaryColor": "indigo",
    "primaryShade": 8,
    "defaultRadius": "md",
    "cursorType": "pointer",
    "respectReducedMotion": True,
    # A closed list would otherwise draw all of its options.
    "components": {"Combobox": {"defaultProps": {"keepMounted": False}}},
}

# How the scripts and the callbacks talk to each other.
_STORES = (
    "described",  # scripts → About: the dataset on show
    "job",  # scripts → callbacks: the state of the fit being watched
    "notice",  # callbacks → scripts: a message for the user
)


def index_html(prefix: str) -> str:
    """Dash's page template."""
    # The server can work out a linked fit's maps while the scripts are still loading.
    prepare = f"""const fit = new URLSearchParams(location.search).get("fit") ?? "";
const path = `{prefix}_page/fits/${{fit}}/prepare`;
if (/^\\w+$/.test(fit)) fetch(path, {{ method: "POST" }}).catch(() => {{}});"""
    return f"""<!DOCTYPE html>
<html lang="en-GB" data-prefix="{prefix}">
<head>
{{%metas%}}<title>{{%title%}}</title>
<link rel="icon" href="{prefix}assets/logo.svg">
<script>{{
{prepare}
}}</script>
{{%css%}}
{definitions.element()}
</head>
<body>
<noscript>PartOpt needs JavaScript to draw its maps.</noscript>
{{%app_entry%}}{{%config%}}{{%scripts%}}{{%renderer%}}
</body>
</html>"""


def layout(public: bool) -> Component:
    """With `public`, everything that adds, renames or deletes is left out."""
    workspace = html.Main(
        [maps.fallback_notice(), maps.lead(), maps.warnings(), maps.panel(), dock.panel()],
        id="workspace",
    )
    sidebar = html.Aside(
        [
            html.Div([add_data.data_note(), controls.panel(), recent.panel()], id="sidebar-scroll"),
            html.P(id="credit"),
        ],
        id="sidebar",
    )
    page: Component = dmc.MantineProvider(
        [
            html.Div([header.bar(public), workspace, sidebar], id="page"),
            html.Div(id="toast", role="alert"),
            about.dialog(),
            *([] if public else [add_data.panel(), recent.dialog()]),
            *(dcc.Store(id=name) for name in _STORES),
        ],
        theme=_THEME,
        defaultColorScheme="auto",
    )
    return page
