"""How well the fit, and simpler methods, predict the first period that it did not see."""

from dataclasses import dataclass, replace

import numpy as np

from partopt.analysis.estimates.trends import model_curve
from partopt.analysis.estimates.units import units_of
from partopt.analysis.forecasting.baselines import BASELINES, fit_baseline
from partopt.analysis.forecasting.outlook import following_column, outlook
from partopt.analysis.forecasting.published import PHILADELPHIA_RMSE
from partopt.analysis.memo import memoised
from partopt.fitting.dataset_fit import DatasetFitRecord, Scope
from partopt.fitting.settings import Settings
from partopt.model.lines import MIN_PERIODS, own_lines
from partopt.numerics.arrays import Bools, Floats

FORECAST = "Forecast"
LINE = "Plain line"
LEAST_SQUARES = "Least squares"
LAST_PERIOD = "Same as last period"
_QUOTED = {"PartOpt": "Weighted average", "Anderson et al.": "Anderson et al."}


@dataclass(frozen=True)
class Score:
    method: str
    rmse: float
    coverage: float | None = None  # the share of areas inside the 95% interval
    best: bool = False


@dataclass(frozen=True)
class HeldOut:
    period: str
    n_areas: int  # that were scored
    scores: tuple[Score, ...]  # the forecast's first
    published: tuple[Score, ...]


def rmse(errors: Floats) -> float:
    return float(np.sqrt(np.mean(errors**2)))


def holding_back(result: DatasetFitRecord) -> Scope | None:
    """The scope without its last period, for a fit that has no later one to be checked against.

    None where the fit can be checked as it is, or where too few periods would be left.
    """
    if _checkable_column(result) is not None:
        return None
    last = np.flatnonzero(np.isfinite(result.fit.y[result.fit.fitted]).any(axis=0))[-1]
    if last < MIN_PERIODS:
        return None
    return replace(result.scope, periods=(result.periods[0], result.periods[last - 1]))


def line_error(result: DatasetFitRecord) -> float | None:
    """The held-out error of the model's line, if there is a later period."""
    column = _checkable_column(result)
    if column is None:
        return None
    return _error(result, column, _line_rates(result, column))


@memoised
def held_out(result: DatasetFitRecord) -> HeldOut | None:
    """None where the dataset has no later period to check against."""
    column = _checkable_column(result)
    if column is None:
        return None
    ahead = outlook(result)
    predictions = {FORECAST: ahead.mean, LINE: _line_rates(result, column)}
    predictions |= _baseline_rates(result, column)
    errors = {method: _error(result, column, rates) for method, rates in predictions.items()}
    rows = _scored_areas(result, column)
    actual = result.dataset.rates[:, column]
    coverage = {FORECAST: float(np.mean(((ahead.lower <= actual) & (actual <= ahead.upper))[rows]))}
    winner = min(errors, key=lambda method: round(errors[method], 9))  # ties go to the first
    scores = tuple(
        Score(method, error, coverage.get(method), method == winner)
        for method, error in errors.items()
    )
    return HeldOut(ahead.period, int(rows.sum()), scores, _published(result))


def _scored_areas(result: DatasetFitRecord, column: int) -> Bools:
    return np.asarray(result.fit.fitted & np.isfinite(result.dataset.values[:, column]))


def _checkable_column(result: DatasetFitRecord) -> int | None:
    column = following_column(result)
    return column if column is not None and _scored_areas(result, column).any() else None


def _error(result: DatasetFitRecord, column: int, rates: Floats) -> float:
    """On the scale that the model works in; a logarithm would be ruled by zeros for counts."""
    dataset = result.dataset
    if result.fit.settings.likelihood_entry.takes_counts:
        errors = dataset.values[:, column] - rates * dataset.exposures[:, column]
    else:
        errors = result.y[:, column] - result.transform.to_y(rates)
    return rmse(errors[_scored_areas(result, column)])


def _line_rates(result: DatasetFitRecord, column: int) -> Floats:
    return units_of(result).rates(model_curve(result, None, result.dataset.times[[column]])[:, 0])


def _baseline_rates(result: DatasetFitRecord, column: int) -> dict[str, Floats]:
    dataset, fit = result.dataset, result.fit
    y, time = result.y[:, result.scope.columns(dataset)], dataset.times[column]
    latest = y.shape[1] - 1 - np.argmax(np.isfinite(y)[:, ::-1], axis=1)
    values = {
        LEAST_SQUARES: own_lines(y, fit.times).at(time),
        LAST_PERIOD: y[np.arange(len(y)), latest],
    }
    in_counts = fit.settings.likelihood_entry.takes_counts
    settings = Settings(rho=fit.rho, hyper=None if in_counts else fit.settings.given_hyper)
    for name in BASELINES:
        values[name] = fit_baseline(name, y, fit.pairs, fit.times, settings).predict(time)
    # As for the forecast, a rate is never below zero unless the data are.
    rates_of = replace(units_of(result), is_log=False).rates
    return {method: rates_of(line) for method, line in values.items()}


def _published(result: DatasetFitRecord) -> tuple[Score, ...]:
    as_in_the_paper = (
        result.dataset.key == "philadelphia"
        and result.scope.periods == ("2006", "2017")
        and not result.fit.settings.likelihood_entry.takes_counts
    )
    if not as_in_the_paper:
        return ()
    return tuple(Score(name, PHILADELPHIA_RMSE[key]) for name, key in _QUOTED.items())
