"""The areas to cover in the next period, and how such a list would have done in past ones."""

from dataclasses import dataclass, replace
from numbers import Integral

import numpy as np

from partopt.analysis.forecasting.forecast import forecast
from partopt.analysis.forecasting.outlook import outlook
from partopt.analysis.memo import memoised
from partopt.analysis.monitoring.districts import square_miles
from partopt.analysis.monitoring.watch import Watch, dataset_watch, watch_of
from partopt.datasets.dataset import Dataset
from partopt.errors import InputError
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.fitting.records import FitRecord, exposure_at
from partopt.fitting.setting_types import checked_choice
from partopt.model.lines import usual_step
from partopt.model.scale import from_log
from partopt.numerics.arrays import Floats, Ints

RANKINGS = ("events", "density", "excess")
DEFAULT_LENGTH = 20
_USUAL_YEARS, _FEWEST_USUAL = 3, 8  # what is usual is taken from so many years, or periods if more
_MOST_TESTED = 36  # periods
_FIRST_TESTED = 3
_WIDEST_LOG = 30


@dataclass(frozen=True, eq=False)
class Backtest:
    """Lists made before each past period, beside the top areas of the year before it."""

    periods: Floats  # times
    share: float  # of all events in those periods, that the lists captured
    last_year_share: float
    over_usual: float  # the listed areas' events over their usual share of the map's
    last_year_over_usual: float


@dataclass(frozen=True, eq=False)
class Priorities:
    """Highest first. The arrays are all (n,)."""

    areas: Ints  # rows
    expected: Floats  # the forecast
    score: Floats  # what they are ranked by
    share: float  # of the map's expected events
    backtest: Backtest | None  # None with too few periods, or with negative rates


def priorities(fit: FitRecord, n: int, by: str) -> Priorities:
    """Density is for each unit of exposure. A Gaussian fit's y is taken to be a log of events."""
    check_ranking(n, by)
    watch, ahead = watch_of(fit), forecast(fit)
    rows = watch.rows
    values = [ahead.mean[rows], watch.model.y, _one_step(watch)]
    if not watch.model.takes_counts:
        # A y that is far too wide to be a logarithm is narrowed, so that its order is kept.
        top, reach = np.nanmax(values[1]), np.nanmax(values[1]) - np.nanmin(values[1])
        values = [from_log((one - top) / max(1, reach / _WIDEST_LOG)) for one in values]
    sizes = exposure_at(fit, ahead.time)[rows]
    found = _ranked(rows, fit.times, n, by, sizes, values[0], values[1], values[2])
    return replace(found, expected=ahead.mean[found.areas])


def dataset_priorities(
    result: DatasetFitRecord, n: int, by: str, among: Ints | None = None
) -> Priorities:
    """In events where the dataset has them, and otherwise in its rates. `among` are fitted rows."""
    check_ranking(n, by, result.dataset)
    dataset, watch, ahead = result.dataset, dataset_watch(result), outlook(result)
    rows, columns = watch.rows if among is None else among, result.scope.columns(dataset)
    earlier = result.fit.inputs.on_all_areas(_one_step(watch))
    if not watch.model.takes_counts:
        earlier = result.transform.to_rate(earlier) * dataset.exposures[:, columns]
    expected = (ahead.mean if ahead.events is None else ahead.events[0])[rows]
    sizes, events = square_miles(dataset)[rows], dataset.values[rows, columns]
    return _ranked(rows, result.fit.times, n, by, sizes, expected, events, earlier[rows])


def check_ranking(n: object, by: str, dataset: Dataset | None = None) -> None:
    checked_choice("by", by, RANKINGS)
    if isinstance(n, bool) or not isinstance(n, Integral) or n < 1:
        raise InputError(f"The number of areas must be a whole number from 1 up; got {n!r}.")
    if by == "density" and dataset and not dataset.measure.has_counts:
        raise InputError(
            f"{dataset.title} holds rates and not counts, so it has no density. "
            "Rank by events, which is then the rate, or by excess."
        )


def _first_tested(times: Floats) -> int:
    return max(_periods_in(1, times), _FIRST_TESTED, len(times) - _MOST_TESTED)


@memoised
def _one_step(watch: Watch) -> Floats:
    """(N, T) on y's scale. They know the map's level in each period, which changes no ranking."""
    # Among areas without events, any trace of the later ones would decide the order.
    model = watch.model.sized_before(_first_tested(watch.model.times))
    return np.column_stack([period.windows[0].expected for period in model.periods(1)])


def _ranked(
    rows: Ints,
    times: Floats,
    n: int,
    by: str,
    sizes: Floats,
    expected: Floats,
    events: Floats,
    earlier: Floats,
) -> Priorities:
    score = _score(by, expected, sizes, _usual(events, times, len(times)))
    best = np.argsort(-score, kind="stable")[:n]
    has_shares = not (events < 0).any() and expected.sum() > 0
    share = float(expected[best].sum() / expected.sum()) if has_shares else np.nan
    backtest = _backtest(n, by, sizes, events, earlier, times) if has_shares else None
    return Priorities(rows[best], expected[best], score[best], share, backtest)


def _score(by: str, expected: Floats, sizes: Floats, usual: Floats) -> Floats:
    if by == "excess":
        return expected - _scaled_to(usual, expected)
    return expected / sizes if by == "density" else expected


def _scaled_to(usual: Floats, events: Floats) -> Floats:
    """The usual shares of this total, so that a season is not taken for an excess everywhere."""
    total = usual.sum()
    return np.asarray(usual * events.sum() / total) if total > 0 and usual.min() >= 0 else usual


def _periods_in(years: float, times: Floats) -> int:
    return max(1, round(years / usual_step(times)))


def _usual(events: Floats, times: Floats, end: int) -> Floats:
    return _mean_before(events, end, max(_periods_in(_USUAL_YEARS, times), _FEWEST_USUAL))


def _mean_before(events: Floats, end: int, count: int) -> Floats:
    part = events[:, max(end - count, 0) : end]
    return np.asarray(np.nansum(part, axis=1) / np.isfinite(part).sum(axis=1).clip(1))


def _backtest(
    n: int, by: str, sizes: Floats, events: Floats, forecasts: Floats, times: Floats
) -> Backtest | None:
    a_year = _periods_in(1, times)
    tested = [t for t in range(_first_tested(times), len(times)) if np.nansum(events[:, t])]
    if not tested:
        return None
    captured, as_usual = np.zeros(2), np.zeros(2)
    for t in tested:
        seen = np.isfinite(events[:, t])
        actual, usual = events[seen, t], _usual(events, times, t)[seen]
        for k, guess in enumerate((forecasts[:, t], _mean_before(events, t, a_year))):
            best = np.argsort(-_score(by, guess[seen], sizes[seen], usual), kind="stable")[:n]
            captured[k] += actual[best].sum()
            as_usual[k] += _scaled_to(usual, actual)[best].sum()
    shares = captured / np.nansum(events[:, tested])
    over = np.divide(captured, as_usual, out=np.full(2, np.nan), where=as_usual > 0)
    return Backtest(times[tested], *shares.tolist(), *over.tolist())
