"""Cells and small tables that several tabs fill."""

from collections.abc import Iterable, Sequence
from typing import Any

from dash import Dash, Input, Output, State, html
from dash.development.base_component import Component

from .scripts import in_browser

_PADDING, _LETTER, _FIGURE = 18, 5.8, 6.7  # px
_WIDEST_WORDS = 150
MARGIN = 11  # the style sheet adds this to the padding of the first and the last column


def grid_output(app: Dash, table: str) -> Output:
    """It takes the properties of a `layouts.tables.table`, such as `rowData`."""
    script = f"(props, plan) => {{ PartOpt.grids.fill('{table}', plan, props); }}"
    in_browser(app, script, Input(f"{table}-content", "data"), State(f"{table}-plan", "data"))
    return Output(f"{table}-content", "data")


def cell(name: str, value: float | None, text: str) -> dict[str, Any]:
    """A grid cell that sorts by its value and shows its text."""
    return {name: value, f"{name}_text": text}


def sized_column(
    field: str, title: str, texts: Sequence[str], words: bool = False, spare: int = 0
) -> dict[str, Any]:
    """A column of `cell`s, wide enough for its longest: a figure that is cut short would mislead.

    `words` are set to the left, and the longest of them wrap.
    """
    # A percent sign is half as wide again as a digit.
    longest = max(len(text) + text.count("%") / 2 for text in texts)
    content = min(longest * _LETTER * 1.1, _WIDEST_WORDS) if words else longest * _FIGURE
    # A heading may take two lines, and needs room for the arrow that marks the sort.
    parts = title.split(" ")
    splits = ((" ".join(parts[:k]), " ".join(parts[k:])) for k in range(len(parts)))
    heading = (min(max(map(len, lines)) for lines in splits) + 2) * _LETTER
    width = round(max(content, heading)) + _PADDING + spare
    return {
        "field": field,
        "headerName": title,
        "valueFormatter": {"function": f"params.data.{field}_text"},
        "wrapHeaderText": True,
        "minWidth": width,
        "flex": width,
        "type": None if words else "rightAligned",
        "cellClass": "words-cell" if words else "ag-right-aligned-cell",
    }


def plain_table(heads: Sequence[str], rows: Iterable[Sequence[Any]]) -> Component:
    """A small table whose first column names the rows."""
    head = html.Thead(html.Tr([html.Th(text, scope="col") for text in heads]))
    body = [html.Tr([html.Th(name, scope="row"), *map(html.Td, rest)]) for name, *rest in rows]
    return html.Table([head, html.Tbody(body)], className="plain-table")
