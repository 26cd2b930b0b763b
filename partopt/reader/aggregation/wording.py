"""Periods and areas, named in sentences."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from partopt.datasets.periods import MONTHS_IN, Period
from partopt.formatting import counted
from partopt.numerics.arrays import Bools

_MOST_NAMED = 4


def joined(names: Sequence[str], noun: str = "other") -> str:
    """Such as "A, B and C", or "A, B, C and 12 others"."""
    if len(names) > _MOST_NAMED:
        names = [*names[: _MOST_NAMED - 1], counted(len(names) - _MOST_NAMED + 1, noun)]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def stretch(first: Period, last: Period) -> str:
    """Such as "July to December 2021", or "2020 to 2022" for whole years."""
    whole_years = first.start == first.within("year").start and last.end == last.within("year").end
    if whole_years and first.grain in MONTHS_IN:
        first, last = first.within("year"), last.within("year")
    if first.grain != "month":
        return first.label if first == last else f"{first.label} to {last.label}"
    end = f"{last.start:%B %Y}"
    if first == last:
        return end
    year = "" if first.start.year == last.start.year else f" {first.start.year}"
    return f"{first.start:%B}{year} to {end}"


def stretches(periods: list[Period], marked: Bools) -> str:
    edges = np.flatnonzero(np.diff(np.r_[False, marked, False])).reshape(-1, 2)
    names = [stretch(periods[start], periods[stop - 1]) for start, stop in edges]
    return joined(names, "other period")


def during(periods: list[Period], marked: Bools) -> str:
    text = stretches(periods, marked)
    return f"from {text}" if " to " in text and " and " not in text else f"in {text}"


def areas_and_periods(names: Sequence[str], periods: list[Period], marked: Bools) -> str:
    """Such as "A and B from 2021 to 2022; C in 2018", the largest groups of areas first."""
    alike = defaultdict(list)
    for area in np.flatnonzero(marked.any(axis=1)).tolist():
        alike[marked[area].tobytes()].append(area)
    groups = sorted(alike.values(), key=lambda group: -marked[group].sum())
    texts = [
        f"{joined([names[area][:40] for area in group], 'other area')} "
        + during(periods, marked[group[0]])
        for group in groups[:2]
    ]
    if n_others := sum(map(len, groups[2:])):
        texts.append(f"{counted(n_others, 'more area')} at other times")
    return "; ".join(texts)
