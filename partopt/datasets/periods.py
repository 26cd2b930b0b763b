"""A period is an interval of days. Its label, its time and its length all follow from that."""

import datetime as dt
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import numpy as np

from partopt.numerics.arrays import Floats

DAY = dt.timedelta(1)
MONTHS_IN = {"year": 12, "quarter": 3, "month": 1}
DAYS_IN = {grain: months * 365.25 / 12 for grain, months in MONTHS_IN.items()} | {"week": 7}
_GRAINS = {months: grain for grain, months in MONTHS_IN.items()}
_CALENDAR_LABEL = re.compile(r"(\d{4})(?:[- ]?Q([1-4])|-(\d\d)(?:-(\d\d))?)?")
_FINANCIAL_QUARTER = re.compile(r"(\d{4})/\d\d Q([1-4])")


@dataclass(frozen=True, order=True)
class Period:
    """The days from `start` to `end`, both included."""

    start: dt.date
    end: dt.date
    name: str = field(default="", compare=False)  # a label to use in place of the usual one
    # The day that decides which month or year it is counted in, where that is not its first.
    anchor: dt.date | None = field(default=None, compare=False)

    @classmethod
    def of_day(cls, day: dt.date) -> "Period":
        return cls(day, day)

    @classmethod
    @lru_cache(4096)  # every day of a table of incidents asks for its month
    def of_months(cls, year: int, month: int, n_months: int, name: str = "") -> "Period":
        """Month 13 is January of the next year, and month 0 December of the last."""
        return cls(_first_of(year, month), _first_of(year, month + n_months) - DAY, name)

    @classmethod
    def of_label(cls, label: str) -> "Period | None":
        """The calendar year, quarter, month or day with this label, if it is one."""
        if match := _CALENDAR_LABEL.fullmatch(label):
            year, quarter, month, day = (int(part or 0) for part in match.groups())
            with suppress(ValueError):
                first = dt.date(year, 3 * quarter - 2 if quarter else month or 1, day or 1)
                grain = "quarter" if quarter else "month" if month else "year"
                return cls.of_day(first) if day else cls.of_day(first).within(grain)
        return None

    @property
    def n_days(self) -> int:
        return (self.end - self.start).days + 1

    @cached_property
    def n_months(self) -> int:
        """Zero unless it is made of whole months."""
        if self.start.day > 1 or (self.end + DAY).day > 1:
            return 0
        return 12 * (self.end.year - self.start.year) + self.end.month - self.start.month + 1

    @cached_property
    def grain(self) -> str:
        """One of year, quarter, month, week and day, or "period" for any other length."""
        return _GRAINS.get(self.n_months) or {1: "day", 7: "week"}.get(self.n_days, "period")

    @property
    def label(self) -> str:
        start, end, months = self.start, self.end, self.n_months
        if self.name or self.grain == "day":
            return self.name or start.isoformat()
        if self.grain == "week" and start.weekday() == 0:
            return f"{start:%G-W%V}"
        if months == 1:
            return f"{start:%Y-%m}"
        if months == 3 and start.month % 3 == 1:
            return f"{start.year}-Q{(start.month + 2) // 3}"
        if months == 12:
            return str(start.year) if start.month == 1 else financial_year(start.year)
        if months and months % 12 == 0 and start.month == 1:
            return f"{start.year}–{end.year}"
        return f"{start:%Y-%m}–{end:%Y-%m}" if months else f"{start}–{end}"

    @property
    def time(self) -> float:
        """The start in years, with all months equally long."""
        if self.n_months:
            return self.start.year + (self.start.month - 1) / 12
        year = Period.of_months(self.start.year, 1, 12)
        return self.start.year + (self.start - year.start).days / year.n_days

    def length_in(self, grain: str) -> float:
        if self.n_months and grain in MONTHS_IN:
            return self.n_months / MONTHS_IN[grain]
        return self.n_days / DAYS_IN[grain]

    def within(self, grain: str, first_month: int = 1) -> "Period":
        """The year, quarter or month that it is counted in. Years start with `first_month`."""
        day, n_months = self.anchor or self.start, MONTHS_IN[grain]
        month = day.month - (day.month - first_month) % n_months
        return Period.of_months(day.year, month, n_months)

    def shifted(self, steps: int) -> "Period":
        """The period of the same length that many later, labelled in the same way."""
        if self.n_months:
            name = ""
            if match := _FINANCIAL_QUARTER.fullmatch(self.name):
                years, quarter = divmod(int(match[2]) - 1 + steps, 4)
                name = f"{financial_year(int(match[1]) + years)} Q{quarter + 1}"
            month = self.start.month + steps * self.n_months
            return Period.of_months(self.start.year, month, self.n_months, name)
        by = steps * self.n_days * DAY
        dated = Period.of_label(self.name)
        name = (dated.start + by).isoformat() if dated else ""
        return Period(self.start + by, self.end + by, name, self.anchor and self.anchor + by)


def financial_year(first: int) -> str:
    return f"{first}/{(first + 1) % 100:02}"


def unit_of(periods: Sequence[Period]) -> str:
    """What rates are given per: the periods' own length, or else the longest unit that fits."""
    grains = {period.grain for period in periods}
    if len(grains) == 1 and grains <= set(DAYS_IN):
        return grains.pop()
    longest = max(period.n_days for period in periods)
    alike = len({period.n_months or -period.n_days for period in periods}) == 1
    if alike and longest < 360:
        return "period"
    return next((grain for grain, days in DAYS_IN.items() if longest > 0.9 * days), "week")


def lengths_of(periods: Sequence[Period]) -> Floats:
    """Each period's length in `unit_of` them. Months count as equally long, and so do years."""
    unit = unit_of(periods)
    return np.array([period.length_in(unit) if unit in DAYS_IN else 1.0 for period in periods])


def times_of(periods: Sequence[Period]) -> Floats:
    """In years. Each is the start of the unit at the period's middle: 2001–2003 is at 2002."""
    years = DAYS_IN.get(unit_of(periods), 0) / DAYS_IN["year"]
    starts = np.array([period.time for period in periods])
    return np.asarray(starts + (lengths_of(periods) - 1) * years / 2)


def following(last: Period, unit: str) -> Period:
    """The next period: as long as the last, or a whole `unit` if the last was cut short."""
    if n_months := MONTHS_IN.get(unit):
        start, end = last.start, last.end
        whole = Period.of_label(last.label) or Period.of_months(start.year, start.month, n_months)
        if whole.label == last.label:
            return whole.shifted(1)
        if last.n_months < n_months:
            return Period.of_months(end.year, end.month + 1, n_months)
    return last.shifted(1)


def _first_of(year: int, month: int) -> dt.date:
    later, month = divmod(month - 1, 12)
    return dt.date(year + later, month + 1, 1)
