"""Which periods a list of incidents covers, in whole or in part."""

import datetime as dt
from collections import Counter

import numpy as np

from partopt.datasets.limits import check_cells
from partopt.datasets.periods import MONTHS_IN, Period
from partopt.formatting import counted
from partopt.model.lines import MIN_PERIODS
from partopt.reader.aggregation.grid import Grid, every_period
from partopt.reader.aggregation.grouping import name_incomplete
from partopt.reader.choices import NeedsChoice, Offer
from partopt.reader.geometry.rows import Rows

# A period with this many rows as a rule would not have almost none by chance.
_BUSY = 50


def possible_grains(coverage: Counter[Period]) -> list[str]:
    """The lengths of period that these dates allow, the longest first."""
    longest = max(MONTHS_IN.get(span.grain, 0) for span in coverage)
    return [grain for grain, months in MONTHS_IN.items() if months >= longest]


def natural_grain(coverage: Counter[Period], first_month: int) -> str:
    grains = possible_grains(coverage)
    enough = (
        grain for grain in grains if len(whole_periods(coverage, grain, first_month)) >= MIN_PERIODS
    )
    return next(enough, grains[-1])


def periods_to_count(rows: Rows, coverage: Counter[Period], grain: str) -> list[Period]:
    grains = possible_grains(coverage)
    if grain not in grains:
        coarse = max(coverage, key=lambda span: span.n_days)
        raise NeedsChoice(
            f"A date such as {coarse.label} does not tell the {grain}.",
            Offer(f"Count by {grains[-1]}", {"group_by": grains[-1]}),
        )
    first_month = rows.choices.first_month
    totals = totals_by(coverage, grain, first_month)
    every = every_period(min(totals), max(totals))
    whole = whole_periods(coverage, grain, first_month)
    keep = rows.choices.keep_incomplete
    periods = every if keep else whole
    first, last = min(coverage).start, max(span.end for span in coverage)
    if len(periods) < rows.min_periods:
        offers = [
            Offer(f"Count by {finer}", {"group_by": finer})
            for finer in grains
            if len(whole_periods(coverage, finer, first_month)) >= MIN_PERIODS
        ]
        if len(every) >= rows.min_periods:
            offers.append(Offer("Keep the incomplete periods", {"keep_incomplete": True}))
        raise NeedsChoice(
            f"The incidents run from {first} to {last}, which is "
            f"{counted(len(whole), f'whole {grain}')}. A trend needs at least {MIN_PERIODS}.",
            *offers,
        )
    check_cells(len(rows.areas.ids), len(periods))
    partial = sorted(set(totals) - set(whole))
    name_incomplete(partial, f"The dates run from {first} to {last}", rows)
    return periods


def whole_periods(coverage: Counter[Period], grain: str, first_month: int) -> list[Period]:
    """The periods from the first to the last that the file covers from end to end."""
    totals = totals_by(coverage, grain, first_month)
    typical = _typical(totals)
    # Late reports of old events, and mistyped years, leave a thin tail of periods.
    solid = [p for p, total in totals.items() if typical < _BUSY or total > typical / 10]
    periods = every_period(min(solid), max(solid))
    first, last = periods[0], periods[-1]
    opening = {
        (s.start - first.start).days: n
        for s, n in coverage.items()
        if s.within(grain, first_month) == first
    }
    closing = {
        (last.end - s.end).days: n
        for s, n in coverage.items()
        if s.within(grain, first_month) == last
    }
    late = _starts_late(opening, first.n_days, typical)
    early = _starts_late(closing, last.n_days, typical)
    return periods[late : len(periods) - early]


def _starts_late(rows_by_day: dict[int, int], n_days: int, typical: int) -> bool:
    """Whether a period has a gap at one end, with days counted from that end."""
    days = sorted(rows_by_day)
    so_far = np.cumsum([rows_by_day[day] for day in days])
    # A wait of seven times the mean has a chance of one in a thousand. The 1% allows for holidays.
    slack = 7 / typical + 0.01
    # A few stray dates would close the gap, so the first hundredth of the rows must come soon too.
    hundredth = days[np.searchsorted(so_far, so_far[-1] / 100)]
    return bool(days[0] > slack * n_days or hundredth > (slack + 0.05) * n_days)


def totals_by(coverage: Counter[Period], grain: str, first_month: int) -> Counter[Period]:
    totals: Counter[Period] = Counter()
    for span, n_rows in coverage.items():
        totals[span.within(grain, first_month)] += n_rows
    return totals


def _typical(totals: Counter[Period]) -> int:
    """A typical period's number of rows: the median, weighting each period by its rows."""
    sizes = np.sort(list(totals.values()))
    return int(sizes[np.searchsorted(np.cumsum(sizes), sizes.sum() / 2)])


def cut_to_dates(grid: Grid, first: dt.date, last: dt.date) -> None:
    """Shorten the incomplete periods to the days that the records cover."""
    grid.covered = list(grid.periods)
    for place, period in enumerate(grid.periods):
        if period in grid.partial:
            part = Period(max(period.start, first), min(period.end, last), period.label)
            grid.covered[place] = part
            grid.lengths[place] = max(part.n_days, 0) / period.n_days
