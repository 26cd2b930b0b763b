"""Years, quarters, months and days, as people write them, and the periods of a whole table."""

import datetime as dt
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import pairwise

import pandas as pd

from partopt.datasets.periods import MONTHS_IN, Period
from partopt.reader.choices import MONTH_NAMES, Choices, NeedsChoice, Offer, shown
from partopt.reader.parsing.cells import TEXT, folded, matching, replaced, unaccented
from partopt.reader.parsing.column_kinds import says, with_word
from partopt.reader.parsing.intervals import (
    parse_financial,
    parse_interval,
    read_weeks,
    spans_of_years,
    years_in,
)
from partopt.reader.parsing.vocabulary import any_of, month_numbers
from partopt.reader.report import Report

_MONTHS = month_numbers()
MONTH = "|".join(sorted(_MONTHS, key=len, reverse=True))
_YEARS = range(1800, 2200)
_GAP = r"[-/._, ]"
_Y, _YY, _M, _D = r"(?P<y>\d{4})", r"(?P<y>\d{4}|\d\d)", r"(?P<m>\d\d?)", r"(?P<d>\d\d?)"
_NAME, _ORDINAL = rf"(?P<m>{MONTH})", rf"{_D}(?:st|nd|rd|th|er|o)?"
_QUARTER_WORD = r"(?:q|t|qtr|quarter|quartal|trim|trimestre)"
_QUARTER = rf"{_QUARTER_WORD}\.? ?(?P<q>[1-4])"
_NTH_QUARTER = rf"(?P<q>[1-4])(?:\.|st|nd|rd|th|er|eme|e|o|°|\.o)? ?{_QUARTER_WORD}"
_FORMS = [
    re.compile(form)
    for form in (
        rf"(?:fy ?|cy ?)?{_Y}(?:[.,]0+)?",
        r"(?P<y>[12][,. '’]\d{3})",
        rf"{_Y}{_GAP}+{_M}{_GAP}+{_D}",
        rf"{_Y}(?P<m>\d\d)(?P<d>\d\d)?",
        rf"{_Y}(?:[-/_ ]|{_GAP}?m|\.(?=\d\d)){_M}",
        rf"{_M}{_GAP}{_Y}",
        rf"{_Y}{_GAP}*{_QUARTER}",
        rf"{_QUARTER}{_GAP}*'?{_YY}",
        rf"{_NTH_QUARTER}{_GAP}*{_YY}",
        rf"{_Y}{_GAP}+{_NTH_QUARTER}",
        rf"{_Y}{_GAP}*{_NAME}(?:\.|{_GAP}+{_D})?",
        rf"{_NAME}{_GAP}*{_Y}",
        rf"{_NAME}\.?(?:[-_/]| ?')(?P<y>\d\d)",
        rf"{_ORDINAL}{_GAP}*{_NAME}{_GAP}*{_YY}",
        rf"{_NAME}{_GAP}*{_ORDINAL}{_GAP}+{_YY}",
    )
]
_THREE_NUMBERS = re.compile(r"(\d\d?)[-/._ ]+(\d\d?)[-/._ ]+(\d{4}|\d\d)")
_WEEKDAY = re.compile(rf"^{any_of('weekdays')}\.?,? ")
_SHORT_YEAR = re.compile(r"(?i)(?:^'|\b(?P<fy>fy ?))(?P<y>\d\d)(?= |$|[-/]\d\d\b(?![-/]))")
_TIME = (
    r"(?i)(?:T|[ ,]+(?:at )?)\d\d?[:h]\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]\.?m\.?)?"
    r" ?(?:Z|UTC|Uhr|[A-Z]{2,3}T)? ?(?:[+-]\d\d(?::?\d\d)?)?"
)
_COMPACT = r"((?:19|20)\d\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01]))T?[0-2]\d[0-5]\d(?:[0-5]\d)?Z?"
_SERIAL = re.compile(r"([2-6]\d{4})(?:[.,]\d+)?")
_ORDER_NAMES = {"dmy": "day/month/year", "mdy": "month/day/year", "ymd": "year/month/day"}
YEAR_ENDING = rf"({with_word('year')}|12 \w+) {any_of('ending')}\b"
_MONTH_OR_DAY = r"^(\pL{3,9}[-. ]+\d{2,4}|\d{4}-(0\d|1[0-2])|\d+[-/. ]\w+[-/. ]\d+)$"
_TWO_DIGITS = r"^(\d\d)(\.0)?$"


