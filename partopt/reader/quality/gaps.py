"""Finding runs of periods in which a series of counts is lower than chance can explain.

A run is judged against the periods on either side of it, with a negative binomial. Whatever could
explain it lowers the count expected: a slope towards it, the same months of other years, and a
fall in the other series. Whatever is uncertain widens the distribution.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import betainc

from partopt.numerics.arrays import Bools, Floats, Ints

_CHANCE = 1e-5  # the largest p-value at which a run counts as a gap
_FALSE_ALARMS = 0.002  # the expected number for a whole table
_SUSPECT = 10  # events that a run must lack to be looked at


@dataclass(frozen=True)
class Threshold:
    """How far a series must fall."""

    cell: float  # each period of the run, as a share of the series' usual count
    run: float  # the whole run, as a share of the count expected
    drift: float  # the squared relative change in level that needs no explanation


NEAR_ZERO = Threshold(0.1, 0.05, 0.02)
VERY_LOW = Threshold(0.25, 0.2, 0.01)
DIP = Threshold(0.65, 0.6, 0.002)


@dataclass(frozen=True)
class Run:
    series: int
    start: int
    stop: int  # one past the last period
    observed: float
    expected: float


def find_runs(counts: Floats, per_year: int, threshold: Threshold) -> list[Run]:
    """The low runs in `counts`, which is (series, periods) and NaN where unknown."""
    known = np.isfinite(counts)
    filled = np.where(known, counts, 0)
    suspects = _suspects(filled, known, threshold)
    if not len(suspects):
        return []
    clear = known.copy()
    for series, start, stop in suspects.tolist():
        clear[series, start:stop] = False
    others = _common_pattern(filled, clear) if len(counts) > 1 else np.ones(counts.shape[1])
    dispersions = _dispersion(np.where(clear, counts, np.nan))
    busy = filled.sum(axis=1) >= 2 * np.maximum(clear.sum(axis=1), 1)
    shared = float(np.median(dispersions[busy])) if busy.any() else 0.0

    runs: list[Run] = []
    taken = np.zeros_like(known)
    for series, start, stop in suspects.tolist():
        if taken[series, start:stop].any():
            continue
        chance = min(_CHANCE, _FALSE_ALARMS * (stop - start) / counts.size)
        judged = _judge(counts[series], start, stop, others, shared, per_year, threshold, chance)
        ramped = _with_ramps(counts[series], start, stop, per_year)
        if ramped != (start, stop):
            level = counts[series].copy()
            level[ramped[0] : start] = level[stop : ramped[1]] = np.nan
            if beyond := _judge(level, start, stop, others, shared, per_year, threshold, chance):
                judged = min(ramped[0], beyond[0]), max(ramped[1], beyond[1]), *beyond[2:]
        if judged:
            runs.append(Run(series, *judged))
            taken[series, start:stop] = True
    return runs


def _with_ramps(counts: Floats, start: int, stop: int, per_year: int) -> tuple[int, int]:
    """A long run with the few periods beside it in which recording built up, or wound down."""
    most = min(per_year // 2, (stop - start) // 2)

    def n_low(side: Floats) -> int:
        later = side[most : most + per_year]
        later = later[np.isfinite(later)]
        if most < 2 or len(later) < most:
            return 0
        level = np.median(later)
        low = np.flatnonzero(side[:most] < min(0.75 * level, level - 3.5 * np.sqrt(level)))
        return int(low[-1]) + 1 if len(low) > max(1, low[-1:].sum() / 2) else 0

    return start - n_low(counts[:start][::-1]), stop + n_low(counts[stop:])


def _suspects(filled: Floats, known: Bools, threshold: Threshold) -> Ints:
    """Series, start and stop of the low runs, then of the empty runs inside those."""
    ordered = np.sort(filled, axis=1)
    so_far = ordered.cumsum(axis=1)
    # The usual count is the median weighted by events, so that a long gap does not lower it.
    usual = np.take_along_axis(ordered, (so_far < so_far[:, -1:] / 2).sum(axis=1)[:, None], 1)
    events, periods = (np.pad(a.cumsum(axis=1), ((0, 0), (1, 0))) for a in (filled, known))
    found = []
    for low in (filled <= threshold.cell * usual, filled == 0):
        edges = np.diff(np.pad(low, ((0, 0), (1, 1))).astype(np.int8))
        (series, start), stop = np.nonzero(edges == 1), np.nonzero(edges == -1)[1]
        length = periods[series, stop] - periods[series, start]
        rest = periods[series, -1] - length
        outside = events[series, -1] - events[series, stop] + events[series, start]
        worth = (rest >= 2) & (outside * length >= _SUSPECT * rest)
        found += np.c_[series, start, stop][worth].tolist()
    return np.array(list(dict.fromkeys(map(tuple, found))), np.int64).reshape(-1, 3)


def _common_pattern(filled: Floats, clear: Bools) -> Floats:
    """Each period's level in the series that are not under suspicion then."""
    counts = filled * clear
    means = counts.sum(axis=1) / np.maximum(clear.sum(axis=1), 1)
    return np.asarray(counts.sum(axis=0) / (means @ clear + 1))


