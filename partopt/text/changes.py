"""Changes between two periods, in words. What happened is said in the past tense."""

import re

from partopt.analysis.estimates.spans import Span, holds_season, span_of
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.formatting import format_percent
from partopt.numerics.arrays import Floats

VERBS = {1: "rose", -1: "fell"}
_END_OF_YEAR = re.compile(r"(\d{4})(-12|[- ]?Q4)")


def period_span(periods: tuple[str, str]) -> str:
    """Such as "2006–2017", or "2020-01 to 2023-12", where a dash would be hard to read."""
    return ("–" if "".join(periods).isdigit() else " to ").join(periods)


def end_names(result: DatasetFitRecord, span: Span) -> tuple[str, str]:
    """The ends' labels, or their years if both are calendar years."""
    labels = result.periods[span.first], result.periods[span.last]
    first, last = map(_END_OF_YEAR.fullmatch, labels)
    return (first[1], last[1]) if span.width > 1 and first and last else labels


def when(result: DatasetFitRecord, span: Span) -> str:
    """Such as "from 2015 to 2018"."""
    first, last = end_names(result, span)
    if span.width > 1 and last == result.periods[span.last]:
        return f"between the years ending {first} and {last}"
    return f"from {first} to {last}" + " (season included)" * holds_season(result, span)


def chosen_period(result: DatasetFitRecord) -> str:
    """For a title: "2015–2018"."""
    return period_span(end_names(result, span_of(result)))


def against(result: DatasetFitRecord) -> str:
    return " relative to the whole map" * result.change_choice.relative


def moved(percents: Floats, interval: bool = True) -> str:
    """Such as "rose 34% (12% to 60%)", from a change and the ends of its interval."""
    sign = 1 if percents[0] > 0 else -1
    size, *ends = (sign * percents).tolist()
    lower, upper = map(format_percent, sorted(ends))
    return f"{VERBS[sign]} {format_percent(size)}" + f" ({lower} to {upper})" * (
        interval and lower != upper
    )


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]
