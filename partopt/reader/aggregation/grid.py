"""The grid of values by area and period, with the row counts that show how complete it is."""

from bisect import bisect_right
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from partopt.datasets.periods import DAYS_IN, Period, lengths_of, unit_of
from partopt.numerics.arrays import Bools, Floats, Ints
from partopt.reader.choices import Choices


@dataclass(frozen=True, eq=False)
class Sizes:
    """Populations, land areas or expected counts, on periods of their own."""

    periods: list[Period]  # empty where one figure serves for all time
    values: Floats  # (N, S), or (N, 1); NaN where missing


@dataclass(frozen=True, eq=False)
class Breakdown:
    """The total of each category that was added up, in each period."""

    column: str
    names: list[str]
    totals: Floats  # (C, T)


@dataclass(frozen=True, eq=False)
class Origin:
    """Where each row that counts is: among the table's rows, and in the grid."""

    position: Ints
    area: Ints
    column: Ints


@dataclass(eq=False)
class Grid:
    periods: list[Period]
    values: Floats  # (N, T)
    sizes: Sizes | None = None  # where the table's rows give them
    breakdown: Breakdown | None = None
    all_counts: Floats | None = None  # (N, T) with the table's other columns of counts added
    origin: Origin | None = None
    reported: Floats | None = None  # (N, T) the share of the period that a count covers
    # Whether values are sums over rows, so that a lost row lowers a count unnoticed.
    from_rows: bool = False
    in_file: Counter[Period] = field(default_factory=Counter)  # rows, of any place and category
    placed: Counter[Period] = field(default_factory=Counter)
    lost: dict[str, Counter[Period]] = field(default_factory=dict)  # by reason
    partial: set[Period] = field(default_factory=set)  # known to be incomplete, and kept as asked
    gaps: Bools = field(init=False)  # (N, T) the cells that were found to be missing
    dropped: Bools = field(init=False)  # (N, T) those of them that are to be left out
    lengths: Floats = field(init=False)  # (T,) what the records cover of each, in `unit`s
    covered: list[Period] = field(init=False)  # the same, as days
    recorded: Floats = field(init=False)  # (T,) totals before any gaps were made missing
    n_added: Ints = field(init=False)  # (T,) how many of the table's periods each one holds
    table_grain: str = field(init=False)

    def __post_init__(self) -> None:
        self.gaps, self.dropped = np.zeros((2, *self.values.shape), bool)
        self.recorded = np.nansum(self.values, axis=0)
        self.n_added = np.ones(len(self.periods), np.int64)
        self.table_grain = self.unit
        self.lengths = lengths_of(self.periods) if self.periods else np.ones(0)
        self.covered = self.periods

    @property
    def unit(self) -> str:
        return unit_of(self.periods) if self.periods else "year"

    @property
    def per_year(self) -> int:
        """52, 12 or 4 for weeks, months or quarters; otherwise 1."""
        return round(DAYS_IN["year"] / DAYS_IN.get(self.unit, DAYS_IN["year"]))

    @property
    def shares(self) -> Floats:
        """(N, T) the length behind each count."""
        reported = np.ones(self.values.shape) if self.reported is None else self.reported
        return reported * self.lengths


def group_of(period: Period, choices: Choices) -> Period:
    """The period that this one is counted in."""
    grain = choices.group_by
    if not grain or period.length_in(grain) >= 1:
        return period
    return period.within(grain, choices.first_month)


def groups_of(periods: list[Period], choices: Choices) -> tuple[list[Period], Ints]:
    """The longer periods that these fall in, and the place of each among those."""
    outer = [group_of(period, choices) for period in periods]
    places = {group: place for place, group in enumerate(dict.fromkeys(outer))}
    return list(places), np.array([places[group] for group in outer], np.int64)


def per_period(rows: Counter[Period], periods: list[Period]) -> Floats:
    """Rows counted by date, as a count for each of these periods."""
    starts = [period.start for period in periods]
    counts = np.zeros(len(periods))
    for span, n_rows in rows.items():
        day = span.anchor or span.start
        place = bisect_right(starts, day) - 1
        if place >= 0 and day <= periods[place].end:
            counts[place] += n_rows
    return counts


def every_period(first: Period, last: Period) -> list[Period]:
    periods = [first]
    while periods[-1].end < last.end:
        periods.append(periods[-1].shifted(1))
    return periods
