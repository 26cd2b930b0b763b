"""Single areas and compact groups that are well above their forecast in the latest periods.

This is an expectation-based scan. Each group's total over the last one, two and three periods is
scored against the forecast made before them, given the level of the rest of the map. A p-value is
the chance of so high a score anywhere in an ordinary period. It is the larger of two: Šidák's
bound under the model, and a Gumbel tail fitted to the highest scores of the earlier periods.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import log_ndtr, stdtr

from partopt.analysis.memo import memoised
from partopt.analysis.monitoring.watch import Watch, dataset_watch
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.model.totals import Totals
from partopt.numerics.arrays import Bools, Floats, Ints

ALERT_LEVEL = 0.2  # at most about this share of ordinary periods have an alert
MAP_LEVEL = 0.05
FEWEST_EARLIER = 3  # periods, to calibrate on
_MOST_EARLIER = 60
_FIRST_FORECAST = 3  # before this period, a forecast says little
_FEWEST_EVENTS = 3
_MOST_ALERTS = 50
# The Gumbel's scale is drawn towards this as if by so many periods. Normal errors give about 0.3.
_USUAL_SCALE, _PRIOR_PERIODS = 0.45, 6
_MOST_FREEDOM = 10  # of the whole map's errors, whose tails are heavy however long the series


@dataclass(frozen=True, eq=False)
class Alert:
    """Observed and expected are events in all, or for a Gaussian fit the mean of y."""

    areas: Ints  # rows
    periods: Floats  # times
    observed: float
    expected: float
    p_value: float


@dataclass(frozen=True, eq=False)
class WholeMap:
    """The whole map against its own forecast, in either direction."""

    periods: Floats
    observed: float
    expected: float
    p_value: float

    @property
    def unusual(self) -> bool:
        return self.p_value <= MAP_LEVEL


class Alerts(list[Alert]):
    """Strongest first. `whole_map` is None if the data are too thin, or lack the last period."""

    def __init__(
        self, alerts: Iterable[Alert] = (), whole_map: WholeMap | None = None, n_earlier: int = 0
    ) -> None:
        super().__init__(alerts)
        self.whole_map = whole_map
        self.n_earlier = n_earlier  # the periods on which the p-values were calibrated

    def __repr__(self) -> str:
        return f"Alerts({super().__repr__()}, whole_map={self.whole_map})"


@dataclass(frozen=True, eq=False)
class _Calibration:
    spread: Floats  # (W, G): the usual size of a score, above 1 where neighbours err together
    highest: Floats  # each earlier period's highest score

    def p_value(self, score: float) -> float:
        under_model = -np.expm1(self.spread.size * log_ndtr(score))
        n = len(self.highest)
        if n < FEWEST_EARLIER:
            return float(under_model)
        # Earlier periods hold real surges too, and a few large ones must not blunt the test.
        middle = np.median(self.highest)
        excess = np.mean((self.highest - middle).clip(0, 6 * _USUAL_SCALE))
        scale = (n * excess / 0.59 + _PRIOR_PERIODS * _USUAL_SCALE) / (n + _PRIOR_PERIODS)
        beyond = np.log(2) * np.exp(min((middle - score) / scale, 50))
        return float(max(under_model, -np.expm1(-beyond)))


@memoised
def alerts(watch: Watch, end: int = -1, level: float = ALERT_LEVEL) -> Alerts:
    """The alerts as they stood at period `end`. Later values reach only the variances."""
    end %= len(watch.model.times)
    if watch.too_thin or not watch.periods[end].weight:
        return Alerts()
    calibration, windows = _calibration(watch, end), watch.periods[end].windows
    found = _scan(watch, windows, calibration, level)
    rest = ~np.any([areas for areas, _, _ in found] or [np.zeros(len(watch.rows), bool)], axis=0)
    listed = []
    for areas, window, p_value in found:
        totals = windows[window].shifted(windows[window].common_shift(rest))
        times = watch.model.times[end - window : end + 1]
        listed.append(Alert(watch.rows[areas], times, *totals.of_group(areas), p_value))
    return Alerts(listed, _whole_map(watch, end), len(calibration.highest))


def in_dataset_unit(result: DatasetFitRecord, found: Alert | WholeMap) -> tuple[float, float]:
    """Observed and expected, as events in all if the dataset has them, or else as a mean rate."""
    watch, dataset = dataset_watch(result), result.dataset
    if watch.model.takes_counts:
        return found.observed, found.expected
    areas = found.areas if isinstance(found, Alert) else watch.rows
    columns, periods = result.scope.columns(dataset), np.isin(result.fit.times, found.periods)
    # The cells' own values, and those values less the excess on the model's scale.
    rates = result.transform.to_rate(result.fit.y - (found.observed - found.expected))
    both = (dataset.values[:, columns], rates * dataset.exposures[:, columns])
    gather = np.nansum if dataset.measure.has_counts else np.nanmean
    observed, expected = (float(gather(one[areas][:, periods])) for one in both)
    return observed, expected


def _scan(
    watch: Watch, windows: tuple[Totals, ...], calibration: _Calibration, level: float
) -> list[tuple[Bools, int, float]]:
    """Take the highest group, set its areas aside, and go on. Groups that touch are joined."""
    groups, scores_of = watch.groups, windows[0].scores
    terms, spread = _terms(windows)
    spread = spread * calibration.spread[: len(windows)]
    found: list[tuple[Bools, int, float]] = []
    for _ in range(_MOST_ALERTS):
        scores = np.array([scores_of(groups.members @ one) for one in terms]) / spread
        window, group = map(int, np.unravel_index(np.argmax(scores), scores.shape))
        if (p_value := calibration.p_value(scores[window, group])) > level:
            break
        members = groups.refined(groups.areas(group), terms[window], scores_of)
        areas = np.isin(np.arange(len(watch.rows)), members) & (terms[window, :, 1] > 0)
        terms[:, areas] = 0
        if watch.model.takes_counts and windows[window].observed[areas].sum() < _FEWEST_EVENTS:
            continue
        beside = list(groups.around(np.flatnonzero(areas).tolist()))
        for earlier, its_window, _ in found:
            if its_window == window and earlier[beside].any():
                earlier |= areas
                break
        else:
            found.append((areas, window, p_value))
    return found


def _terms(windows: tuple[Totals, ...]) -> tuple[Floats, Floats]:
    """(W, N, ·) about the map's level, and (W, 1) how much wider than usual all areas scatter.

    A shock to the whole map, such as a lockdown, hits areas unevenly. That is no area's own surge.
    """
    terms = np.array([one.shifted(one.common_shift()).terms() for one in windows])
    spread = np.ones((len(terms), 1))
    for index, one in enumerate(terms):
        if len(scores := windows[0].scores(one[one[:, 1] > 0])):
            deviation = 1.4826 * np.median(np.abs(scores - np.median(scores)))
            spread[index] = max(1, deviation - 3 / np.sqrt(len(scores)))
    return terms, spread


@memoised
def _period_scores(watch: Watch, end: int) -> tuple[Floats, Floats]:
    """(W, K) by window and class of size: the groups' mean squared score, and their highest."""
    groups, windows = watch.groups, watch.periods[end].windows
    terms, spread = _terms(windows)
    scores = np.array([windows[0].scores(groups.members @ one) for one in terms]) / spread
    classes = [scores[:, groups.size_class == k] for k in range(groups.size_class.max() + 1)]
    squares = [np.sum(one.clip(-4, 4) ** 2, axis=1) / max(one.shape[1], 1) for one in classes]
    return np.transpose(squares), np.transpose([one.max(axis=1, initial=0) for one in classes])


