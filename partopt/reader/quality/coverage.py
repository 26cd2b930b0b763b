"""Gaps in the records: periods and areas whose counts fall because rows are lacking."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.special import bdtr

from partopt.numerics.arrays import Bools, Floats, Ints
from partopt.numerics.graph import adjacency_from_pairs
from partopt.reader.aggregation.breaks import mark_break, mark_gap
from partopt.reader.aggregation.grid import Grid, groups_of, per_period
from partopt.reader.aggregation.wording import areas_and_periods, joined, stretch, stretches
from partopt.reader.geometry.rows import Rows
from partopt.reader.quality.category_changes import check_categories
from partopt.reader.quality.gaps import DIP, NEAR_ZERO, VERY_LOW, Run, Threshold, find_runs
from partopt.reader.quality.lag import find_lag
from partopt.reader.quality.steps import check_splits, check_systems
from partopt.reader.report import NO_COORDINATES, NO_ID

# Shares of the usual rows placed: a period is missing below the first, warned of below the second.
_LOST, _REDUCED = 0.8, 0.95
_BUSY_YEAR = 50  # rows; a year would not have none by chance, however uneven the others are


def check_coverage(grid: Grid, rows: Rows, neighbours: Ints) -> None:
    """Name the breaks in recording, mark their cells, and make those missing that are mended."""
    if len(grid.periods) < 2:
        return
    search = _Search(grid, rows)
    counts = rows.choices.measure != "rate"
    if counts:
        search.empty_areas(neighbours)
        check_splits(grid, rows, search.counts(), neighbours)
    search.lost_rows()
    search.low_periods()
    if counts and not check_categories(grid, rows, search.totals(), search.per_year):
        check_systems(grid, rows, search.counts())
        search.lag()
        search.dips()
    grid.values[grid.dropped] = np.nan


class _Search:
    """The checks for gaps. Each ignores the cells that earlier ones have marked."""

    def __init__(self, grid: Grid, rows: Rows) -> None:
        self._grid, self._rows = grid, rows
        self._groups, self._group = groups_of(grid.periods, rows.choices)
        self.per_year = grid.per_year
        self._place = np.arange(len(grid.periods))
        if self.per_year > 1:
            times = np.array([period.time for period in grid.periods])
            steps = np.round(np.diff(times) * self.per_year).clip(1)
            self._place = np.r_[0, np.cumsum(steps)].astype(np.int64)
        self._partial = np.array([period in grid.partial for period in grid.periods])

    def counts(self) -> Floats:
        """As if all periods were equally long, and NaN where marked."""
        shares = np.where(self._partial, 1, self._grid.shares)
        values = self._grid.values * (np.median(shares) / shares)
        if self._rows.choices.measure == "rate":
            # Rates have no known sampling noise, so count the areas whose rate is not zero.
            values = np.abs(np.sign(values))
        return np.where(self._grid.gaps | self._partial, np.nan, values)

    def totals(self) -> Floats:
        """Each period's total, scaled up for the areas that are missing then."""
        counts = self.counts()
        known = np.isfinite(counts)
        means = np.nansum(counts, axis=1) / np.maximum(known.sum(axis=1), 1)
        share = means @ known / max(means.sum(), 1e-9)
        return np.asarray(np.nansum(counts, axis=0) / np.where(share > 0.2, share, np.nan))

    def _on_calendar(self, counts: Floats) -> Floats:
        """Skipped periods are padded, so that seasons line up."""
        calendar = np.full((len(counts), self._place[-1] + 1), np.nan)
        calendar[:, self._place] = counts
        return calendar

    def _runs(self, counts: Floats, threshold: Threshold) -> list[tuple[Run, Bools]]:
        """The low runs, each with its periods."""
        return [
            (run, (self._place >= run.start) & (self._place < run.stop))
            for run in find_runs(self._on_calendar(counts), self.per_year, threshold)
        ]

    def empty_areas(self, neighbours: Ints) -> None:
        """Mark areas whose records stop. Quiet ones are also judged with those around them."""
        counts = self.counts()
        known, filled = np.isfinite(counts), np.nan_to_num(counts)
        empty = np.zeros_like(known)
        for run, periods in self._runs(counts, NEAR_ZERO):
            empty[run.series] |= periods
        ring = adjacency_from_pairs(neighbours, len(counts)) + sparse.eye_array(len(counts))
        for members in (ring.tocsr(), (ring @ ring).sign().tocsr()):
            pooled = np.where(members @ ~known > 0, np.nan, members @ filled)
            for run, periods in self._runs(pooled, NEAR_ZERO):
                areas = members.indices[members.indptr[run.series] : members.indptr[run.series + 1]]
                inside, outside = filled[areas][:, periods], filled[areas][:, ~periods]
                # A small neighbour that carries on is no part of the gap.
                fell = inside.mean(axis=1) < 0.5 * outside.mean(axis=1)
                empty[areas[fell]] |= periods
        empty = (empty | self._empty_in_all_columns()) & known
        if empty.any():
            where = areas_and_periods(self._rows.areas.names, self._grid.periods, empty)
            amount = "Almost nothing" if filled[empty].any() else "Nothing"
            cause = f"{amount} is recorded for {where}, unlike at other times"
            mark_gap(self._grid, self._rows, empty, cause, self._left_out(None))

    def _empty_in_all_columns(self) -> Bools:
        counts, empty = self._grid.all_counts, np.zeros_like(self._grid.gaps)
        if counts is None:
            return empty
        # Columns that are zero in most areas were not in use then.
        in_use = (counts > 0).sum(axis=0) > (counts == 0).sum(axis=0)
        for run, periods in self._runs(np.where(in_use, counts, np.nan), NEAR_ZERO):
            empty[run.series] |= periods & in_use & (counts[run.series] == 0)
        return empty

    def lost_rows(self) -> None:
        """Periods in which more rows than usual could not be placed."""
        grid, groups = self._grid, self._groups
        if not (grid.from_rows and grid.lost):
            return
        placed = per_period(grid.placed, groups)
        lost = {reason: per_period(counts, groups) for reason, counts in grid.lost.items()}
        blank, elsewhere = np.zeros((2, len(groups)))
        for reason, counts in lost.items():
            (blank if reason in (NO_COORDINATES, NO_ID) else elsewhere)[:] += counts
        self._judge_losses(placed, blank, "have no location", ours=True)
        self._judge_losses(placed, elsewhere, "match no area on the map", ours=False)

    def _judge_losses(self, placed: Floats, lost: Floats, fault: str, *, ours: bool) -> None:
        grid, group = self._grid, self._group
        # Rows lost from areas that are already missing do no more harm.
        sizes = np.nansum(grid.values, axis=1)
        absent = np.bincount(group, sizes @ grid.gaps) / np.bincount(group) / max(sizes.sum(), 1e-9)
        every = placed + lost
        judged = (every > 0) & (absent < 0.99)
        if not lost.any() or judged.sum() < 2:
            return
        kept = placed / np.maximum(every, 1)
        usual = np.quantile(kept[judged], 0.75)
        due = usual * (1 - np.minimum(absent, 0.99))
        fewer = judged & (kept < _REDUCED * due)
        fewer &= bdtr(placed, every.astype(int), np.minimum(due, 0.99)) < 1e-5
        if not ours and fewer.any():
            # The file may just have gained other places, so the matched rows must have fallen too.
            clean = np.flatnonzero(judged & ~fewer)
            level = np.interp(np.arange(len(placed)), clean, placed[clean])
            fewer &= placed < level * np.sqrt(kept / usual)
        missing = fewer & (kept < _LOST * due)
        for marked in (missing, fewer & ~missing):
            if not marked.any():
                continue
            cause = (
                f"In {stretches(self._groups, marked)}, "
                f"{lost[marked].sum() / every[marked].sum():.0%} of the rows {fault}, against "
                f"{lost[~fewer].sum() / max(every[~fewer].sum(), 1):.0%} at other times"
            )
            if marked is missing:
                self._mark_periods(marked[group], cause)
            else:
                self._doubt("fall", marked[group], cause, "The counts then are too low.")

    def low_periods(self) -> None:
        grid, totals = self._grid, self.totals()
        low = np.zeros(len(totals), bool)
        for _, periods in self._runs(totals[None], VERY_LOW):
            low |= periods
        if grid.in_file:
            # The whole file shows gaps that a rare category, or a small map, could not.
            in_file = per_period(grid.in_file, grid.periods)
            for _, periods in self._runs(np.where(self._partial, np.nan, in_file)[None], VERY_LOW):
                ours, rest = totals[periods], totals[~periods]
                if np.nansum(ours) / len(ours) <= DIP.run * np.nansum(rest) / len(rest):
                    low |= periods
            years, year = groups_of(grid.periods, replace(self._rows.choices, group_by="year"))
            by_year = np.bincount(year, in_file)
            if len(years) > 2 and np.median(by_year[by_year > 0]) >= _BUSY_YEAR:
                low |= (by_year == 0)[year]
        low &= np.isfinite(totals)
        if low.any():
            when = stretches(grid.periods, low)
            cause = f"Nothing is recorded for {when}"
            if totals[low].any():
                share = totals[low].mean() / np.nanmean(totals[~low])
                part = f"{share:.0%}" if share >= 0.01 else "under 1%"
                cause = f"Far too little is recorded for {when}: {part} of the usual amount"
            self._mark_periods(low, cause)

    def dips(self) -> None:
        """Warn of sudden falls in the total. They may be real, so they are not made missing."""
        runs = self._runs(self.totals()[None], DIP)
        for run, marked in sorted(runs, key=lambda found: found[0].observed - found[0].expected)[
            :2
        ]:
            first, last = (self._grid.periods[at] for at in np.flatnonzero(marked)[[0, -1]])
            self._doubt(
                "fall",
                marked,
                f"The total for {stretch(first, last)} is {1 - run.observed / run.expected:.0%} "
                "below the periods next to it, an unusually sudden change",
                "It is counted as it stands; if the records for then are incomplete, the trends "
                "are wrong.",
            )

    def lag(self) -> None:
        """Warn of last periods that are too low, as they are until late reports come in."""
        found = find_lag(self._on_calendar(self.totals()[None])[0], self.per_year)
        if found is None:
            return
        start, shares = found
        marked = (self._place >= start) & (self._place < start + len(shares))
        verb = "totals for {} are" if len(shares) > 1 else "total for {} is"
        amounts = [f"{share:.0%}" for share in shares[np.isfinite(shares)]]
        amount = joined(amounts) if len(amounts) < 5 else f"{amounts[0]} to {amounts[-1]}"
        self._doubt(
            "lag",
            marked,
            f"The {verb.format(stretches(self._grid.periods, marked))} only {amount} of what the "
            "earlier periods suggest",
            "If reports are still coming in, the fall is not real and the forecast is too low.",
        )

    def _doubt(self, kind: str, marked: Bools, cause: str, harm: str) -> None:
        cells = marked & np.isfinite(self._grid.values)
        mark_break(self._grid, self._rows, kind, cells, cause, self._left_out(marked), harm)

    def _mark_periods(self, marked: Bools, cause: str) -> None:
        cells = marked & np.isfinite(self._grid.values)
        mark_gap(self._grid, self._rows, cells, cause, self._left_out(marked))

    def _left_out(self, marked: Bools | None) -> str:
        grain = self._groups[0].grain.replace("day", "period")
        if marked is None:
            return f"Those areas' counts for those {grain}s are"
        touched = np.bincount(self._group, marked) > 0
        if touched.sum() > 1:
            return f"Those {touched.sum()} {grain}s are"
        group = self._groups[int(touched.argmax())]
        return f"All of {stretch(group, group)} is"
