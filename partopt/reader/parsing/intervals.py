"""Weeks, financial years and their parts, and periods that are named by their ends."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

from partopt.datasets.periods import DAY, MONTHS_IN, Period, financial_year
from partopt.reader.parsing.vocabulary import any_of

Calendar = Callable[[str], Period | None]  # reads a year, quarter, month or day
_Week = tuple[int, int]  # the year and the number

_GAP = r"[-/._, ]*"
_YEAR = r"(?P<y>(?:1[89]|2[01])\d\d)"
_WEEK = rf"(?:{any_of('week')}|w|s(?=\d\d))\.? ?(?P<n>\d\d?)"
_HALF = r"(?:h|s|semestre ?)(?P<n>[12])"
_WEEKS, _HALVES = (
    (re.compile(rf"{_YEAR}{_GAP}{part}"), re.compile(rf"{part}[-/._, ]+{_YEAR}"))
    for part in (_WEEK, _HALF)
)
_NUMBERED_WEEK = re.compile(rf"{_YEAR}[-/._ ]?(?P<n>\d\d?)")
_TO = re.compile(rf" ?[-–—/_] ?| {any_of('to')} ")
_YEARS = re.compile(rf"(?:fy ?)?{_YEAR}(?:(?:{_TO.pattern})(?P<last>\d{{4}}|\d\d))?")
_FINANCIAL = re.compile(r"(?:fy ?)?(?<!\d)(\d{4}) ?[-–/_] ?(\d{4}|\d\d)(?!\d)|fy ?(\d{4})")
_UNITS = {grain: any_of(grain) for grain in (*MONTHS_IN, "week")}
_ENDING = re.compile(
    rf"(?:(?:(?P<n>\d\d?)[- ]?)?(?P<unit>{'|'.join(_UNITS.values())})(?:e?[sn]?) "
    rf"(?:{any_of('ending', 'to')}|(?P<starts>{any_of('starting')}))(?: (?:in|on|en|em|le|am))?"
    r"|(?P<short>y/?e|w/?e|w/?c))[:. ]+(?P<date>.+)"
)
_LONGEST = 30  # years


def parse_interval(text: str, calendar: Calendar) -> Period | None:
    """`text` is in lower case, without accents."""
    if week := _numbered(text, _WEEKS):
        return _week(*week, first_day=0)
    if half := _numbered(text, _HALVES):
        return Period.of_months(half[0], 6 * half[1] - 5, 6, f"{half[0]}-H{half[1]}")
    if ending := _ENDING.fullmatch(text):
        return _by_one_end(ending, calendar)
    return _from_to(text, calendar)


def parse_financial(text: str, calendar: Calendar, first_month: int) -> Period | None:
    """A financial year, 2019/20 or FY2020, or a quarter or month of one."""
    if not (match := _FINANCIAL.search(text)):
        return None
    if match[1] and not str(int(match[1]) + 1).endswith(match[2]):
        return None
    year = int(match[1]) if match[1] else int(match[3]) - (first_month > 1)
    rest = f"{text[: match.start()]} {text[match.end() :]}".strip(" -/.,:_()")
    part = calendar(f"2000 {rest}".strip()) if calendar(str(year)) and not rest.isdigit() else None
    if part is None or part.grain == "day":
        return None
    month = part.start.month
    if part.grain == "month":
        return Period.of_months(year + (month < first_month), month, 1)
    quarter = f"{financial_year(year)} Q{(month + 2) // 3}"
    name = quarter if part.grain == "quarter" and first_month > 1 else ""
    return Period.of_months(year, first_month + month - 1, part.n_months, name)


def read_weeks(texts: Sequence[str]) -> tuple[list[Period | None], str] | None:
    """Numbered weeks, and in words the numbering that fits them all."""
    weeks = [_numbered(text, _WEEKS) for text in texts]
    if not any(weeks):
        weeks = [_numbered(text, [_NUMBERED_WEEK]) for text in texts]
        # More numbers in a year than months and a few slips could make.
        if max(Counter(week[0] for week in weeks if week).values(), default=0) < 20:
            return None
    weeks = [week if week and week[1] <= 53 else None for week in weeks]
    given = list(filter(None, weeks))
    if len(given) <= len(texts) / 2:
        return None
    for first_day, numbering in ((0, "from Monday, as in ISO 8601"), (6, "from Sunday")):
        if all(_week(*week, first_day) for week in given):
            return [week and _week(*week, first_day) for week in weeks], numbering
    from_zero = any(number == 0 for _, number in given)
    cut = [week and _week_within_year(*week, from_zero) for week in weeks]
    return cut, "within each calendar year, whose ends cut them short"


def spans_of_years(texts: Sequence[str], calendar: Calendar) -> list[Period | None] | None:
    """Spans such as 2001-03, if together they cannot be months or financial years."""
    ends = [years_in(text) for text in texts]
    spans = sorted(set(filter(None, ends)))
    lengths = {last - first for first, last in spans}
    others = (text for text, found in zip(texts, ends, strict=True) if not found)
    if max(lengths, default=0) < 2 or any(map(calendar, others)):
        return None
    steps = {later[0] - earlier[1] for earlier, later in pairwise(spans)}
    if all(calendar(text) for text, found in zip(texts, ends, strict=True) if found):
        one_a_year = len({first for first, _ in spans}) == len(spans) > 1
        if not (one_a_year and (len(lengths) == 1 or steps == {1})):
            return None
    # In 2000-2005, 2005-2010, each year is counted once.
    shared = steps == {0} and min(lengths) > 2
    return [
        found and _named(Period.of_months(found[0], 1, 12 * (found[1] - found[0] + 1 - shared)))
        for found in ends
    ]


def years_in(text: str) -> tuple[int, int] | None:
    """The first and last year of 2001, 2001-03 or 2001 to 2003."""
    if not (match := _YEARS.fullmatch(text)):
        return None
    first, last = int(match["y"]), match["last"] or match["y"]
    later = int(last) - first if len(last) == 4 else (int(last) - first) % 100
    return (first, first + later) if bool(match["last"]) <= later <= _LONGEST else None


def evenly_spaced(spans: list[Period | None], ending: bool) -> list[Period | None]:
    """Turn dates that are one, two or four weeks apart into the periods that they start or end."""
    days = sorted({span.start for span in spans if span})
    steps = [(later - earlier).days for earlier, later in pairwise(days)]
    step = min(steps, default=0)
    are_days = all(span.grain == "day" for span in spans if span)
    if not are_days or step not in (7, 14, 28) or any(other % step for other in steps):
        return spans
    return [span and _days_at(span.start, step, ending) for span in spans]


def _days_at(day: dt.date, n_days: int, ending: bool) -> Period:
    start = day - (n_days - 1) * DAY * ending
    return Period(start, start + (n_days - 1) * DAY, day.isoformat(), day)


def _numbered(text: str, forms: Sequence[re.Pattern[str]]) -> _Week | None:
    match = next(filter(None, (form.fullmatch(text) for form in forms)), None)
    return (int(match["y"]), int(match["n"])) if match else None


def _week(year: int, number: int, first_day: int) -> Period | None:
    """A week belongs to the year that holds its fourth day. Monday is day 0."""
    fourth = dt.date(year, 1, 4)
    start = fourth + (7 * (number - 1) - (fourth.weekday() - first_day) % 7) * DAY
    week = Period(start, start + 6 * DAY, f"{year}-W{number:02}", start + 3 * DAY)
    return week if (start + 3 * DAY).year == year else None


def _week_within_year(year: int, number: int, from_zero: bool) -> Period | None:
    """Week 1 starts on 1 January, or on the first Monday if there is a week 0."""
    first = dt.date(year, 1, 1)
    start = first + (7 * (number - 1) + from_zero * (-first.weekday() % 7)) * DAY
    start, end = max(start, first), min(start + 6 * DAY, dt.date(year, 12, 31))
    return Period(start, end, f"{year}-W{number:02}") if start <= end else None


def _by_one_end(match: re.Match[str], calendar: Calendar) -> Period | None:
    """Such as "year ending March 2018", "12 months to June 2020" or "w/c 1 May 2023"."""
    short, date = match["short"] or "", calendar(match["date"])
    named = (grain for grain, word in _UNITS.items() if re.fullmatch(word, match["unit"] or ""))
    grain = next(named, "year" if short.startswith("y") else "week")
    n_units, starts = int(match["n"] or 1), bool(match["starts"]) or short.endswith("c")
    if date is None or not n_units:
        return None
    if grain == "week":
        return _days_at(date.start, 7 * n_units, not starts) if date.grain == "day" else None
    n_months = n_units * MONTHS_IN[grain]
    if starts:
        return _named(Period.of_months(date.start.year, date.start.month, n_months))
    return _named(Period.of_months(date.end.year, date.end.month + 1 - n_months, n_months))


def _from_to(text: str, calendar: Calendar) -> Period | None:
    """Such as "Apr 2019 - Mar 2020", "Jan-Mar 2019", "2024 (Jan-May)" or "2000 to 2004"."""
    if year_first := re.fullmatch(r"(\d{4})[ ,:]*\(?(\D+?)\)?", text):
        text = f"{year_first[2]} {year_first[1]}"
    for cut in _TO.finditer(text):
        before, last = text[: cut.start()], calendar(text[cut.end() :])
        first = last and (calendar(before) or calendar(f"{before} {last.start.year}"))
        if not (first and last) or first.grain != last.grain or first == last:
            continue
        start = first.start
        if first > last and not calendar(before):  # as in Nov-Jan 2020
            with suppress(ValueError):
                start = start.replace(year=start.year - 1)
        # Two years in a row are a financial year.
        shortest = 2 if first.grain == "year" else 0
        if start < last.start and shortest <= last.end.year - start.year <= _LONGEST:
            return _named(Period(start, last.end))
    return None


def _named(period: Period) -> Period:
    """A period that was spelled out has a name, and so may stand among ones of other lengths."""
    return replace(period, name=period.label)
