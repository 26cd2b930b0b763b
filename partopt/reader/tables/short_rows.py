"""Rows of text with a cell too few, whose later cells may have moved under the wrong names."""

import re
from collections.abc import Callable

from partopt.reader.parsing.cells import folded
from partopt.reader.parsing.dates import looks_like_period

_NUMBER = re.compile(r"[-+<>]?[\d.,' ]*\d%?")
_ROWS_LOOKED_AT = 30


def shift_test(width: int, first_rows: list[list[str]]) -> Callable[[list[str]], bool]:
    """A test of whether a short row may lack a cell in its middle, and not only its last cells.

    That is so if its last cell would fit the next column as well. Footnotes, and rows that only
    leave out a remark at their end, pass.
    """

    def holds(place: int, fits: Callable[[str], object]) -> bool:
        cells = [row[place].strip() for row in first_rows if place < len(row)]
        filled = list(filter(None, cells))[:_ROWS_LOOKED_AT]
        return sum(bool(fits(cell)) for cell in filled) > len(filled) / 2

    numeric = [holds(place, _NUMBER.fullmatch) for place in range(width)]
    dated = [holds(place, looks_like_period) for place in range(width)]
    writes_empty_cells = any(len(row) == width and not row[-1].strip() for row in first_rows)

    def may_be_shifted(cells: list[str]) -> bool:
        n_cells, last = len(cells), cells[-1].strip()
        if n_cells <= width / 2 or not any(map(_NUMBER.fullmatch, map(str.strip, cells[1:]))):
            return False
        if folded(cells[0]).startswith("total"):
            return False
        if not last:
            return writes_empty_cells or numeric[n_cells]
        ends_at_its_period = dated[n_cells - 1] and not dated[n_cells] and looks_like_period(last)
        return numeric[n_cells] and not ends_at_its_period

    return may_be_shifted
