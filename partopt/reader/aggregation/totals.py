"""Numbers that are totals over several periods: running totals, years to date and rolling sums."""

import re
from collections import Counter
from dataclasses import replace
from itertools import pairwise

import numpy as np

from partopt.datasets.periods import DAY, DAYS_IN, Period
from partopt.formatting import counted, format_number
from partopt.model.lines import MIN_PERIODS
from partopt.numerics.arrays import Bools, Floats
from partopt.reader.aggregation.grid import Grid, group_of
from partopt.reader.choices import MONTH_NAMES, NeedsChoice, Offer, shown
from partopt.reader.geometry.rows import Rows
from partopt.reader.parsing.cells import words
from partopt.reader.parsing.column_kinds import says, size_kind, with_word
from partopt.reader.parsing.dates import YEAR_ENDING
from partopt.reader.parsing.vocabulary import any_of
from partopt.reader.report import Concern

_FEWEST_RISES = 24  # with hardly a fall among them, which chance does not explain
_MOST_FALLS = 0.03  # as a share of the changes, for corrections
_FEWEST_PAIRS = 100  # for a correlation
_AS_COUNTS = Offer("Each is the count for its own period", {"cell_meaning": "count"})
_TOTALS = {
    "running_total": "a running total",
    "year_to_date": "a total for the year to date",
    "rolling_sum": "a rolling sum",
}


def as_period_counts(grid: Grid, rows: Rows) -> Grid:
    """Settle what the numbers mean, and give each the period that it is really for."""
    if not rows.choices.cell_meaning:
        _guess(grid, rows)
    meaning = rows.choices.cell_meaning
    if meaning == "count":
        return grid
    if meaning == "rolling_sum":
        return _as_windows(grid, rows)
    fresh = _fresh_starts(grid, rows) if meaning == "year_to_date" else None
    counts = _differences(grid, fresh)
    if n_falls := int(np.sum(counts < 0)):
        text = f"The total falls {counted(n_falls, 'time')}, and those counts are missing."
        rows.report.warn(text, Concern.GAP)
    rows.report.note(
        f"Each number is read as {_TOTALS[str(meaning)]}, and a period's count as its rise.",
        remedy=_AS_COUNTS,
    )
    values = np.where(counts < 0, np.nan, counts)
    return replace(grid, values=values, breakdown=None, all_counts=None)


def netted(counts: Floats) -> Floats:
    """Take withdrawals that exceed their own period's count from the periods before it."""
    if not (counts < 0).any():
        return counts
    so_far = np.minimum.accumulate(np.nancumsum(counts, axis=1)[:, ::-1], axis=1)[:, ::-1]
    return np.where(np.isnan(counts), np.nan, np.diff(so_far.clip(0), prepend=0))


def _guess(grid: Grid, rows: Rows) -> None:
    """A name that the numbers bear out is clear. The numbers alone lead to a question."""
    choices, values = rows.choices, grid.values
    name, when = choices.value_column or "", choices.period_column or ""
    rows.settle(cell_meaning="count")
    if says(f"{name} {when}", with_word("rolling")) or says(name, YEAR_ENDING):
        if choices.window or grid.per_year > 1 or _named_window(grid, rows):
            rows.settle(cell_meaning="rolling_sum")
        return
    if choices.measure == "rate" or size_kind(name) or len(grid.periods) < MIN_PERIODS:
        return
    named = says(name, with_word("cumulative", "to_date"))
    steps, starts, fresh, window = np.diff(values), _fresh_starts(grid, rows), None, None
    at_new_year = steps[:, starts[1:]]
    if np.sum(at_new_year < 0) > np.sum(at_new_year > 0) and _only_rises(
        steps[:, ~starts[1:]], named
    ):
        meaning, fresh = "year_to_date", starts
    elif _only_rises(steps, named):
        meaning = "running_total"
    elif window := _evident_window(values):
        meaning = "rolling_sum"
    else:
        return
    if named and not window:
        rows.settle(cell_meaning=meaning)
        return

    counts = values / window if window else _differences(grid, fresh)
    unit = grid.unit if grid.unit in DAYS_IN else "period"
    effect = f"about {{}} in an area each {unit}"
    total = Offer(
        f"Each is {_TOTALS[meaning]}" + f" of {window} {unit}s" * bool(window),
        {"cell_meaning": meaning} | ({"window": str(window)} if window else {}),
        effect.format(format_number(float(np.nanmean(counts)))),
    )
    pattern = {
        "running_total": "hardly ever fall",
        "year_to_date": "rise through each year and then start again",
        "rolling_sum": f"move as sums over {window} {unit}s would",
    }
    cause = f"The numbers in {shown(name) if name.strip('*') else 'the table'} {pattern[meaning]}"
    uneven = grid.per_year > 1 and np.nanstd(steps - steps[:, :1]) > 0
    if meaning == "running_total" and not (uneven or _starts_from_nothing(values)):
        # Anything that grows steadily from year to year looks like this.
        if len(grid.periods) >= 8 and np.nansum(counts) > 0.1 * np.nansum(values[:, 0]):
            text = f"{cause}. If they are running totals, the rise is not real."
            rows.report.warn(text, Concern.POSSIBLE_BIAS, remedy=total)
        return
    as_counts = replace(_AS_COUNTS, effect=effect.format(format_number(float(np.nanmean(values)))))
    raise NeedsChoice(f"{cause}. What is each of them?", total, as_counts)


