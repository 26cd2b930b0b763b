"""Finding the columns of a wide table: those whose names differ only in a period."""

import re
from collections import defaultdict
from collections.abc import Sequence

from partopt.reader.parsing.cells import folded
from partopt.reader.parsing.column_kinds import says
from partopt.reader.parsing.dates import MONTH, full_years, looks_like_period
from partopt.reader.parsing.vocabulary import ENGLISH, any_of, month_numbers

_GAP = r"[-/._ ]"
_PERIOD = re.compile(
    r"(?<!\d)(?:"
    r"\d{1,4}[-/._]\d\d?[-/._]\d{2,4}"
    rf"|\d{{4}}[-–/_]\d{{2,4}}{_GAP}*q[1-4]|q[1-4]{_GAP}*\d{{4}}[-–/_]\d{{2,4}}"
    rf"|\d{{4}}{_GAP}*(?:{any_of('week')}|w|h) ?\d\d?"
    rf"|(?<![a-z])(?:\d\d?{_GAP}*)?(?:{MONTH}){_GAP}*(?:\d\d?,? )?(?:\d{{4}}|\d\d)"
    rf"|(?:q|(?<![a-z])t)[1-4]{_GAP}*\d{{4}}"
    rf"|\d{{4}}{_GAP}*(?:[qt][1-4]|m\d\d?|(?:{MONTH})(?![a-z]))"
    r"|\d{4}[-–/._]\d{1,4}|\d\d?[-/._]\d{4}|\d{4}(?:\d\d){0,2}"
    r")(?!\d)"
)
_YEAR = re.compile(r"(?<!\d)\d{4}(?!\d)")
_PART = re.compile(rf"(?<![a-z])(?:(?:{MONTH})(?![a-z])|t[1-4])")
# Footnote marks, and the (2) that tells a repeated column from the first.
_MARKS = re.compile(r"(?: ?(?:[*†‡¹²³]+|[(\[](?:\d|[a-z]|provisional|revised)[)\]]))+$")

# The digits in week01, m01 and age_20 are not years.
_NOT_YEARS = rf"\b(?:{any_of('quarter', 'month', 'day', 'clock', 'strata')}|[dmqw]|wk|kw)$"


def period_in(name: str, *, years_only: bool = False) -> tuple[str, str] | None:
    """A column's pattern and period: "Theft_2019" gives "theft_*" and "2019"."""
    plain = _MARKS.sub("", folded(name))
    if looks_like_period(plain) and not years_only:
        return "*", plain
    for match in (*(() if years_only else _PERIOD.finditer(plain)), *_YEAR.finditer(plain)):
        if looks_like_period(match[0]):
            return f"{plain[: match.start()]}*{plain[match.end() :]}", match[0]
    return None


def period_columns(columns: Sequence[str]) -> dict[str, dict[str, str]]:
    """For each pattern that several columns share, the period of each such column."""
    periods = {column: found for column in columns if (found := period_in(column))}
    parts = {c: part[0] for c, (_, period) in periods.items() if (part := _PART.search(period))}
    # With no other month beside it, the "out" of out_2019 is not October in Portuguese.
    if len(set(parts.values())) == 1 and set(parts.values()).isdisjoint(month_numbers((ENGLISH,))):
        periods |= {c: found for c in parts if (found := period_in(c, years_only=True))}
    groups: dict[str, dict[str, str]] = defaultdict(dict)
    for column, (pattern, period) in periods.items():
        groups[pattern][column] = period
    shared = {pattern: group for pattern, group in groups.items() if len(group) > 1}
    return shared or _two_digit_years(columns)


def _two_digit_years(columns: Sequence[str]) -> dict[str, dict[str, str]]:
    """Series such as burglary19, common in shapefiles, whose names have ten letters at most."""
    groups: dict[str, dict[str, str]] = defaultdict(dict)
    for column in columns:
        if match := re.fullmatch(r"(\D+)(\d+)", folded(column)):
            groups[f"{match[1]}*"][column] = match[2]
    series = {}
    for pattern, group in groups.items():
        two_digits = all(len(year) == 2 for year in group.values())
        if len(group) > 2 and two_digits and not says(pattern, _NOT_YEARS):
            years = full_years(map(int, group.values()))
            series[pattern] = {name: str(years[int(year)]) for name, year in group.items()}
    return series
