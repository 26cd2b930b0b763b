"""Numbers as spreadsheets write them: either decimal mark, grouped digits, suppressed cells."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from partopt.numerics.arrays import Bools, Floats
from partopt.reader.choices import NeedsChoice, Offer, shown
from partopt.reader.parsing.cells import matching, replaced

# Words and symbols, a bound such as <5, a range such as 1-4, and Excel's error with a digit in it.
MISSING = r"(?i)\PN*|(?:[<>≤≥]=?|(?:less|fewer) than|under) ?[\d.,]+|\d+ ?(?:-|–|to) ?\d+|#DIV/0!"
_WITH_POINT = (
    r"[+-]?(?:(?:\d+|[1-9]\d{0,2}(?:,\d{2,3})*,\d{3})(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d{1,3})?"
)
_WITH_COMMA = r"[+-]?(?:(?:\d+|[1-9]\d{0,2}(?:\.\d{3})+)(?:,\d+)?|,\d+)(?:[eE][+-]?\d{1,3})?"
_LARGEST = 1e12
_ANY, _FRACTION = r"([+-]?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?)", r"([+-]?\d+\.\d+)"
_POINTS = (
    rf"(?i)(?:SRID=\d+;)?POINT ?Z? ?\( ?{_ANY},? +{_ANY}(?: \S+)? ?\)",
    # Socrata puts an address before the brackets, and GeoJSON has more after them.
    rf".*[(\[] *{_ANY} *[,;] *{_ANY} *[)\]][^0-9]*",
    rf"{_FRACTION}(?: *[,;] *| +){_FRACTION}",
)


@dataclass(frozen=True, eq=False)
class Numbers:
    """Cells read with a decimal point and with a decimal comma, which differ for 1,234."""

    texts: pd.Series
    with_point: Floats
    with_comma: Floats

    @property
    def readable(self) -> Bools:
        return np.asarray(~np.isnan(self.with_point) | ~np.isnan(self.with_comma))

    @property
    def ambiguous(self) -> Bools:
        return np.asarray(np.abs(self.with_point - self.with_comma) > 0)

    @property
    def evident_mark(self) -> str | None:
        """The decimal mark, if some cells can be read with it alone and none with the other."""
        point = (np.isnan(self.with_comma) & self.readable).any()
        comma = (np.isnan(self.with_point) & self.readable).any()
        return None if point == comma else "point" if point else "comma"

    def values(self, mark: str) -> Floats:
        first, second = self.with_point, self.with_comma
        if mark == "comma":
            first, second = second, first
        return np.where(np.isnan(first), second, first)

    def decimal_mark(self, *, whole: bool, points_usual: bool) -> str:
        """The decimal mark, inferred from the other cells or the file. If unclear, it asks."""
        if self.evident_mark or not self.ambiguous.any():
            return self.evident_mark or "point"
        doubtful = self.texts[self.ambiguous]
        commas = doubtful.str.contains(",", regex=False)
        plain = self.with_point[self.readable & ~self.ambiguous]
        # In whole numbers the mark must group thousands, unless others such as 1234 lack it.
        grouped = whole and bool((plain < 1000).all())
        if grouped and commas.all():
            return "point"
        if grouped and not commas.any() and len(plain) and not points_usual:
            return "comma"
        if not whole and not commas.any() and points_usual:
            return "point"
        text = doubtful.iloc[0]
        raise NeedsChoice(
            f"The number {shown(text)} can be read in two ways, and no other cell tells whether "
            "the decimal mark is a point or a comma.",
            *(
                Offer(f"It is {self.values(mark)[self.ambiguous][0]:g}", {"decimal": mark})
                for mark in ("point", "comma")
            ),
        )


def read_numbers(texts: pd.Series) -> Numbers:
    bare = replaced(replaced(texts, "^[$€£'] ?| ?[%€]$", ""), "^−", "-")
    bare = replaced(bare, "[ \u00a0\u202f\u2009'’](\\d{3})", r"\1")
    return Numbers(
        texts, _reading(bare, _WITH_POINT, ",", "."), _reading(bare, _WITH_COMMA, ".", ",")
    )


def read_coordinates(texts: pd.Series) -> Floats:
    try:
        values = texts.mask(texts == "").astype("float64[pyarrow]").to_numpy(float, na_value=np.nan)
    except ValueError:
        numbers = read_numbers(texts)
        commas = texts.str.contains(",", regex=False).any()
        values = numbers.values(numbers.evident_mark or ("comma" if commas else "point"))
    return np.where(np.isfinite(values), values, np.nan)


def read_points(texts: pd.Series) -> tuple[Floats, Floats]:
    """The two numbers of each cell that holds a point, in the order written."""
    first, second = np.full((2, len(texts)), np.nan)
    for form in _POINTS:
        fits = matching(texts, form) & np.isnan(first)
        if not fits.any():
            continue
        for numbers, group in ((first, r"\1"), (second, r"\2")):
            numbers[fits] = read_coordinates(replaced(texts[fits], f"^(?s:{form})$", group))
    return first, second


def _reading(texts: pd.Series, pattern: str, grouping: str, mark: str) -> Floats:
    fits = matching(texts, pattern)
    plain = texts[fits].str.replace(grouping, "", regex=False).str.replace(mark, ".", regex=False)
    values = np.full(len(texts), np.nan)
    values[fits] = plain.astype("float64[pyarrow]").to_numpy(float)
    return np.where(np.abs(values) <= _LARGEST, values + 0.0, np.nan)
