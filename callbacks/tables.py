"""Grids and small tables that several tabs fill."""

from collections.abc import Iterable, Sequence
from typing import Any

from dash import Dash, Input, Output, State, html
from dash.development.base_component import Component

from .scripts import in_browser


def grid_output(app: Dash, table: str) -> Output:
    """It takes the properties of a `layouts.tables.table`, such as `rowData`."""
    script = f"(props, plan) => {{ PartOpt.grids.fill('{table}', plan, props); }}"
    in_browser(app, script, Input(f"{table}-content", "data"), State(f"{table}-plan", "data"))
    return Output(f"{table}-content", "data")


def plain_table(heads: Sequence[str], rows: Iterable[Sequence[Any]]) -> Component:
    """A small table whose first column names the rows."""
    head = html.Thead(html.Tr([html.Th(text, scope="col") for text in heads]))
    body = [html.Tr([html.Th(name, scope="row"), *map(html.Td, rest)]) for name, *rest in rows]
    return html.Table([head, html.Tbody(body)], className="plain-table")
