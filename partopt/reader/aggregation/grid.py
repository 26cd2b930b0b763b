"""The grid of values by area and period, with the row counts that show how complete it is."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from partopt.datasets.periods import Period
from partopt.numerics.arrays import Bools, Floats, Ints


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


@dataclass(eq=False)
class Grid:
    periods: list[Period]
    values: Floats  # (N, T)
    sizes: Sizes | None = None  # where the table's rows give them
    breakdown: Breakdown | None = None
    all_counts: Floats | None = None  # (N, T) with the table's other columns of counts added
    # Whether values are sums over rows, so that a lost row lowers a count unnoticed.
    from_rows: bool = False
    in_file: Counter[Period] = field(default_factory=Counter)  # rows, of any place and category
    placed: Counter[Period] = field(default_factory=Counter)
    lost: dict[str, Counter[Period]] = field(default_factory=dict)  # by reason
    partial: set[Period] = field(default_factory=set)  # known to be incomplete, and kept as asked
    gaps: Bools = field(init=False)  # (N, T) the cells that were found to be missing
    recorded: Floats = field(init=False)  # (T,) totals before any gaps were made missing
    n_added: Ints = field(init=False)  # (T,) how many of the table's periods each one holds
    table_grain: str = field(init=False)

    def __post_init__(self) -> None:
        self.start_afresh()

    def start_afresh(self) -> None:
        """Take the periods and values as the table's own, with no gaps found yet."""
        self.gaps = np.zeros(self.values.shape, bool)
        self.recorded = np.nansum(self.values, axis=0)
        self.n_added = np.ones(len(self.periods), np.int64)
        self.table_grain = self.periods[0].grain if self.periods else "year"


def groups_of(periods: list[Period], grain: str | None) -> tuple[list[Period], Ints]:
    """The longer periods that these fall in, and the place of each among those."""
    outer = [period.within(grain) if grain else period for period in periods]
    places = {group: place for place, group in enumerate(dict.fromkeys(outer))}
    return list(places), np.array([places[group] for group in outer], np.int64)


def per_period(rows: Counter[Period], periods: list[Period]) -> Floats:
    """Rows counted by date, as a count for each of these periods."""
    places = {period: place for place, period in enumerate(periods)}
    grain = periods[0].grain
    counts = np.zeros(len(periods) + 1)
    for span, n_rows in rows.items():
        counts[places.get(span if grain == "day" else span.within(grain), -1)] += n_rows
    return counts[:-1]


def every_period(first: Period, last: Period) -> list[Period]:
    periods = [first]
    while periods[-1] < last:
        periods.append(periods[-1].shifted(1))
    return periods