def _earlier(watch: Watch, end: int) -> list[int]:
    """The periods that ended before the longest window at `end` began."""
    ends = range(_FIRST_FORECAST + watch.longest - 1, end + 1 - watch.longest)
    return [t for t in ends if watch.periods[t].weight][-_MOST_EARLIER:]


def _calibration(watch: Watch, end: int) -> _Calibration:
    earlier = [_period_scores(watch, t) for t in _earlier(watch, end)]
    if not earlier:
        return _Calibration(np.ones((watch.longest, len(watch.groups))), np.zeros(0))
    squares, highest = np.swapaxes(earlier, 0, 1)
    spread = np.sqrt(squares.mean(axis=0).clip(1))
    return _Calibration(spread[:, watch.groups.size_class], (highest / spread).max(axis=(1, 2)))


def _whole_map(watch: Watch, end: int) -> WholeMap:
    """The same test on δ, against its own time series."""
    path, index = watch.whole_map, np.arange(len(watch.model.times))
    found = path.filter
    errors, precision = found.errors(path.values)[0], found.precision[0]
    widths, scores = range(1, len(watch.periods[end].windows) + 1), []
    for width in widths:
        signature = found.errors((index > end - width).astype(float))[0] * (index <= end)
        scores.append(precision @ (signature * errors) / np.sqrt(precision @ signature**2))
    earlier = (errors**2 * precision)[_earlier(watch, end)]
    spread = np.sqrt(max(1, earlier.clip(0, 9).sum() / max(len(earlier), 1)))
    width = widths[int(np.argmax(np.abs(scores)))]
    freedom = np.clip(watch.model.n_known - 3, 2, _MOST_FREEDOM)
    p_value = min(1.0, 2 * len(widths) * stdtr(freedom, -abs(scores[width - 1]) / spread))
    width, times = width if p_value <= MAP_LEVEL else 1, watch.model.times
    inside = (index > end - width) & (index <= end)
    before = replace(path, weights=path.weights * (index <= end - width))
    shift = 0.0
    if before.weights.any():
        shift = np.average((before.mean(times) - path.values)[inside], weights=path.weights[inside])
    totals = watch.periods[end].windows[width - 1].shifted(shift)
    return WholeMap(times[inside], *totals.of_group(np.ones(len(watch.rows), bool)), float(p_value))