def _only_rises(steps: Floats, named: bool) -> bool:
    n_rises, n_falls = np.sum(steps > 0), np.sum(steps < 0)
    enough = n_rises > 0 if named else n_rises >= _FEWEST_RISES and steps.shape[1] >= MIN_PERIODS
    return bool(enough and n_falls <= _MOST_FALLS * (1 + 2 * named) * (n_rises + n_falls))


def _starts_from_nothing(values: Floats) -> bool:
    """Whether the first total is like the rises that follow, and so holds no earlier events."""
    both = values[np.isfinite(values[:, :2]).all(axis=1), :4]
    due = np.nanmean(np.diff(both), axis=1).sum()
    return bool(both[:, 0].sum() <= 1.5 * due + 3 * np.sqrt(max(due, 0)))


def _fresh_starts(grid: Grid, rows: Rows) -> Bools:
    """(T,) the periods with which a year starts: as chosen, or else where most totals fall."""
    if grid.per_year == 1:
        return np.full(len(grid.periods), grid.unit == "year")
    month = np.array([(period.anchor or period.start).month for period in grid.periods])
    falls = np.bincount(month[1:], np.sum(np.diff(grid.values) < 0, axis=0), 13)
    first_month = rows.choices.first_month
    if not rows.choices.year_start and falls.any():
        first_month = int(falls.argmax())
        if first_month > 1 and rows.choices.cell_meaning == "year_to_date":
            rows.settle(year_start=MONTH_NAMES[first_month - 1])
    years = [period.within("year", first_month) for period in grid.periods]
    before = [period.shifted(-1).within("year", first_month) for period in grid.periods]
    return np.array([year != earlier for year, earlier in zip(years, before, strict=True)])


def _differences(grid: Grid, fresh: Bools | None) -> Floats:
    """Each total less the one before. It is unknown after a period that is missing or skipped."""
    values, periods = grid.values, grid.periods
    counts = np.diff(values, prepend=np.nan)
    if grid.unit != "day":
        counts[:, 1:][:, [a.end + DAY != b.start for a, b in pairwise(periods)]] = np.nan
    if fresh is None:
        fresh = (np.arange(len(periods)) == 0) & (len(periods) < 2 or _starts_from_nothing(values))
    return np.where(fresh, values, counts)