def without_times(texts: pd.Series) -> pd.Series:
    """Dates alone, so that millions of time stamps become a few thousand distinct texts."""
    dates = replaced(texts, _TIME, " ").str.strip()
    # Exports from ArcGIS count milliseconds since 1970, and others seconds.
    epoch = matching(dates, r"\d{12,13}|1\d{9}")
    compact = matching(dates, _COMPACT)
    # 202101311230 is also a Unix time in 1976. It is read as a date only if all such cells can be.
    if compact.any() and compact[epoch].all():
        return replaced(dates, f"^{_COMPACT}$", r"\1")
    if epoch.any():
        seconds = dates[epoch].astype("int64").to_numpy()
        seconds = seconds // (1 + 999 * (seconds > 1e11))
        dates[epoch] = seconds.astype("datetime64[s]").astype("datetime64[D]").astype(str)
    return replaced(dates, r"^([2-6]\d{4})[.,]\d+$", r"\1")


def parse_span(text: str, order: str | None = None) -> Period | None:
    """With no `order`, a date such as 01/02/2020 is read in whichever way is possible."""
    plain = _plain(text)
    if not re.search(r"\d\d", plain):
        return None
    return _calendar(plain, order) or parse_interval(plain, partial(_calendar, order=order))


def _calendar(plain: str, order: str | None = None) -> Period | None:
    if three := _THREE_NUMBERS.fullmatch(plain):
        orders = [order] if order else ["dmy", "mdy"]
        spans = (_span(dict(zip(each, three.groups(), strict=True))) for each in orders)
        return next(filter(None, spans), None)
    matches = filter(None, (form.fullmatch(plain) for form in _FORMS))
    return next(filter(None, (_span(match.groupdict()) for match in matches)), None)


def full_years(short: Iterable[int]) -> dict[int, int]:
    """Give two-digit years their centuries: the shortest span, and the latest not in the future."""
    years = sorted(set(short))
    gaps = {a: (b - a) % 100 for a, b in pairwise([*years, *years[:1]])}
    last = max(years, key=lambda year: (gaps[year], _latest_year(year)), default=0)
    return {year: _latest_year(last) - (last - year) % 100 for year in years}


def looks_like_period(text: str) -> bool:
    plain = _plain(re.sub(_TIME, " ", text[:80]))
    return bool(parse_span(plain) or years_in(plain) or parse_financial(plain, _calendar, 1))


def read_spans(
    texts: Sequence[str], choices: Choices, report: Report
) -> tuple[list[Period | None], Choices]:
    """Read distinct texts together, since one of them may tell how to read the rest.

    The choices come back with what that has settled.
    """
    dated = _with_centuries(list(without_times(pd.Series(texts, dtype=TEXT))), report)
    dates = list(map(_plain, dated))
    if weeks := read_weeks(dates):
        report.note(f"Weeks were read as running {weeks[1]}.")
        return weeks[0], choices
    if years := spans_of_years(dates, _calendar):
        return years, choices
    if financial := _financial(dates, choices, report):
        return financial
    choices = replace(choices, date_order=choices.date_order or _evident_order(dated, report))
    spans = [parse_span(text, choices.date_order) for text in dates]
    serials = [_SERIAL.fullmatch(text) for text in dates]
    if sum(map(bool, serials)) > sum(map(bool, spans)):
        report.note("The dates are day numbers, and were read as Excel counts them.")
        first = dt.date(1899, 12, 30)
        spans = [
            Period.of_day(first + dt.timedelta(int(serial[1]))) if serial else span
            for serial, span in zip(serials, spans, strict=True)
        ]
    return widened(spans), choices


def _financial(
    texts: list[str], choices: Choices, report: Report
) -> tuple[list[Period | None], Choices] | None:
    spans = [parse_financial(text, _calendar, choices.first_month) for text in texts]
    found = {span.grain: text for text, span in zip(texts, spans, strict=True) if span}
    others = (text for text, span in zip(texts, spans, strict=True) if not span)
    if not found or any(map(parse_span, others)):
        return None
    if choices.year_start:
        return spans, choices
    if "month" in found:
        raise NeedsChoice(
            f"The calendar year of {shown(found['month'].upper())} depends on the month in which "
            "the financial year starts.",
            *(
                Offer(f"It starts in {name.title()}", {"year_start": name})
                for name in MONTH_NAMES[3::3] + MONTH_NAMES[:1]
            ),
            Offer("Or choose another month", {"year_start": None}),
        )
    two_years = any(re.search(r"\d{4} ?[-–/_] ?\d\d", text) for text in found.values())
    if two_years and "quarter" in found:
        report.note("Financial years are taken to start in April. That can be chosen.")
        return _financial(texts, replace(choices, year_start="april"), report)
    if two_years:
        report.note("Years such as 2019/20 are labelled by the year they start in.")
    return spans, choices


def widened(spans: list[Period | None]) -> list[Period | None]:
    """Turn dates into years, quarters or months, if all start or all end such a period."""
    days = {span.start for span in spans if span}
    if any(span and span.grain != "day" for span in spans):
        return spans
    for grain in MONTHS_IN:
        around = {Period.of_day(day).within(grain) for day in days}
        if days in ({span.start for span in around}, {span.end for span in around}):
            # If no two dates are exactly one period apart, they may just be single days.
            times = sorted(span.time for span in around)
            steps = (12 * (later - earlier) for earlier, later in pairwise(times))
            if grain == "year" or any(round(step) == MONTHS_IN[grain] for step in steps):
                return [span.within(grain) if span else None for span in spans]
    return spans


