"""What the forecast's check against a held-out period found, in sentences."""

from partopt.analysis.forecasting.holdout import HeldOut, held_out
from partopt.analysis.forecasting.outlook import outlook
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.formatting import counted, format_coverage, format_error
from partopt.model.lines import MIN_PERIODS
from partopt.text.changes import period_span


def check_verdict(result: DatasetFitRecord) -> str:
    """Which method won, or how to get a check."""
    if check := held_out(result):
        held = format_coverage(check.scores[0].coverage)
        return (
            f"In {check.period}, {_winner(check)}. "
            f"The forecast's 95% intervals held {held} of the areas."
        )
    remedy = (
        "To see how well it does, end the fitted periods earlier in the header, and run again."
        if len(result.dataset.periods) > MIN_PERIODS
        else f"A check needs at least {MIN_PERIODS + 1} periods."
    )
    period = outlook(result).period
    return f"There are no values for {period} to check the forecast against. {remedy}"


def backtest_note(backtest: DatasetFitRecord) -> str:
    """Says that a check is of a second fit, and not of the one on show."""
    return (
        f"The error comes from fitting the same settings to {period_span(backtest.scope.periods)}, "
        f"with {outlook(backtest).period} held back."
    )


def errors_note(result: DatasetFitRecord) -> str:
    """What the check's errors measure."""
    if not (check := held_out(result)):
        return ""
    in_counts = result.fit.settings.likelihood_entry.takes_counts
    scale = "in counts" if in_counts else "on a log scale (0.1 is about 10%)"
    return (
        f"Root mean square error over {counted(check.n_areas, 'area')}, {scale}. "
        f"The fit did not see {check.period}."
    )


def _winner(check: HeldOut) -> str:
    own, *others = check.scores
    error = format_error(own.rmse)
    rival = min(others, key=lambda one: (not one.best, one.rmse))
    name, its = f"“{rival.method}”", format_error(rival.rmse)
    if own.best:
        return f"the forecast had the lowest error, {error}; {name} came next with {its}"
    return f"{name} had the lowest error, {its}; the forecast had {error}"