def _evident_window(values: Floats) -> int | None:
    """The length of a rolling sum, from how its changes are correlated.

    The changes in plain counts have a correlation of −½ from one period to the next. In a sum over
    w periods, each event enters once and leaves w periods later, which moves the −½ to that lag.
    """
    steps = np.diff(values[np.nanmax(values, axis=1, initial=0) >= 10][:500])
    steps = steps[np.isfinite(steps).all(axis=1)]
    if len(steps) < 3:
        return None
    steps /= np.sqrt(np.mean(steps**2, axis=1, keepdims=True)).clip(1e-9)
    steps -= steps.mean(axis=0)  # the season, and whatever else the areas share
    variance, n_steps = np.mean(steps**2), steps.shape[1]
    lags = [lag for lag in range(1, min(n_steps, 54)) if steps[:, lag:].size >= _FEWEST_PAIRS]
    if len(lags) < 3 or variance < 0.05:
        return None
    found = np.array([np.mean(steps[:, lag:] * steps[:, :-lag]) for lag in lags]) / variance
    lowest = int(found.argmin())
    alone = np.abs(np.delete(found[: lowest + 3], lowest)).max() < 0.25
    return lags[lowest] if lowest > 0 and found[lowest] < -0.35 and alone else None


def _named_window(grid: Grid, rows: Rows) -> int | None:
    """The periods in a sum that is named like "rolling 12 month total"."""
    name = words(f"{rows.choices.value_column} {rows.choices.period_column}")
    for grain, days in DAYS_IN.items():
        match = re.search(rf"\b(\d\d?) (?:{any_of(grain)}\w*|{grain[0]})\b", name)
        if match and grid.unit in DAYS_IN:
            window = round(int(match[1]) * days / DAYS_IN[grid.unit])
            return window if window > 1 else None
    return None


def _as_windows(grid: Grid, rows: Rows) -> Grid:
    given = rows.choices.window or _named_window(grid, rows) or _evident_window(grid.values)
    window = int(given or grid.per_year)
    if window < 2:
        raise NeedsChoice(
            "It is not clear how many periods each rolling sum holds.",
            Offer("Give that number", {"window": None}),
        )
    rows.settle(window=str(window))
    periods, unit = grid.periods, grid.unit
    if unit == "day" and all((period.end + DAY).day == 1 for period in periods):
        periods, unit = [period.within("month") for period in periods], "month"
    periods = [Period(period.shifted(1 - window).start, period.end) for period in periods]
    if not periods[0].n_months:
        periods = [replace(one, anchor=one.start + one.n_days // 2 * DAY) for one in periods]
    text = f"Each number is read as a rolling sum of {window} {unit}s."
    rows.report.note(text, remedy=_AS_COUNTS)
    return replace(grid, periods=periods, origin=None, placed=Counter(), lost={})


def without_overlaps(grid: Grid, rows: Rows) -> Grid:
    """Of periods that overlap, keep a run that does not: the others only repeat its events."""
    periods, choices = grid.periods, rows.choices
    if all(earlier.end < later.start for earlier, later in pairwise(periods)):
        return grid
    if choices.keep_overlaps and not choices.group_by:
        text = "The periods overlap and share their events, so every result looks surer than it is."
        rows.report.warn(text, Concern.BIAS)
        return grid
    known = np.flatnonzero(np.isfinite(grid.values).any(axis=0)).tolist()[::-1]
    if choices.group_by:  # end with a calendar year, or with whatever is counted by
        ends = (at for at in known if _ends_a_group(periods[at], rows))
        known = known[known.index(next(ends, known[0])) :] if known else []
    kept: list[int] = []
    for at in known:
        if not kept or periods[at].end < periods[kept[0]].start:
            kept.insert(0, at)
    keep_all = Offer("Use them all", {"keep_overlaps": True}, "results look surer than they are")
    remedy = None if choices.group_by else keep_all
    cause = f"The {len(periods):,} periods overlap, and so count the same events again"
    if len(kept) < MIN_PERIODS:
        raise NeedsChoice(
            f"{cause}. Only {len(kept)} stand apart, and a trend needs {MIN_PERIODS}. Use a table "
            "with each period's own count, if there is one.",
            *filter(None, [remedy]),
        )
    text = f"{cause}. The {len(kept)} that do not overlap are used."
    rows.report.warn(text, Concern.FACT, remedy=remedy)
    return replace(
        grid,
        periods=[periods[at] for at in kept],
        values=grid.values[:, kept],
        reported=None if grid.reported is None else grid.reported[:, kept],
        breakdown=None,
        all_counts=None,
        origin=None,
    )


def _ends_a_group(period: Period, rows: Rows) -> bool:
    return (group_of(Period.of_day(period.end), rows.choices).end - period.end).days < 7
