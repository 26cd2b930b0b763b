"""A saved dataset with more periods: what is new, what is revised, and the two put together."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from partopt.datasets.dataset import Break, Dataset
from partopt.datasets.limits import check_cells
from partopt.datasets.periods import Period
from partopt.formatting import counted, format_number
from partopt.numerics.arrays import Bools, Floats

REVISIONS = ("replace", "keep")
# Breaks that a later file can make good, by bringing the records that were lacking.
_LACKS = ("gap", "fall", "lag")
_RECENT = 12  # the periods that tell what is usual


@dataclass(frozen=True, eq=False)
class Periods:
    """What a file holds for a saved dataset's areas, in their order."""

    intervals: Sequence[Period]  # the days that the records cover, under the periods' labels
    times: Floats  # (S,)
    values: Floats  # (N, S)
    lengths: Floats  # (N, S)
    sizes: Floats | None = None  # (N, S) the exposure for a length of 1, if the file gives it
    covariates: Mapping[str, Floats] = field(default_factory=dict)

    def only(self, kept: Bools) -> "Periods":
        return Periods(
            [interval for interval, keep in zip(self.intervals, kept, strict=True) if keep],
            self.times[kept],
            self.values[:, kept],
            self.lengths[:, kept],
            None if self.sizes is None else self.sizes[:, kept],
            {name: values[:, kept] for name, values in self.covariates.items()},
        )


@dataclass(frozen=True)
class Revision:
    """A saved period for which the file has other numbers."""

    period: str
    n_areas: int  # whose numbers differ
    before: float  # the total over the map, or for rates the mean
    after: float

    def __str__(self) -> str:
        change = f"from {format_number(self.before)} to {format_number(self.after)}"
        return f"{self.period}: {change}, in {counted(self.n_areas, 'area')}"


