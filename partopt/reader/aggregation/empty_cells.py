"""What a cell with no count in it means: a code for missing, a blank, or an absent row."""

from itertools import pairwise

import numpy as np
import pandas as pd

from partopt.datasets.limits import check_cells
from partopt.datasets.periods import Period
from partopt.formatting import counted, format_number
from partopt.numerics.arrays import Floats, Ints
from partopt.reader.aggregation.grid import Grid, every_period, groups_of
from partopt.reader.aggregation.grouping import is_grouped
from partopt.reader.aggregation.wording import joined
from partopt.reader.choices import NeedsChoice, Offer
from partopt.reader.geometry.rows import NO_CODES, Rows
from partopt.reader.parsing.cells import matching
from partopt.reader.report import Concern

# 99, 888, 9997, −999 and the like.
_CODES = [
    sign * (int(digit * length) - less)
    for sign in (1, -1)
    for length in range(2, 10)
    for digit, less in (("9", 0), ("8", 0), ("7", 0), ("9", 1), ("9", 2))
    if length > 2 + (digit == "7") or (digit == "9" and not less)
]
# How many times the area's highest other value a code is, to be asked about or to be clear.
_ODD, _ABSURD = 4, 10
# The zeros that a table would hold if it wrote them, for their absence to be asked about or clear.
_SOME_ZEROS, _MANY_ZEROS = 1, 5
_MATTERS = 0.03  # of the cells; fewer hardly move a fit, and get a warning in place of a question
_QUIET = 5  # events; where an area or a period has so few, another may well have none
_UNKNOWN = {"blanks": "unknown"}


def without_codes(rows: Rows, values: Floats, area: Ints) -> Floats:
    """Make numbers such as 9999 missing where they dwarf their areas' other values."""
    suspect = np.isin(values, _CODES)
    if rows.choices.missing_codes or not suspect.any():
        return values
    highest = np.zeros(len(rows.areas.ids))
    np.maximum.at(highest, area, np.nan_to_num(np.abs(values) * ~suspect).max(axis=1))
    times, n_cells = {}, {}
    for code in np.unique(values[suspect]):
        beside = highest[area[np.nonzero(values == code)[0]]]
        ratio = abs(code) / np.median(np.where(beside > 0, beside, max(highest.max(), 1)))
        if ratio >= _ODD and (abs(code) > 99 or len(beside) > 1) and highest.any():
            times[f"{code:.0f}"], n_cells[code] = ratio, len(beside)
    if not times:
        return values
    coded, names = np.isin(values, list(n_cells)), joined(list(times))
    cause = f"The number {names} in {counted(int(coded.sum()), 'cell')} dwarfs the other values"
    real = Offer("They are real values", {"missing_codes": (NO_CODES,)})
    if min(times.values()) < _ABSURD or min(map(abs, n_cells)) < 999:
        others = format_number(float(np.nanmean(values[~coded])))
        raise NeedsChoice(
            f"{cause}. Is that a code for a missing value?",
            Offer("It is a code", {"missing_codes": tuple(times)}, f"a mean of {others} a cell"),
            Offer(
                real.label, real.changes, f"a mean of {format_number(float(np.nanmean(values)))}"
            ),
        )
    rows.settle(missing_codes=tuple(times))
    rows.report.warn(f"{cause}. That is taken as a code for missing.", Concern.GAP, remedy=real)
    return np.where(coded, np.nan, values)


