"""How well the fit, and simpler methods, predict the first period that it did not see."""

from dataclasses import dataclass

import numpy as np

from partopt.analysis.estimates.trends import model_curve
from partopt.analysis.forecasting.baselines import BASELINES, fit_baseline
from partopt.analysis.forecasting.forecast import line_forecast
from partopt.analysis.forecasting.outlook import following_column, outlook
from partopt.analysis.forecasting.published import PHILADELPHIA_RMSE
from partopt.analysis.memo import memoised
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.fitting.settings import Settings
from partopt.formatting import counted, format_coverage, format_error
from partopt.model.lines import MIN_PERIODS, own_lines
from partopt.model.scale import from_log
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
    period: str | None  # None where there is no later period to check against
    scores: tuple[Score, ...]
    published: tuple[Score, ...]
    sentence: str
    note: str  # how the forecast was made
    rows_note: str  # what the errors measure


def rmse(errors: Floats) -> float:
    return float(np.sqrt(np.mean(errors**2)))


def line_error(result: DatasetFitRecord) -> float | None:
    """The held-out error of the model's line, if there is a later period."""
    column = _checkable_column(result)
    if column is None:
        return None
    return _error(result, column, _line_rates(result, column))


@memoised
def held_out(result: DatasetFitRecord) -> HeldOut:
    dataset, fit, ahead = result.dataset, result.fit, outlook(result)
    column = _checkable_column(result)
    if column is None:
        remedy = (
            "To see how well it does, end the fitted periods earlier in the header, and run again."
            if len(dataset.periods) > MIN_PERIODS
            else f"A check needs at least {MIN_PERIODS + 1} periods."
        )
        sentence = f"There are no values for {ahead.period} to check the forecast against. {remedy}"
        return HeldOut(None, (), (), sentence, ahead.note, "")

    predictions = {FORECAST: ahead.mean, LINE: _line_rates(result, column)}
    predictions |= _baseline_rates(result, column)
    errors = {method: _error(result, column, rates) for method, rates in predictions.items()}
    rows = _scored_areas(result, column)
    coverage = {FORECAST: _coverage(dataset.rates[:, column], ahead.lower, ahead.upper, rows)}
    in_counts = fit.settings.likelihood_entry.takes_counts
    if not in_counts:
        plain = line_forecast(fit, ahead.time)
        coverage[LINE] = _coverage(result.y[:, column], plain.lower, plain.upper, rows)
    winner = min(errors, key=lambda method: round(errors[method], 9))  # ties go to the first
    scores = tuple(
        Score(method, error, coverage.get(method), method == winner)
        for method, error in errors.items()
    )
    scale = "in counts" if in_counts else "on a log scale (0.1 is about 10%)"
    return HeldOut(
        ahead.period,
        scores,
        _published(result),
        _verdict(ahead.period, errors, winner, coverage[FORECAST]),
        ahead.note,
        f"Root mean square error over {counted(int(rows.sum()), 'area')}, {scale}. "
        f"The fit did not see {ahead.period}.",
    )


def _scored_areas(result: DatasetFitRecord, column: int) -> Bools:
    return np.asarray(~result.fit.left_out & np.isfinite(result.dataset.values[:, column]))


def _checkable_column(result: DatasetFitRecord) -> int | None:
    column = following_column(result)
    return column if column is not None and _scored_areas(result, column).any() else None


def _error(result: DatasetFitRecord, column: int, rates: Floats) -> float:
    """On the scale that the model works in; a logarithm would be ruled by zeros for counts."""
    dataset = result.dataset
    if result.fit.settings.likelihood_entry.takes_counts:
        errors = dataset.values[:, column] - np.maximum(rates, 0) * dataset.exposures[:, column]
    else:
        errors = result.y[:, column] - result.transform.to_y(rates)
    return rmse(errors[_scored_areas(result, column)])


def _coverage(actual: Floats, lower: Floats, upper: Floats, rows: Bools) -> float:
    return float(np.mean(((lower <= actual) & (actual <= upper))[rows]))


def _line_rates(result: DatasetFitRecord, column: int) -> Floats:
    fit = result.fit
    line = model_curve(result, None, result.dataset.times[[column]])[:, 0]
    in_counts = fit.settings.likelihood_entry.takes_counts
    return from_log(line) if in_counts else result.transform.to_rate(line)


def _baseline_rates(result: DatasetFitRecord, column: int) -> dict[str, Floats]:
    dataset, fit = result.dataset, result.fit
    y, time = result.y[:, result.scope.columns(dataset)], dataset.times[column]
    latest = y.shape[1] - 1 - np.argmax(np.isfinite(y)[:, ::-1], axis=1)
    values = {
        LEAST_SQUARES: own_lines(y, fit.times).at(time),
        LAST_PERIOD: y[np.arange(len(y)), latest],
    }
    in_counts = fit.settings.likelihood_entry.takes_counts
    settings = Settings(rho=fit.settings.rho) if in_counts else fit.settings
    for name in BASELINES:
        values[name] = fit_baseline(name, y, fit.pairs, fit.times, settings).predict(time)
    return {method: result.transform.to_rate(line) for method, line in values.items()}


def _published(result: DatasetFitRecord) -> tuple[Score, ...]:
    as_in_the_paper = (
        result.dataset.key == "philadelphia"
        and result.scope.periods == ("2006", "2017")
        and not result.fit.settings.likelihood_entry.takes_counts
    )
    if not as_in_the_paper:
        return ()
    return tuple(Score(name, PHILADELPHIA_RMSE[key]) for name, key in _QUOTED.items())


def _verdict(period: str, errors: dict[str, float], winner: str, coverage: float) -> str:
    shown = {method: format_error(error) for method, error in errors.items()}
    if winner == FORECAST:
        # Where nothing was learned, the plain line is the forecast itself and no rival.
        same = {FORECAST, LINE} if np.isclose(errors[FORECAST], errors[LINE]) else {FORECAST}
        rival = min((method for method in errors if method not in same), key=errors.__getitem__)
        outcome = f"the forecast had the lowest error, {shown[FORECAST]}; “{rival}” came next"
        outcome += f" with {shown[rival]}"
    else:
        outcome = f"“{winner}” had the lowest error, {shown[winner]}; the forecast had "
        outcome += shown[FORECAST]
    held = format_coverage(coverage)
    return f"In {period}, {outcome}. The forecast's 95% intervals held {held} of the areas."
