"""Counting a row for each event into areas and periods, a chunk at a time."""

import datetime as dt
from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd

from partopt.datasets.limits import check_periods
from partopt.datasets.reader.cells import TEXT
from partopt.datasets.reader.choices import NeedsChoice, Offer, listed, shown
from partopt.datasets.reader.dates import MONTHS_IN, Span, read_spans, widened
from partopt.datasets.reader.joining import IdJoin
from partopt.datasets.reader.period_cells import period_texts
from partopt.datasets.reader.points import PointJoin
from partopt.datasets.reader.rows import Grid, Rows
from partopt.formatting import counted
from partopt.model.lines import MIN_PERIODS
from partopt.model.types import Ints

_MOST_DATES = 100_000
# A period with this many rows as a rule would not have almost none by chance.
_BUSY = 50


def read_incidents(rows: Rows) -> Grid:
    dates, area, date, cells = _collect(rows)
    choices = rows.choices
    spans = widened(read_spans(list(dates), choices.date_order, rows.report))
    # All rows show what the file covers, also those of other places and categories.
    coverage: Counter[Span] = Counter()
    for span, n_rows in zip(spans, dates.values(), strict=True):
        if span:
            coverage[span] += n_rows
    if coverage.total() <= (dates.total() - dates[""]) / 2:
        raise _not_dates(rows, [text for text, span in zip(dates, spans, strict=True) if not span])

    grain = choices.group_by or _natural_grain(coverage)
    rows.choices = replace(choices, group_by=grain)
    periods = _periods(rows, coverage, grain)
    places = {period: place for place, period in enumerate(periods)}
    column = np.array([places.get(span.within(grain), -1) if span else -2 for span in spans])[date]
    texts = pd.Series(list(dates), dtype=TEXT)
    rows.drop("no readable date", texts.take(date[column == -2]))
    rows.drop("incomplete period", texts.take(date[column == -1]))

    kept = column >= 0
    weights = None if cells is None else rows.values(cells[kept])
    shape = len(rows.areas.ids), len(periods)
    at = area[kept] * shape[1] + column[kept]
    counts = np.bincount(at, weights, shape[0] * shape[1]).reshape(shape).astype(float)
    rows.report.note(f"Rows counted, by {grain}: {kept.sum():,} of {dates.total():,}.")

    totals = _totals(coverage, grain)
    if _typical(totals) >= _BUSY:
        gaps = [period for period in periods if not totals[period]]
        counts[:, [places[period] for period in gaps]] = np.nan
        labels = [period.label for period in gaps]
        rows.report.tally("Periods with no rows at all", labels, "They are missing, not zero.")
    return Grid(periods, counts)


def _collect(rows: Rows) -> tuple[Counter[str], Ints, Ints, pd.Series | None]:
    """Rows by date text; then, for the rows kept, area, place among those texts, and count."""
    choices = rows.choices
    period = rows.required("period_column", "the date")
    join = IdJoin(rows) if choices.table_id else PointJoin(rows)
    wanted = [period, choices.subperiod_column, choices.category_column, choices.value_column]
    dates: Counter[str] = Counter()
    numbers: dict[str, int] = {}
    areas, codes, cells = [np.empty(0, np.int64)], [np.empty(0, np.int64)], []
    skip = choices.invalid_as_missing
    for chunk in rows.table.chunks([*wanted, *join.columns], rows.report, skip_ragged=skip):
        local, texts = pd.factorize(period_texts(chunk, choices))
        for text, n_rows in zip(texts.tolist(), np.bincount(local).tolist(), strict=True):
            dates[text] += n_rows
            numbers.setdefault(text, len(numbers))
        if len(dates) > _MOST_DATES:
            raise _not_dates(rows, list(dates))
        chosen = rows.in_categories(chunk)
        chunk = chunk[chosen]
        found = join.join(chunk)
        areas.append(found[found >= 0])
        codes.append(np.array([numbers[text] for text in texts])[local[chosen][found >= 0]])
        if choices.value_column:
            cells.append(chunk[choices.value_column][found >= 0])
    rows.check_categories()
    area = np.concatenate(areas)
    join.check()
    return dates, area, np.concatenate(codes), pd.concat(cells) if cells else None


def _not_dates(rows: Rows, texts: list[str]) -> NeedsChoice:
    return NeedsChoice(
        f"The column {shown(rows.choices.period_column)} of {rows.table.name} does not hold dates "
        f"that can be read: {listed(texts, 3)}. Write them as 2023-01-31.",
        Offer("Or choose another column", {"period_column": None}),
    )