def _with_centuries(texts: list[str], report: Report) -> list[str]:
    years = full_years(int(short["y"]) for short in map(_SHORT_YEAR.search, texts) if short)
    if years:
        first, last = min(years.values()), max(years.values())
        report.note(f"Two-digit years were read as {first} to {last}.")
    return [
        _SHORT_YEAR.sub(lambda at: f"{at['fy'] or ''}{years[int(at['y'])]}", text) for text in texts
    ]


def _latest_year(two_digits: int) -> int:
    now = dt.date.today().year
    return now - (now - two_digits) % 100


def _plain(text: str) -> str:
    plain = _WEEKDAY.sub("", unaccented(folded(text[:60])).lstrip("'"))
    return re.sub(" del? ", " ", plain)


def _span(parts: dict[str, str]) -> Period | None:
    year = int(re.sub(r"\D", "", parts["y"]))
    if len(parts["y"]) == 2:
        year = _latest_year(year)
    month, day, quarter = parts.get("m"), parts.get("d"), parts.get("q")
    grain = "day" if day else "month" if month else "quarter" if quarter else "year"
    number = 3 * int(quarter) - 2 if quarter else _MONTHS.get(month or "") or int(month or 1)
    with suppress(ValueError):
        if year in _YEARS:
            first = dt.date(year, number, int(day or 1))
            return Period.of_day(first) if day else Period.of_day(first).within(grain)
    return None


def _evident_order(texts: Sequence[str], report: Report) -> str | None:
    doubtful = filter(_THREE_NUMBERS.fullmatch, map(_plain, texts))
    readings = [(text, parse_span(text, "dmy"), parse_span(text, "mdy")) for text in doubtful]
    differing = [reading for reading in readings if reading[1] != reading[2]]
    if not differing:
        return None
    day_first = [text for text, _, mdy in differing if mdy is None]
    month_first = [text for text, dmy, _ in differing if dmy is None]
    if bool(day_first) != bool(month_first):
        order = "dmy" if day_first else "mdy"
        proof = shown((day_first + month_first)[0])
        report.note(f"Dates were read as {_ORDER_NAMES[order]}, as in {proof}.")
        return order
    if day_first:
        raise NeedsChoice(
            f"The dates mix two orders: {shown(day_first[0])} has the day first and "
            f"{shown(month_first[0])} the month. Write them all one way, or choose one order and "
            "lose the dates that do not fit it.",
            *(Offer(_ORDER_NAMES[name], {"date_order": name}) for name in ("dmy", "mdy")),
        )
    text, *spans = differing[0]
    raise NeedsChoice(
        f"Day and month could be either way round in dates such as {shown(text)}.",
        *(
            Offer(f"It is {span.start.day} {span.start:%B %Y}", {"date_order": name})
            for name, span in zip(("dmy", "mdy"), spans, strict=True)
            if span
        ),
    )


def period_texts(chunk: pd.DataFrame, choices: Choices) -> pd.Series:
    """Each row's period as one text, from the one or two columns that hold it."""
    name, part = str(choices.period_column), choices.subperiod_column
    texts = chunk[name]
    # The apostrophe marks a year whose century is settled once all the years are known.
    if says(name, with_word("year")):
        texts = replaced(replaced(texts, r"^(\d)(\.0)?$", r"0\1"), _TWO_DIGITS, r"'\1")
    elif not says(name, with_word("quarter", "month", "day", "clock")):
        texts = replaced(texts, _TWO_DIGITS, r"'\1")
    # Numbers may count the months from either start, so only names of months are dated by it.
    in_months = part and says(part, with_word("month"))
    dated = matching(chunk[part], r"\pL.*").any() if part and in_months else choices.year_start
    # Months that are only added up into their year need no start for it.
    summed = choices.group_by == "year" and not choices.year_start
    if dated and not summed and says(name, with_word("financial")):
        texts = replaced(texts, r"^'?(\d{4}|\d\d)(\.0)?$", r"FY\1")
    if not part and says(name, YEAR_ENDING):
        return replaced(without_times(texts), _MONTH_OR_DAY, r"year ending \0")
    if not part:
        return without_times(texts)
    parts = replaced(chunk[part], r"\.0$", "")
    if says(part, with_word("week"), "^w$"):
        parts = replaced(parts, r"^(\d\d?)$", r"W\1")
    elif says(part, with_word("ending", "to")):
        parts = replaced(parts, r"^(\d{4})$", r"to \1")
    elif says(part, with_word("quarter"), "^q"):
        parts = replaced(parts, r"^(\d)$", r"Q\1")
    return replaced(texts, r"\.0$", "") + " " + parts
