"""The two periods between which a change is measured.

With two years or more of months or quarters, each end is a whole year, named by its last period.
That keeps the season out of the change.
"""

from dataclasses import dataclass, replace

import numpy as np

from partopt.analysis.memo import memoised
from partopt.errors import InputError
from partopt.fitting.change_choice import ChangeChoice
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.model.lines import periods_a_year

_DEFAULT_YEARS = 3


@dataclass(frozen=True)
class Span:
    first: int  # positions among the fitted periods
    last: int
    width: int  # how many periods each end holds

    def columns(self, end: int) -> slice:
        return slice(end + 1 - self.width, end + 1)


def whole_span(result: DatasetFitRecord) -> Span:
    n_periods, a_year = len(result.periods), periods_a_year(result.fit.times)
    width = a_year if n_periods >= 2 * a_year else 1
    return Span(width - 1, n_periods - 1, width)


def possible_ends(result: DatasetFitRecord) -> tuple[str, ...]:
    return result.periods[whole_span(result).first :]


@memoised
def span_of(result: DatasetFitRecord) -> Span:
    """The chosen span. By default, the last three years, or as many whole ones as there are."""
    whole, ends, chosen = whole_span(result), possible_ends(result), result.change_choice
    for label in (chosen.first, chosen.last):
        if label is not None and label not in ends:
            why = ", each standing for the year that ends with it" * (whole.width > 1)
            raise InputError(
                f"A change must be between fitted periods from {ends[0]} to {ends[-1]}{why}; "
                f"got {label[:60]!r}."
            )
    last = whole.last if chosen.last is None else result.periods.index(chosen.last)
    first = result.periods.index(chosen.first) if chosen.first else _start(result, whole, last)
    if first >= last:
        raise InputError(
            "A change must run from an earlier period to a later one; "
            f"got {result.periods[first]} to {result.periods[last]}."
        )
    return Span(first, last, whole.width)


def _start(result: DatasetFitRecord, whole: Span, last: int) -> int:
    years = result.fit.times[last] - result.fit.times[whole.first : last]
    if not len(years) or years[0] < 0.99:
        return whole.first
    wanted = min(_DEFAULT_YEARS, np.floor(years[0] + 0.01))
    return whole.first + int(np.argmin(np.abs(years - wanted)))


def holds_season(result: DatasetFitRecord, span: Span) -> bool:
    """Whether the ends are single months or quarters, at different times of the year."""
    years = result.fit.times[span.last] - result.fit.times[span.first]
    in_parts = periods_a_year(result.fit.times) > span.width
    return bool(in_parts and abs(years - round(years)) > 0.02)


def choosing(result: DatasetFitRecord, choice: ChangeChoice) -> DatasetFitRecord:
    """The same fit, reporting this change. Periods that it lacks are refused."""
    if choice == result.change_choice:
        return result
    chosen = replace(result, change_choice=choice)
    span_of(chosen)
    return chosen


def choosing_if_possible(result: DatasetFitRecord, choice: ChangeChoice) -> DatasetFitRecord:
    """As `choosing`, but the default periods stand in for any that the fit lacks."""
    try:
        return choosing(result, choice)
    except InputError:
        return choosing(result, ChangeChoice(relative=choice.relative))


def matching(other: DatasetFitRecord, shown: DatasetFitRecord) -> DatasetFitRecord:
    """The other fit, reporting the same change as the one shown if it has those periods."""
    span = span_of(shown)
    first, last = shown.periods[span.first], shown.periods[span.last]
    return choosing_if_possible(other, replace(shown.change_choice, first=first, last=last))