def _possible_grains(coverage: Counter[Span]) -> list[str]:
    """From the coarsest down to what the dates can tell apart."""
    longest = max(MONTHS_IN.get(span.grain, 0) for span in coverage)
    return [grain for grain, months in MONTHS_IN.items() if months >= longest]


def _natural_grain(coverage: Counter[Span]) -> str:
    grains = _possible_grains(coverage)
    enough = (grain for grain in grains if len(_whole_periods(coverage, grain)) >= MIN_PERIODS)
    return next(enough, grains[-1])


def _periods(rows: Rows, coverage: Counter[Span], grain: str) -> list[Span]:
    grains = _possible_grains(coverage)
    if grain not in grains:
        coarse = max(coverage, key=lambda span: span.n_days)
        raise NeedsChoice(
            f"A date such as {coarse.label} does not tell the {grain}.",
            Offer(f"Count by {grains[-1]}", {"group_by": grains[-1]}),
        )
    every = _between(min(coverage).within(grain), max(coverage).within(grain))
    whole = _whole_periods(coverage, grain)
    keep = rows.choices.keep_incomplete
    periods = every if keep else whole
    first, last = min(coverage).start, max(span.end for span in coverage)
    if len(periods) < MIN_PERIODS:
        offers = [
            Offer(f"Count by {finer}", {"group_by": finer})
            for finer in grains
            if len(_whole_periods(coverage, finer)) >= MIN_PERIODS
        ]
        if len(every) >= MIN_PERIODS:
            offers.append(Offer("Keep the incomplete periods", {"keep_incomplete": True}))
        raise NeedsChoice(
            f"The incidents run from {first} to {last}, which is "
            f"{counted(len(whole), f'whole {grain}')}. A trend needs at least {MIN_PERIODS}.",
            *offers,
        )
    check_periods(len(periods))
    partial = sorted(set(_totals(coverage, grain)) - set(whole))
    outcome = "Kept as asked, they will bend the trends." if keep else "They are left out."
    rows.report.tally(
        "Incomplete periods",
        [period.label for period in partial],
        f"The dates run from {first} to {last}. {outcome}",
    )
    return periods


def _whole_periods(coverage: Counter[Span], grain: str) -> list[Span]:
    """The periods from the first to the last that the file covers from end to end."""
    totals = _totals(coverage, grain)
    typical = _typical(totals)
    # Late reports of old events, and mistyped years, leave a thin tail of periods.
    solid = [p for p, total in totals.items() if typical < _BUSY or total > typical / 10]
    periods = _between(min(solid), max(solid))
    first, last = periods[0], periods[-1]
    opening = {
        (s.start - first.start).days: n for s, n in coverage.items() if s.within(grain) == first
    }
    closing = {(last.end - s.end).days: n for s, n in coverage.items() if s.within(grain) == last}
    late = _starts_late(opening, first.n_days, typical)
    early = _starts_late(closing, last.n_days, typical)
    return periods[late : len(periods) - early]


def _starts_late(rows_by_day: dict[int, int], n_days: int, typical: int) -> bool:
    """Whether a period has a gap at one end, with days counted from that end."""
    days = sorted(rows_by_day)
    so_far = np.cumsum([rows_by_day[day] for day in days])
    # Seven mean waits pass without an event once in a thousand times; a holiday may add to that.
    slack = 7 / typical + 0.01
    # A few stray dates would close the gap, so the first hundredth of the rows must come soon too.
    hundredth = days[np.searchsorted(so_far, so_far[-1] / 100)]
    return bool(days[0] > slack * n_days or hundredth > (slack + 0.05) * n_days)


def _totals(coverage: Counter[Span], grain: str) -> Counter[Span]:
    totals: Counter[Span] = Counter()
    for span, n_rows in coverage.items():
        totals[span.within(grain)] += n_rows
    return totals


def _typical(totals: Counter[Span]) -> int:
    """The size of the period that the median row is in."""
    sizes = np.sort(list(totals.values()))
    return int(sizes[np.searchsorted(np.cumsum(sizes), sizes.sum() / 2)])


def _between(first: Span, last: Span) -> list[Span]:
    periods = [first]
    while periods[-1] < last:
        periods.append(Span(periods[-1].end + dt.timedelta(1), first.grain))
    return periods