class Extension:
    """The saved periods and a file's, on one axis of time."""

    def __init__(self, saved: Dataset, given: Periods) -> None:
        self.saved, self._given = saved, given
        labels = [interval.label for interval in given.intervals]
        times = dict(zip(labels, given.times, strict=True))
        times |= dict(zip(saved.periods, saved.times, strict=True))
        self._labels = sorted(times, key=times.__getitem__)
        self._times = np.array(sorted(times.values()))
        check_cells(len(saved.ids), len(times))
        self._old = [self._labels.index(label) for label in saved.periods]
        self._new = [self._labels.index(label) for label in labels]
        self._before = dict(zip(saved.periods, saved.intervals, strict=True))
        # A file may bring the rest of an unfinished period, which is added and replaces nothing.
        self._continues = np.array(
            [
                one.label in self._before and one.start > self._before[one.label].end
                for one in given.intervals
            ]
        )
        self._is_new = self._continues | [label not in self._before for label in labels]
        self._values = self._widened(saved.values)
        known = self._values[:, self._new]
        differs = np.isfinite(given.values) & ~np.isclose(given.values, known, rtol=1e-9)
        self._revised = differs & ~self._is_new & ~self._stays_mended()

    @property
    def added(self) -> list[str]:
        return [one.label for one in self._given.only(self._is_new).intervals]

    @property
    def revisions(self) -> list[Revision]:
        before = self._values[:, self._new]
        after = np.where(self._revised, self._given.values, before)

        def overall(values: Floats) -> float:
            n_summed = 1 if self.saved.measure.has_counts else max(np.isfinite(values).sum(), 1)
            return float(np.nansum(values) / n_summed)

        return [
            Revision(one.label, int(n), overall(before[:, at]), overall(after[:, at]))
            for at, one in enumerate(self._given.intervals)
            if (n := self._revised[:, at].sum())
        ]

    def merged(self, revise: bool) -> Dataset:
        """With the new periods and, if `revise`, the file's numbers for the saved ones."""
        saved, given = self.saved, self._given
        taken = self._is_new | (self._revised & revise)
        if not taken.any():
            return saved
        saved_lengths = np.ones(saved.values.shape) if saved.lengths is None else saved.lengths
        lengths, values = self._widened(saved_lengths), self._values.copy()
        # Without sizes of its own, a new period has those of the nearest one before it.
        nearest = (np.searchsorted(saved.times, self._times, "right") - 1).clip(0)
        sizes = (saved.exposures / saved_lengths)[:, nearest]
        for whole, part in ((values, given.values), (lengths, given.lengths)):
            earlier = whole[:, self._new]
            whole[:, self._new] = np.where(
                taken, np.where(self._continues, self._joined(earlier, part), part), earlier
            )
        if given.sizes is not None:
            has_size = taken & np.isfinite(given.values)
            sizes[:, self._new] = np.where(has_size, given.sizes, sizes[:, self._new])
        uneven = saved.measure.has_counts and not np.allclose(lengths, 1)
        changes = not np.allclose(sizes, sizes[:, :1], rtol=1e-12, atol=0)
        first, last = saved.default_periods
        replaced = [self._labels[at] for at in np.array(self._new)[taken.any(axis=0)]]
        return replace(
            saved,
            periods=tuple(self._labels),
            times=self._times,
            values=values,
            exposure=sizes.mean(axis=1) if changes else saved.exposure,
            exposure_by_period=sizes * lengths if uneven else sizes if changes else None,
            lengths=lengths if uneven else None,
            recorded_intervals=self._intervals(replaced),
            default_periods=(
                min(first, *replaced[:1], key=self._labels.index),
                max(last, replaced[-1], key=self._labels.index),
            ),
            covariates={name: self._covariate(name, taken) for name in saved.covariates},
            breaks=tuple(one for one in saved.breaks if not self._is_made_good(one, taken)),
        )

    def _joined(self, earlier: Floats, rest: Floats) -> Floats:
        """The two parts of unfinished periods as one. Counts add up, but rates are averaged."""
        if self.saved.measure.has_counts:
            return earlier + rest
        parts = [(self._before.get(one.label, one), one) for one in self._given.intervals]
        before, after = np.array([[one.length_in("month") for one in pair] for pair in parts]).T
        return np.asarray((earlier * before + rest * after) / (before + after))

    def skipped(self) -> list[tuple[str, str]]:
        """The pairs of periods, one of them new, between which there is more time than usual."""
        usual = np.median(np.diff(self.saved.times))
        return [
            pair
            for pair, step in zip(pairwise(self._labels), np.diff(self._times), strict=True)
            if step > 1.5 * usual and not set(pair) <= self._before.keys()
        ]

    def _widened(self, values: Floats) -> Floats:
        wide = np.full((len(values), len(self._labels)), np.nan)
        wide[:, self._old] = values
        return wide

    def _intervals(self, replaced: list[str]) -> tuple[Period, ...]:
        intervals = dict(self._before)
        for one in self._given.intervals:
            if one.label in replaced:
                old = intervals.get(one.label, one)
                intervals[one.label] = Period(min(old.start, one.start), one.end, one.label)
        return tuple(intervals[label] for label in self._labels)

    def _covariate(self, name: str, taken: Bools) -> Floats:
        """One that the file lacks is unknown there, and a fit fills it from the other periods."""
        values = self.saved.covariates[name]
        if values.ndim == 1:
            return values
        values = self._widened(values)
        if (given := self._given.covariates.get(name)) is not None:
            values[:, self._new] = np.where(taken & np.isfinite(given), given, values[:, self._new])
        return values

    def _cells_of(self, fault: Break) -> Bools:
        """(N, S) the file's cells that a saved break puts in doubt."""
        during = [
            fault.start <= one.end and one.start <= fault.end for one in self._given.intervals
        ]
        areas = np.isin(self.saved.ids, fault.areas) | (not fault.areas)
        return np.asarray(areas[:, None] & np.array(during) & ~self._is_new)

    def _stays_mended(self) -> Bools:
        """Counts that were left out must not come back with a new export of the same fault."""
        stays = np.zeros(self._given.values.shape, bool)
        expected = usual_counts(self.saved)[:, None] * self._given.lengths
        for fault in self.saved.breaks:
            if fault.mended:
                cells = self._cells_of(fault)
                if fault.kind in _LACKS:  # within its span, an area may have kept some counts
                    cells &= np.isnan(self._values[:, self._new])
                found, due = (np.nansum(cells * each, 0) for each in (self._given.values, expected))
                stays |= cells & ~((found >= due / 2) & (fault.kind in _LACKS))
        return stays

    def _is_made_good(self, fault: Break, taken: Bools) -> bool:
        revised = (self._cells_of(fault) & taken).any(axis=0)
        n_periods = sum(
            fault.start <= p.end and p.start <= fault.end for p in self._before.values()
        )
        return fault.kind in _LACKS and bool(0 < n_periods == revised.sum())


def usual_counts(dataset: Dataset) -> Floats:
    """(N,) each area's recent count for a period of length 1; NaN if it has none."""
    values = dataset.values if dataset.lengths is None else dataset.values / dataset.lengths
    known = np.isfinite(values)
    recent = known & (np.cumsum(known[:, ::-1], axis=1)[:, ::-1] <= _RECENT)
    n_known = np.where(recent.any(axis=1), recent.sum(axis=1), np.nan)
    return np.asarray(np.where(recent, values, 0).sum(axis=1) / n_known)