def _dispersion(counts: Floats) -> Floats:
    """1/k in variance = mean + mean²/k, from successive differences, which ignore a trend."""
    earlier, later = counts[..., :-1], counts[..., 1:]
    excess = np.nansum((later - earlier) ** 2 - (later + earlier), axis=-1) / 2
    return np.asarray(np.maximum(excess, 0) / np.maximum(np.nansum(earlier * later, axis=-1), 1))


def _judge(
    counts: Floats,
    start: int,
    stop: int,
    others: Floats,
    shared: float,
    per_year: int,
    threshold: Threshold,
    chance: float,
) -> tuple[int, int, float, float] | None:
    known = np.flatnonzero(np.isfinite(counts))
    run = known[(known >= start) & (known < stop)]
    width = max(2 * len(run), 2 * per_year, 4)
    sides = [
        side for side in (known[known < start][::-1][:width], known[known >= stop][:width])
        if len(side)
    ]  # fmt: skip
    near = np.concatenate(sides)
    observed = float(counts[run].sum())
    # A lone period beside the run says little, if the other side has more.
    informative = [side for side in sides if len(side) > 1] or sides
    # Most suspects are cleared by this bound, which costs little.
    expected = float(min(counts[side].mean() for side in informative)) * len(run)
    overdispersion = shared / len(run) + threshold.drift

    def is_unlikely() -> bool:
        if expected < _SUSPECT or observed > threshold.run * expected:
            return False
        return bool(
            betainc(1 / overdispersion, observed + 1, 1 / (1 + expected * overdispersion)) <= chance
        )

    if not is_unlikely():
        return None
    expected = min(expected, _in_other_years(counts, run, per_year))
    if not is_unlikely():
        return None
    expected = min(expected, *(_expected(counts, side, run, others) for side in informative))
    rest = counts.copy()
    rest[start:stop] = np.nan
    # A dispersion from a few periods is often too low.
    dispersion = max(shared, float(_dispersion(rest))) * (1 + 8 / (len(known) - len(run)))
    overdispersion = (
        dispersion * (1 / len(run) + 1 / len(near)) + 1 / counts[near].sum() + threshold.drift
    )
    if not is_unlikely():
        return None

    # The records may have stopped, or started, partway through the period next to the run.
    start, stop = int(run[0]), int(run[-1]) + 1
    for side in sides:
        if len(side) > 2 and side[0] in (start - 1, stop):
            # A part year would lower the count expected beside it by too much.
            usual = counts[side[1:3]].min() if per_year == 1 else expected / len(run)
            level = min(usual, float(counts[side[1]]))
            deviation = np.sqrt(level + shared * level**2)
            if counts[side[0]] < min(0.8 * level, level - 3 * deviation):
                start, stop = min(start, int(side[0])), max(stop, int(side[0]) + 1)
    return start, stop, observed, expected


def _expected(counts: Floats, side: Ints, run: Ints, others: Floats) -> float:
    """The run's count, going by the periods on one side of it, which are given nearest first."""
    common = min(1.0, others[run].mean() / max(others[side].mean(), 1e-9))
    estimates = [counts[side].mean() * len(run) * common]
    for window in (side, side[:5]):
        # The nearest period may be a partial one, so it is no evidence of a slope.
        earlier = window[1:]
        if len(earlier) < 2 or (len(window) < len(side) and counts[earlier].sum() < 30):
            continue
        away = np.abs(earlier - side[0])
        away = away - away.mean()
        if away @ counts[earlier] > np.sqrt(counts[earlier].mean() * (away @ away)):
            offsets = window - window.mean()
            slope = offsets @ counts[window] / (offsets @ offsets)
            line = counts[window].mean() + slope * (run - window.mean())
            estimates.append(np.maximum(line, 0).sum())
    return float(min(estimates))


def _in_other_years(counts: Floats, run: Ints, per_year: int) -> float:
    """What the same months usually hold, in the years around."""
    if run[-1] - run[0] + 1 >= per_year:
        return np.inf
    places = run + per_year * np.array([-3, -2, -1, 1, 2, 3])[:, None]
    inside = (places >= 0) & (places < len(counts))
    same = np.sort(np.where(inside, counts[np.where(inside, places, 0)], np.nan), axis=0)
    n_known = np.isfinite(same).sum(axis=0)
    medians = (
        same[(n_known - 1) // 2, np.arange(len(run))] + same[n_known // 2, np.arange(len(run))]
    )
    return float(medians[n_known > 0].mean() / 2 * len(run)) if n_known.any() else np.inf
