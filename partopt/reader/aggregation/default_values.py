"""Points and dates that a system fills in when the true one is not known."""

import datetime as dt

import numpy as np
from numpy.typing import NDArray

from partopt.datasets.periods import Period
from partopt.numerics.arrays import Bools, Floats, Ints
from partopt.reader.aggregation.breaks import note_break
from partopt.reader.aggregation.grid import Origin, groups_of
from partopt.reader.aggregation.repeated_rows import rows_at
from partopt.reader.aggregation.wording import during, joined
from partopt.reader.geometry.rows import Rows

_FEWEST_ROWS = 20
_HEAP = 8  # times as many rows as the busiest ordinary point, or as an ordinary day
_MOST_POINTS = 30  # such as a station in each district
_FEWEST_OTHERS = 100  # points or days; with fewer, all may be centres of areas or of months
_LEAST_LOCATED = 0.1


def at_default_points(
    rows: Rows, points: NDArray[np.complex64], origin: Origin, periods: list[Period]
) -> Bools:
    """The rows to leave out because they lie on a point that has far more than any other."""
    keys = points.view(np.uint64)
    distinct, n_rows = np.unique(keys, return_counts=True)
    order = np.argsort(-n_rows, kind="stable")[: _MOST_POINTS + 1]
    top = n_rows[order]
    cuts = np.flatnonzero((top[:-1] >= _HEAP * top[1:]) & (top[:-1] >= _FEWEST_ROWS))
    heaped = np.zeros(len(keys), bool)
    if not len(cuts) or len(distinct) < max(_FEWEST_OTHERS, 2 * len(rows.areas.ids)):
        return heaped
    firsts, in_area = [], np.bincount(origin.area)
    for key in distinct[order[: cuts[-1] + 1]]:
        there = keys == key
        if there.sum() >= 0.1 * in_area[origin.area[there.argmax()]]:
            heaped |= there
            firsts.append(int(there.argmax()))
    if not firsts:
        return heaped

    columns = list(dict.fromkeys(map(str, (rows.choices.x_column, rows.choices.y_column))))
    found = rows_at(rows, origin.position[firsts[:1]], columns)
    written = ", ".join(next(part for part in found if len(part)).iloc[0])[:60]
    areas = list(dict.fromkeys(origin.area[firsts].tolist()))
    groups, group = groups_of(periods, rows.choices)
    n_there = np.bincount(group[origin.column[heaped]], minlength=len(groups))
    first, last = np.flatnonzero(n_there)[[0, -1]]
    active = (np.arange(len(groups)) >= first) & (np.arange(len(groups)) <= last)
    where = f"{len(firsts)} points, such as" if firsts[1:] else "exactly"
    mended = note_break(
        rows,
        "default_point",
        groups[first : last + 1],
        areas,
        f"{heaped.sum():,} rows {during(groups, active)} lie at {where} {written}, in "
        f"{joined([rows.areas.names[area] for area in areas], 'other area')}, and no other point "
        f"has more than {top[cuts[-1] + 1]:,}. That may be a default for an unknown address",
        "They are left out, and all areas' rates for then are scaled up to allow for them.",
        "If so, the counts there are too high.",
        # A busy address is busy throughout, where a default comes or goes with a system.
        clear=n_there[active].mean() * np.sum(~active) >= _FEWEST_ROWS,
    )
    return heaped & mended


def located_share(unplaced: Bools, column: Ints, n_periods: int) -> Floats:
    """(T,) the share of rows with a true place. The others happened too, so they are no fall."""
    n_rows = np.bincount(column, minlength=n_periods).clip(1)
    return np.asarray((1 - np.bincount(column, unplaced, n_periods) / n_rows).clip(_LEAST_LOCATED))


def on_default_dates(rows: Rows, day: Ints, origin: Origin, periods: list[Period]) -> Bools:
    """The rows to leave out because their day has so many that it swells its period."""
    days, n_rows = np.unique(day, return_counts=True)
    if len(days) < _FEWEST_OTHERS:
        return np.zeros(len(day), bool)
    groups, group = groups_of(periods, rows.choices)
    column_of = np.zeros(days[-1] + 1, origin.column.dtype)
    column_of[day] = origin.column
    its_group = group[column_of[days]]
    others = np.bincount(its_group, n_rows)[its_group] - n_rows
    usual = np.maximum(others / np.bincount(its_group)[its_group], np.median(n_rows))
    heap = (n_rows >= np.maximum(_HEAP * usual, _FEWEST_ROWS)) & (n_rows >= 0.2 * others)
    swollen = np.bincount(its_group, heap, len(groups)) > 0
    # A default within each period, such as the first of each month, leaves the counts right.
    dates = [dt.date.fromordinal(one) for one in days[heap].tolist()]
    new_year = all((date.month, date.day) == (1, 1) for date in dates)
    if not dates or swollen.mean() > 0.8 or (new_year and rows.choices.group_by == "year"):
        return np.zeros(len(day), bool)
    named = "1 January" if new_year else joined([str(date) for date in dates], "other day")
    mended = note_break(
        rows,
        "default_date",
        [period for period, marked in zip(groups, swollen, strict=True) if marked],
        [],
        f"{n_rows[heap].sum():,} of {len(day):,} rows are dated {named}, against about "
        f"{usual[heap].mean():.0f} on another day. That may be a default for an unknown date",
        "They are left out.",
        "If so, the counts for then are too high.",
        clear=new_year,
    )
    return np.isin(day, days[heap]) & mended
