"""The last period and the year to date, each against the same a year before.

A difference is marked if it is more than noise: the counts' own chance, and what the model finds to
come and go within a period, in single areas and on the whole map. Drift that lasts is real change,
and is marked. Among the places, and among the areas, the false discovery rate is held to 5%.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.special import ndtr

from partopt.analysis.memo import memoised
from partopt.analysis.monitoring.watch import dataset_watch
from partopt.analysis.places import area_titles, place_members
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.model.lines import usual_step
from partopt.model.totals import CountTotals
from partopt.numerics.arrays import Bools, Floats, Ints

FALSE_DISCOVERIES = 0.05


@dataclass(frozen=True, eq=False)
class Comparison:
    """Arrays have an entry for each row of the table. Only cells with both values are compared."""

    periods: tuple[str, ...]
    earlier_periods: tuple[str, ...]
    now: Floats  # events in all, or the mean rate; NaN if nothing can be compared
    before: Floats  # scaled to the same length of time, where the periods' lengths differ
    mark: Ints  # 1 or −1 where it is higher or lower by more than noise, and otherwise 0
    incomplete: Bools

    @property
    def percent(self) -> Floats:
        empty = np.full(len(self.now), np.nan)
        ratio: Floats = np.divide(self.now, self.before, out=empty, where=self.before > 0)
        return 100 * (ratio - 1)


@dataclass(frozen=True, eq=False)
class YearOnYear:
    """Its rows are the whole map, each place of several areas, and each fitted area."""

    kinds: tuple[str, ...]  # "map", "place" or "area"
    names: tuple[str, ...]
    areas: tuple[Ints, ...]  # rows of the dataset
    last: Comparison | None  # None if the fitted periods do not reach back a year
    to_date: Comparison | None  # None also where periods are years


@memoised
def year_on_year(result: DatasetFitRecord) -> YearOnYear:
    fitted, times = result.fit.fitted, result.fit.times
    rows = [("map", "Whole map", np.flatnonzero(fitted))]
    for name, members in sorted(place_members(result.dataset).items()):
        if len(inside := np.intersect1d(members, rows[0][2])):
            rows.append(("place", name, inside))
    rows += [("area", area_titles(result.dataset)[area], np.array([area])) for area in rows[0][2]]
    kinds, names, areas = zip(*rows, strict=True)
    step = usual_step(times)
    gaps = np.abs(times[:, None] - max(1.0, step) - times)
    before = np.where(gaps.min(axis=1) < step / 2, gaps.argmin(axis=1), -1)

    def compared(columns: Ints) -> Comparison | None:
        if (before[columns] < 0).any():
            return None
        return _compared(result, kinds, areas, columns, before[columns])

    # A period belongs to the year that holds its middle.
    years = np.floor(times + step / 2)
    to_date = compared(np.flatnonzero(years == years[-1])) if step < 0.9 else None
    return YearOnYear(kinds, names, areas, compared(np.array([len(times) - 1])), to_date)


def _compared(
    result: DatasetFitRecord,
    kinds: tuple[str, ...],
    areas: tuple[Ints, ...],
    now: Ints,
    before: Ints,
) -> Comparison:
    dataset, watch = result.dataset, dataset_watch(result)
    start = np.cumsum([0, *map(len, areas)])
    entries = (np.ones(start[-1]), np.searchsorted(watch.rows, np.concatenate(areas)), start)
    members = sparse.csr_array(entries, (len(areas), len(watch.rows)))
    both = np.array([now, before])

    def cells(values: Floats) -> Floats:
        """(2, N, periods)"""
        return np.swapaxes(values[watch.rows, result.scope.columns(dataset)][:, both], 0, 1)

    values = cells(dataset.values)
    paired = np.isfinite(values).all(axis=0)
    values = np.where(paired, values, 0)
    lengths = np.ones(values.shape) if dataset.lengths is None else cells(dataset.lengths)
    lengths = np.where(paired, lengths, 1)
    n_cells, (own, shared) = members @ paired.sum(axis=1), watch.model.passing_variances

    def extra_variance(slopes: Floats) -> Floats:
        """Of each row's total, given how far each cell moves with its η."""
        of_areas = members @ np.sum(own * slopes**2, axis=1)
        return np.asarray(of_areas + shared * np.sum((members @ slopes) ** 2, axis=1))

    if watch.model.takes_counts:
        means = lengths * values.sum(axis=0) / lengths.sum(axis=0)
        totals = [
            CountTotals(members @ one.sum(axis=1), members @ mean.sum(axis=1), extra_variance(mean))
            for one, mean in zip(values, means, strict=True)
        ]
        scores = np.hypot(*(one.scores(one.terms()) for one in totals))
    else:
        steps = np.nansum(watch.model.y[:, now] - watch.model.y[:, before], axis=1)
        scores = np.abs(members @ steps) / np.sqrt(2 * extra_variance(paired.astype(float))).clip(
            1e-300
        )
    if dataset.measure.has_counts:
        shown = (members @ np.sum(values * lengths[0] / lengths, axis=2).T).T
    else:
        shown = (members @ values.sum(axis=2).T).T / n_cells.clip(1)
    mark = np.zeros(len(areas), np.int64)
    for kind in set(kinds):
        tested = (np.array(kinds) == kind) & (n_cells > 0) & (not watch.too_thin)
        mark[tested] = (
            _discoveries(2 * ndtr(-scores[tested])) * np.sign(shown[0] - shown[1])[tested]
        )
    labels = [tuple(result.periods[column] for column in columns) for columns in both]
    shown = np.where(n_cells > 0, shown, np.nan)
    return Comparison(
        labels[0], labels[1], shown[0], shown[1], mark, n_cells < np.diff(start) * len(now)
    )


def _discoveries(p_values: Floats) -> Bools:
    """Benjamini and Hochberg's procedure."""
    ordered = np.sort(p_values)
    passing = ordered[ordered * len(ordered) <= FALSE_DISCOVERIES * np.arange(1, len(ordered) + 1)]
    return p_values <= float(passing.max(initial=-1))
