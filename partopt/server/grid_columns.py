"""The columns and cells of the page's sortable tables, as AG Grid takes them."""

from collections.abc import Sequence
from typing import Any

_PADDING, _LETTER, _FIGURE = 18, 5.8, 6.7  # px
_WIDEST_WORDS = 150
MARGIN = 11  # the style sheet adds this to the padding of the first and the last column


def column(field: str, title: str, width: int, **extra: Any) -> dict[str, Any]:
    """A column that sorts by `field` and shows `field_text`."""
    return {
        "field": field,
        "headerName": title,
        "valueFormatter": {"function": f"params.data.{field}_text"},
        "minWidth": width,
        "flex": width,
        "type": "rightAligned",
        **extra,
    }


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
    side = "words-cell" if words else "ag-right-aligned-cell"
    aligned = None if words else "rightAligned"
    return column(field, title, width, wrapHeaderText=True, type=aligned, cellClass=side)
