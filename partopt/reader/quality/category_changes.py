"""Categories that start or stop being recorded, and so move a total that adds them up."""

from dataclasses import replace

import numpy as np
import pandas as pd

from partopt.numerics.arrays import Floats
from partopt.reader.aggregation.grid import Breakdown, Grid, groups_of
from partopt.reader.aggregation.wording import during, joined
from partopt.reader.choices import NeedsChoice, Offer, shown
from partopt.reader.geometry.rows import Rows
from partopt.reader.parsing.ids import id_key
from partopt.reader.quality.gaps import NEAR_ZERO, find_runs
from partopt.reader.report import Concern

# The share of the total by which the changes must move it, to be warned of or asked about.
_NOTABLE, _SERIOUS = 0.02, 0.1
# With fewer events than this at stake, one spree may be all there was, and a warning is enough.
_MANY_EVENTS = 500


def check_categories(grid: Grid, rows: Rows, totals: Floats, per_year: int) -> bool:
    """Report such categories, and return whether they move `totals`, which is NaN where missing."""
    breakdown, known = grid.breakdown and _spellings_joined(grid.breakdown), np.isfinite(totals)
    if breakdown is None or len(breakdown.names) < 2:
        return False
    counts = np.where(known, breakdown.totals, np.nan)
    lacking = np.zeros_like(counts)
    for run in find_runs(counts, per_year, NEAR_ZERO):
        span = slice(run.start, run.stop)
        lacking[run.series, span] = known[span] * run.expected / known[span].sum()
    changing = [c for c in np.argsort(-lacking.sum(axis=1), kind="stable") if lacking[c].any()]
    if not changing:
        return False

    names = [shown(breakdown.names[c]) for c in changing]
    first = f"{names[0]} {during(grid.periods, lacking[changing[0]] > 0)}"
    also = f", nor at times for {joined(names[1:])}" if names[1:] else ""
    cause = f"Next to nothing is recorded for the category {first}{also}"
    # One category that takes over from another leaves the total alone.
    group = groups_of(grid.periods, rows.choices)[1]
    n_known = np.bincount(group, known)
    lack, total = (
        np.bincount(group, np.nansum(each, axis=0))[n_known > 0] / n_known[n_known > 0]
        for each in (lacking, counts)
    )
    shift = np.ptp(lack) / (total + lack - lack.min()).mean()
    if shift < _NOTABLE:
        rows.report.note(f"{cause}. This hardly moves the total.")
        return False

    steady = [name for c, name in enumerate(breakdown.names) if c not in changing and name]
    choices = rows.choices
    can_filter = breakdown.column == choices.category_column or not choices.categories
    serious = shift >= _SERIOUS and lacking.sum() >= _MANY_EVENTS
    only_steady = Offer(
        "Count only the categories that are recorded throughout",
        {"category_column": breakdown.column, "categories": tuple(steady)},
    )
    asks = serious and steady and can_filter and not choices.keep_gaps
    if asks and _total_follows(np.nansum(counts, axis=0)[known], lacking.sum(0)[known], per_year):
        raise NeedsChoice(
            f"{cause}. That moves the total by about {shift:.0%}, which would pass for a trend.",
            only_steady,
            Offer("Count them all; the change is real", {"keep_gaps": True}),
        )
    rows.report.warn(
        f"{cause}. Up to about {shift:.0%} of the total may come and go with what was recorded.",
        Concern.BIAS,
        remedy=only_steady if steady and can_filter else None,
    )
    return True


def _spellings_joined(breakdown: Breakdown) -> Breakdown:
    """Burglary and BURGLARY are one category here, as they are when rows are filtered."""
    group, keys = pd.factorize(pd.Series(breakdown.names).map(id_key))
    totals = np.zeros((len(keys), breakdown.totals.shape[1]))
    np.add.at(totals, group, breakdown.totals)
    names = [breakdown.names[first] for first in np.unique(group, return_index=True)[1]]
    return replace(breakdown, names=names, totals=totals)


def _total_follows(total: Floats, lack: Floats, per_year: int) -> bool:
    """Whether the total jumps with the category. It does not if one was split off another."""
    cut = int(np.abs(np.diff(lack)).argmax()) + 1
    before, after = slice(max(cut - per_year, 0), cut), slice(cut, cut + per_year)
    due = lack[before].mean() - lack[after].mean()
    return bool((total[after].mean() - total[before].mean()) * due > due**2 / 2)