class EmptyCells:
    """A table's blank cells and absent rows, which are either zeros or unknown."""

    def __init__(
        self,
        rows: Rows,
        texts: pd.Series,
        values: Floats,
        area: Ints,
        place: Ints,
        periods: list[Period],
    ) -> None:
        self._rows, self._values, self._area = rows, values, area
        self._place, self._periods = place, periods
        column = np.broadcast_to(place, values.shape)
        given = column[np.isfinite(values)]
        # Columns for periods that are still to come are blank too.
        in_use = (column >= given.min(initial=len(periods))) & (column <= given.max(initial=-1))
        self._blank = in_use & matching(texts, "[-–—]?").reshape(values.T.shape).T
        self._totals = np.bincount(given, values[np.isfinite(values)], len(periods))
        self._listed = np.zeros((len(rows.areas.ids), len(periods)), bool)
        self._listed[area[:, None], column] = True

    def settled(self) -> tuple[Floats, Ints, list[Period]]:
        """The values, their places and the periods, with any zeros that the table leaves out."""
        rows, choices = self._rows, self._rows.choices
        if choices.absent_as_zero and choices.layout == "wide":
            rows.settle(blanks=choices.blanks or "zero", absent_as_zero=False)
            if not self._blank.any():
                rows.report.note(
                    "The option absent_as_zero was not used: it applies only to a long table, "
                    "or a wide one with blanks.",
                    warning=True,
                )
        elif not (choices.blanks or choices.absent_as_zero or choices.measure == "rate"):
            self._guess()
        if rows.choices.blanks == "zero":
            self._values = np.where(self._blank, 0, self._values)
        if self._absent_is_zero:
            self._add_empty_periods()
        return self._values, self._place, self._periods

    @property
    def _absent_is_zero(self) -> bool:
        return self._rows.choices.absent_as_zero or self._rows.choices.blanks == "zero"

    def _guess(self) -> None:
        rows, values = self._rows, self._values
        n_blank, n_absent = self._blank.sum(), np.sum(~self._listed[self._listed.any(axis=1)])
        if not n_blank + n_absent or (values == 0).any() or not np.isfinite(values).any():
            return
        n_ones, n_twos = np.sum(values == 1), np.sum(values == 2)
        # Chao's estimate of the unseen zeros, which holds however uneven the areas are.
        n_zeros = n_ones * (n_ones - 1) / (2 * n_twos + 2)
        grouped = is_grouped(self._periods, rows.choices.group_by)
        clear = n_zeros >= _MANY_ZEROS or (
            grouped and 0.02 * values.size <= n_ones <= 10 * n_absent
        )
        lacks = " and ".join(
            [f"has {counted(int(n_blank), 'blank cell')}"] * bool(n_blank)
            + [f"lacks {counted(int(n_absent), 'row')} for an area and period"] * bool(n_absent)
        )
        cause = f"The table holds no zeros, and {lacks}"
        zero = Offer("They are zeros: nothing happened", {"blanks": "zero"})
        if clear and not (n_blank and n_absent):
            rows.settle(blanks="zero")
            rows.report.note(
                f"{cause}. With so many ones, those must be its zeros.",
                remedy=Offer("They are unknown", _UNKNOWN),
            )
        elif (clear or n_zeros >= _SOME_ZEROS) and n_blank + n_absent >= _MATTERS * values.size:
            total, n_known = np.nansum(values), np.isfinite(values).sum()
            with_zeros = format_number(total / (n_known + n_blank + n_absent))
            only_absent = Offer("Only the absent rows are zeros", {"absent_as_zero": True})
            raise NeedsChoice(
                f"{cause}. Did nothing happen there, or is it not known?",
                Offer(zero.label, zero.changes, f"a mean of {with_zeros} a cell"),
                Offer("They are unknown", _UNKNOWN, f"a mean of {format_number(total / n_known)}"),
                *[only_absent] * bool(n_blank and n_absent),
            )
        else:
            rows.settle(blanks="unknown")
            if n_absent or n_zeros >= _SOME_ZEROS:
                rows.report.note(f"{cause}. They are taken as missing.", warning=True, remedy=zero)

    def _add_empty_periods(self) -> None:
        """A period with no events at all has no row. In a busy table it is a gap instead."""
        periods, choices = self._periods, self._rows.choices
        if len({period.grain for period in periods}) != 1 or periods[0].grain in ("day", "period"):
            return
        every = every_period(periods[0], periods[-1])
        # Periods that are added up are all needed, and are then checked for gaps.
        if not is_grouped(periods, choices.group_by):
            if self._totals.min() > _QUIET:
                return
            seasons = {period.start.month for period in periods}
            if len(periods) > 3 * len(seasons):  # as in a table of summers
                every = [period for period in every if period.start.month in seasons]
        every = sorted({*periods, *every})
        check_cells(len(self._listed), len(groups_of(every, choices)[0]))
        if len(every) > len(periods) and all(a.end < b.start for a, b in pairwise(every)):
            places = {period: place for place, period in enumerate(every)}
            moved = np.array([places[period] for period in periods])
            listed = np.zeros((len(self._listed), len(every)), bool)
            listed[:, moved] = self._listed
            self._place, self._periods, self._listed = moved[self._place], every, listed

    def fill(self, grid: Grid) -> None:
        """Put zeros where there is no row, if that is what it means."""
        if not self._absent_is_zero:
            return
        absent, named = ~self._listed, self._listed.any(axis=1)
        quiet = named.mean() > 0.5 and np.nansum(grid.values[named], axis=1).min() <= _QUIET
        if not (quiet or self._rows.choices.absent_as_zero):
            absent[~named] = False  # the table may not cover those areas
        grid.values[absent], grid.from_rows = 0, True
        n_blank = self._blank.sum() * (self._rows.choices.blanks == "zero")
        self._rows.report.note(f"Empty cells, counted as zero: {absent.sum() + n_blank:,}.")
