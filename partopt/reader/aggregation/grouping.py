"""Adding a table's periods up into longer ones."""

from dataclasses import replace
from itertools import compress

import numpy as np

from partopt.datasets.periods import DAYS_IN, MONTHS_IN, Period, unit_of
from partopt.formatting import counted
from partopt.model.lines import MIN_PERIODS
from partopt.numerics.arrays import Bools, Floats
from partopt.reader.aggregation.grid import Grid, every_period, group_of, groups_of
from partopt.reader.aggregation.wording import joined, stretch, stretches
from partopt.reader.choices import Choices, NeedsChoice, Offer
from partopt.reader.geometry.rows import Rows
from partopt.reader.report import Concern

_SEASON_PRIOR = 20  # events; a month with fewer says little about its season


def is_grouped(periods: list[Period], grain: str | None) -> bool:
    """Whether `grain` is longer than these periods. One that is shorter is refused."""
    if not (grain and periods):
        return False
    own = unit_of(periods)
    if DAYS_IN.get(own, periods[0].n_days) > DAYS_IN[grain]:
        longer = own if own in MONTHS_IN else "year"
        raise NeedsChoice(
            f"A period such as {periods[0].label} does not tell the {grain}.",
            Offer(f"Count by {longer}", {"group_by": longer}),
        )
    return own != grain


