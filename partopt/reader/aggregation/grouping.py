"""Adding a table's periods up into longer ones."""

from dataclasses import replace

import numpy as np

from partopt.datasets.periods import MONTHS_IN, Period
from partopt.formatting import counted
from partopt.model.lines import MIN_PERIODS
from partopt.numerics.arrays import Bools, Floats
from partopt.reader.aggregation.grid import Grid, every_period, groups_of
from partopt.reader.aggregation.wording import joined, stretch, stretches
from partopt.reader.choices import NeedsChoice, Offer
from partopt.reader.geometry.rows import Rows
from partopt.reader.report import Concern


def is_grouped(periods: list[Period], grain: str | None) -> bool:
    """Whether `grain` is longer than these periods. One that is shorter is refused."""
    if not (grain and periods):
        return False
    own = periods[0].grain
    if MONTHS_IN.get(own, 0) > MONTHS_IN[grain]:
        raise NeedsChoice(
            f"A period such as {periods[0].label} does not tell the {grain}.",
            Offer(f"Count by {own}", {"group_by": own}),
        )
    return own != grain


def whole_groups(periods: list[Period], present: Bools, grain: str) -> Bools:
    """Which of the longer periods have all their parts."""
    groups, group = groups_of(periods, grain)
    n_parts = np.bincount(group, present)
    if periods[0].grain == "day":
        step = np.median(np.diff([period.start.toordinal() for period in periods]))
        return np.asarray(n_parts >= np.maximum([g.n_days // step for g in groups], 1))
    # Only months that the table ever has are expected, so a table of summers has whole years.
    months = [period.start.month for period, has in zip(periods, present, strict=True) if has]
    return np.asarray(n_parts >= len({month % MONTHS_IN[grain] for month in months}))


def grouped_table(grid: Grid, rows: Rows) -> Grid:
    """A table in the periods asked for, without those at its ends that it only partly covers."""
    choices, periods = rows.choices, grid.periods
    present = np.asarray(np.isfinite(grid.values).any(axis=0) | grid.gaps.any(axis=0))
    if not (is_grouped(periods, choices.group_by) and present.any()):
        _name_holes(periods, rows, "They are left out.")
        return grid
    grain, own = str(choices.group_by), periods[0].grain
    groups, group = groups_of(periods, grain)
    whole = whole_groups(periods, present, grain)
    first, last = group[present][[0, -1]]
    place = np.arange(len(groups))
    partial = ~whole & np.isin(place, (first, last))
    kept = (place >= first) & (place <= last) & (choices.keep_incomplete | ~partial)
    dated = [period for period, has in zip(periods, present, strict=True) if has]
    if kept.sum() < MIN_PERIODS:
        shorter = [g for g, n in MONTHS_IN.items() if MONTHS_IN.get(own, 0) <= n < MONTHS_IN[grain]]
        offers = [Offer(f"Count by {each}", {"group_by": each}) for each in shorter]
        if last - first + 1 >= MIN_PERIODS:
            offers.append(Offer("Keep the incomplete periods", {"keep_incomplete": True}))
        raise NeedsChoice(
            f"The table runs from {dated[0].label} to {dated[-1].label}, which is "
            f"{counted(int(whole.sum()), f'whole {grain}')}. A trend needs at least {MIN_PERIODS}.",
            *offers,
        )
    extent = f"The table runs from {stretch(dated[0], dated[0])} to {stretch(dated[-1], dated[-1])}"
    name_incomplete([groups[at] for at in np.flatnonzero(partial)], extent, rows)

    result = added_up(grid, grain, present & kept[group])
    holed = (~whole & ~partial)[np.unique(group[present & kept[group]])]
    result.partial |= {groups[at] for at in np.flatnonzero(partial)}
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


def added_up(grid: Grid, grain: str, used: Bools) -> Grid:
    """Add the `used` periods up into longer ones. A sum with a missing part is missing."""
    groups, group = groups_of([p for p, use in zip(grid.periods, used, strict=True) if use], grain)
    starts = np.searchsorted(group, np.arange(len(groups)))

    def sums(values: Floats | Bools) -> Floats:
        return np.add.reduceat(values[..., used], starts, axis=-1, dtype=float)

    result = replace(grid, periods=groups, values=sums(grid.values), breakdown=None)
    result.partial = {period.within(grain) for period in grid.partial}
    result.gaps, result.recorded = sums(grid.gaps) > 0, sums(grid.recorded)
    result.n_added, result.table_grain = np.bincount(group), grid.table_grain
    return result


def name_incomplete(partial: list[Period], extent: str, rows: Rows) -> None:
    """Report the incomplete periods. `extent` says what the records cover."""
    labels = [period.label for period in partial]
    keep = rows.choices.keep_incomplete
    outcome = "Kept as asked, they will bend the trends." if keep else "They are left out."
    rows.report.tally("Incomplete periods", labels, f"{extent}. {outcome}")
    if labels:
        subject = f"{joined(labels)} {'are' if labels[1:] else 'is'} incomplete"
        fate = "counted all the same, which bends the trends" if keep else "left out"
        concern = Concern.BIAS if keep else Concern.FACT
        rows.report.attach(f"{extent}, so {subject} and {fate}.", concern)


def _name_holes(periods: list[Period], rows: Rows, outcome: str) -> bool:
    """Report months or quarters that the table skips, unless it skips them every year."""
    if not periods or periods[0].grain in ("day", "year"):
        return False
    every, have = every_period(periods[0], periods[-1]), set(periods)
    months = {period.start.month for period in periods}
    holes = np.array([period not in have and period.start.month in months for period in every])
    if not holes.any() or (holes.mean() > 0.5 and not rows.choices.group_by):
        return False
    rows.report.warn(f"The table has nothing for {stretches(every, holes)}. {outcome}", Concern.GAP)
    return True
