"""What the brief for a meeting says, for the whole map or one district."""

from dataclasses import dataclass

import numpy as np

from partopt.analysis.forecasting.outlook import outlook
from partopt.analysis.monitoring.districts import district_named
from partopt.analysis.monitoring.follow_up import list_length
from partopt.analysis.monitoring.priorities import dataset_priorities
from partopt.analysis.monitoring.year_on_year import Comparison, YearOnYear, year_on_year
from partopt.analysis.places import area_noun, area_titles
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.model.lines import usual_step
from partopt.numerics.arrays import Ints
from partopt.text.answers import answer
from partopt.text.changes import capitalised
from partopt.text.findings import forecast_sentence, lead
from partopt.text.meeting import amount, backtest_sentence, percent_text, year_on_year_sentence
from partopt.text.news import Item, news

SIGNS = {1: "▲", -1: "▼", 0: ""}


@dataclass(frozen=True)
class Listing:
    title: str
    header: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    note: str


@dataclass(frozen=True, eq=False)
class MeetingBriefing:
    title: str
    district: Ints | None  # its areas
    finding: str
    items: tuple[Item, ...]
    comparison: Listing
    cover: Listing
    to_cover: Ints  # the areas of that list
    forecasts: str
    long_run: str
    reading: str


def is_for_a_meeting(result: DatasetFitRecord, district: str | None = None) -> bool:
    """Whether the brief leads with the last period: in monthly or finer data, or for a district."""
    return bool(district) or usual_step(result.fit.times) < 0.1


def meeting_briefing(
    result: DatasetFitRecord, earlier: DatasetFitRecord | None, district: str | None, n_rows: int
) -> MeetingBriefing:
    name, areas = district_named(result, district) if district else ("", None)
    latest, table = news(result, earlier, district), year_on_year(result)
    own = 0 if areas is None else _row_of(table, name, areas)
    inside = table.areas[own]
    found = dataset_priorities(result, min(list_length(len(inside)), n_rows), "events", inside)
    forecast, titles = answer(result, "forecast"), area_titles(result.dataset)
    cover = Listing(
        f"Most expected in {outlook(result).period}",
        (capitalised(area_noun(result.dataset)), "Forecast"),
        tuple(
            (titles[area].removesuffix(f", {name}"), forecast.text(area)) for area in found.areas
        ),
        backtest_sentence(result, found, "events") * (len(inside) > 1),
    )
    reading = (
        "An alert is a rise beyond the rest of the map and beyond usual swings, allowing for the "
        "many areas searched. It does not give the cause. Brackets hold 95% intervals."
    )
    return MeetingBriefing(
        f"{name}. {capitalised(result.dataset.title)}" if name else result.dataset.title,
        areas,
        f"{latest.headline} {year_on_year_sentence(result, own)}",
        latest.items,
        _comparison(result, own, name, n_rows),
        cover,
        found.areas,
        f"{latest.last_forecast} {forecast_sentence(result)}".strip(),
        lead(result),
        reading,
    )


def _row_of(table: YearOnYear, name: str, areas: Ints) -> int:
    """A district of one area has no row as a place."""
    rows = list(zip(table.kinds, table.names, strict=True))
    if ("place", name) in rows:
        return rows.index(("place", name))
    return next(row for row in range(1, len(rows)) if np.isin(table.areas[row], areas).all())


def _comparison(result: DatasetFitRecord, own: int, name: str, n_rows: int) -> Listing:
    """The map, the district, and the parts that stand out: those marked, then the most changed."""
    title, table = "Against a year before", year_on_year(result)
    spans = [one for one in (table.last, table.to_date) if one]
    spans = spans[: 1 + (len(spans[-1].periods) > 1)] if spans else spans
    if not spans:
        return Listing(title, (), (), year_on_year_sentence(result))
    kind = "place" if "place" in table.kinds and not own else "area"
    inside = set(table.areas[own].tolist())
    parts = [
        row
        for row, areas in enumerate(table.areas)
        if table.kinds[row] == kind and row != own and areas[0] in inside
    ]
    moved = np.nan_to_num(np.abs(spans[0].now - spans[0].before))
    marked = np.any([one.mark != 0 for one in spans], axis=0)
    rose = np.any([one.mark > 0 for one in spans], axis=0)
    first = [0, own] if own else [0]
    # Where the places are few, the marked areas follow them.
    others = [row for row in np.flatnonzero(marked).tolist() if table.kinds[row] == "area"]
    shown = [
        row
        for rows in (parts, others * (kind == "place"))
        for row in sorted(rows, key=lambda row: (not rose[row], not marked[row], -moved[row]))
    ][: n_rows - len(first)]

    def cells(found: Comparison, row: int) -> tuple[str, ...]:
        now, before = (amount(result, one[row]) for one in (found.now, found.before))
        return now, before, f"{SIGNS[found.mark[row]]}{percent_text(found, row)}"

    rows = tuple(
        (table.names[row].removesuffix(f", {name}"), *(c for one in spans for c in cells(one, row)))
        for row in first + shown
    )
    header = [spans[0].periods[0], spans[0].earlier_periods[0], "Change"]
    header += ["To date", "Before", "Change"] * (len(spans) - 1)
    note = "▲ and ▼ mark more than noise."
    if len(parts) > len(shown):
        noun = "place" if kind == "place" else area_noun(result.dataset)
        if n_marked := int(marked[parts].sum()):
            note += f" Marked: {n_marked:,} of {len(parts):,} {noun}s."
            note += " These come first, rises before falls, and then the largest changes."
        else:
            note += (
                f" None of the {len(parts):,} {noun}s is marked. The largest changes are listed."
            )
    return Listing(title, ("", *header), rows, note)