def whole_groups(periods: list[Period], present: Bools, choices: Choices) -> Bools:
    """Which of the longer periods have all their parts."""
    groups, group = groups_of(periods, choices)
    n_parts = np.bincount(group, present)
    if not periods[0].n_months:
        step = np.median(np.diff([period.start.toordinal() for period in periods]))
        return np.asarray(n_parts >= np.maximum([g.n_days // step for g in groups], 1))
    # Only months that the table ever has are expected, so a table of summers has whole years.
    months = [period.start.month for period, has in zip(periods, present, strict=True) if has]
    return np.asarray(
        n_parts >= len({month % MONTHS_IN[str(choices.group_by)] for month in months})
    )


def grouped_table(grid: Grid, rows: Rows) -> Grid:
    """A table in the periods asked for, without those at its ends that it only partly covers."""
    choices, periods = rows.choices, grid.periods
    present = np.asarray(np.isfinite(grid.values).any(axis=0) | grid.gaps.any(axis=0))
    if not (is_grouped(periods, choices.group_by) and present.any()):
        _name_holes(periods, rows, "They are left out.")
        return grid
    grain, own = str(choices.group_by), grid.unit
    groups, group = groups_of(periods, choices)
    whole = whole_groups(periods, present, choices)
    first, last = group[present][[0, -1]]
    place = np.arange(len(groups))
    partial = ~whole & np.isin(place, (first, last))
    kept = (place >= first) & (place <= last) & (choices.keep_incomplete | ~partial)
    dated = [period for period, has in zip(periods, present, strict=True) if has]
    if kept.sum() < rows.min_periods:
        shorter = [g for g, n in MONTHS_IN.items() if MONTHS_IN.get(own, 0) <= n < MONTHS_IN[grain]]
        offers = [Offer(f"Count by {each}", {"group_by": each}) for each in shorter]
        if last - first + 1 >= rows.min_periods:
            offers.append(Offer("Keep the incomplete periods", {"keep_incomplete": True}))
        raise NeedsChoice(
            f"The table runs from {dated[0].label} to {dated[-1].label}, which is "
            f"{counted(int(whole.sum()), f'whole {grain}')}. A trend needs at least {MIN_PERIODS}.",
            *offers,
        )
    extent = f"The table runs from {stretch(dated[0], dated[0])} to {stretch(dated[-1], dated[-1])}"
    name_incomplete([groups[at] for at in np.flatnonzero(partial)], extent, rows)

    grid.partial |= {p for p, at in zip(periods, group, strict=True) if partial[at]}
    result = added_up(grid, choices, present & kept[group])
    holed = (~whole & ~partial)[np.unique(group[present & kept[group]])]
    result.values[:, holed] = np.nan
    result.gaps[:, holed] = True
    if holed.any():
        outcome = f"The counts for {stretches(result.periods, holed)} are treated as missing."
        if not _name_holes(dated, rows, outcome):
            rows.report.warn(f"The table lacks some dates. {outcome}", Concern.GAP)
    parts = "dates" if own == "day" else f"{own}s"
    if choices.measure == "rate":
        result.values /= result.n_added
        rows.report.warn(f"Each {grain}'s rate is the mean of those for its {parts}.", Concern.FACT)
    else:
        rows.report.note(f"The {parts} were added up by {grain}.")
        n_added = result.n_added[whole[np.unique(group[present & kept[group]])]]
        if own == "day" and len(n_added) and n_added.max() > 1.15 * n_added.min():
            rows.report.warn(
                f"Some {grain}s add up {n_added.min()} of the table's dates and others "
                f"{n_added.max()}, so their counts are uneven.",
                Concern.POSSIBLE_BIAS,
                "Longer periods even that out.",
            )
    return result


def added_up(grid: Grid, choices: Choices, used: Bools) -> Grid:
    """Add the `used` periods up into longer ones. A sum with a missing part is missing."""
    groups, group = groups_of(list(compress(grid.periods, used)), choices)
    starts = np.searchsorted(group, np.arange(len(groups)))

    def sums(values: Floats | Bools) -> Floats:
        return np.add.reduceat(values[..., used], starts, axis=-1, dtype=float)

    result = replace(grid, periods=groups, values=sums(grid.values), breakdown=None, origin=None)
    result.partial = {group_of(period, choices) for period in grid.partial}
    result.gaps, result.recorded = sums(grid.gaps) > 0, sums(grid.recorded)
    result.n_added, result.table_grain = np.bincount(group), grid.table_grain
    if grid.reported is not None:
        result.reported = sums(grid.reported) / result.n_added
    if grid.unit == "day":
        return result

    # Weeks do not fill months or years evenly, and an incomplete period is short of its length.
    covered = list(compress(grid.covered, used))
    result.covered = [
        Period(covered[first].start, max(one.end for one in covered[first:stop]), whole.label)
        for whole, first, stop in zip(groups, starts, starts + result.n_added, strict=True)
    ]
    days = grid.lengths * DAYS_IN.get(grid.unit, grid.periods[0].n_days)
    partial = np.array([period in result.partial for period in groups])
    lengths = sums(days) / DAYS_IN[result.unit]
    if not partial.all():
        if grid.periods[0].n_months or np.ptp(lengths[~partial]) == 0:
            lengths[~partial] = 1
        usual = sums(days * _season(grid, choices))
        lengths[partial] = usual[partial] * np.median((lengths / usual)[~partial])
    result.lengths = lengths
    return result


def _season(grid: Grid, choices: Choices) -> Floats:
    """(T,) how busy each period's month is as a rule, in the years that are whole."""
    known = np.isfinite(grid.values)
    totals = grid.values[known.sum(axis=1) == known.sum(axis=1).max()].sum(axis=0)
    whole = np.isfinite(totals) & [period not in grid.partial for period in grid.periods]
    if choices.group_by != "year" or not totals[whole].any():
        return np.ones(len(totals))
    month = np.array([(period.anchor or period.start).month - 1 for period in grid.periods])
    even = np.bincount(month[whole], grid.lengths[whole], 12)
    even *= totals[whole].sum() / even.sum()
    found = np.bincount(month[whole], totals[whole], 12)
    return np.asarray(((found + _SEASON_PRIOR) / (even + _SEASON_PRIOR))[month])


def name_incomplete(partial: list[Period], extent: str, rows: Rows) -> None:
    """Report the incomplete periods. `extent` says what the records cover."""
    labels = [period.label for period in partial]
    keep = rows.choices.keep_incomplete
    fate = "left out"
    if keep:
        rates = rows.choices.measure == "rate"
        fate = "counted all the same" if rates else "counted in proportion to the part covered"
    rows.report.tally("Incomplete periods", labels, f"{extent}. They are {fate}.")
    if labels:
        subject = f"{joined(labels)} {'are' if labels[1:] else 'is'} incomplete"
        concern = Concern.POSSIBLE_BIAS if keep else Concern.FACT
        rows.report.attach(f"{extent}, so {subject} and {fate}.", concern)


def _name_holes(periods: list[Period], rows: Rows, outcome: str) -> bool:
    """Report months or quarters that the table skips, unless it skips them every year."""
    if len({period.grain for period in periods}) != 1 or periods[0].grain not in (
        "quarter",
        "month",
        "week",
    ):
        return False
    every, have = every_period(periods[0], periods[-1]), set(periods)
    months = {period.start.month for period in periods}
    holes = np.array([period not in have and period.start.month in months for period in every])
    if not holes.any() or (holes.mean() > 0.5 and not rows.choices.group_by):
        return False
    rows.report.warn(f"The table has nothing for {stretches(every, holes)}. {outcome}", Concern.GAP)
    return True
