"""What the one-page brief says, and the report opens with."""

from dataclasses import dataclass

import numpy as np

from partopt.analysis.estimates.classes import (
    FALSE_SHARE,
    by_size,
    classify,
    late_span,
    late_turns,
    shared_direction,
    too_quiet,
)
from partopt.analysis.estimates.units import PROBABLE
from partopt.analysis.monitoring.departures import departures
from partopt.analysis.places import area_noun, where
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.formatting import counted, format_chance
from partopt.text.answers import answer, area_table
from partopt.text.borders import sure_border_lines
from partopt.text.changes import VERBS, against, capitalised, when
from partopt.text.findings import forecast_sentence, lead

_MOST_ROWS = 5


@dataclass(frozen=True)
class Movers:
    """The areas that rose, or fell, the most."""

    title: str
    remark: str
    header: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]


@dataclass(frozen=True)
class Briefing:
    finding: str
    outlook: str  # what comes next, if the whole map has a forecast
    movers: tuple[Movers, Movers]
    lately: str  # the areas that have just turned, or left their lines, if any
    borders: tuple[str, ...]
    reading: str  # how to read the tables


def briefing(result: DatasetFitRecord) -> Briefing:
    reading = (
        f"“Probably” means a chance of at least {PROBABLE:.0%} under the model, with at most 1 in "
        f"{1 / FALSE_SHARE:.0f} such claims expected to be wrong. Brackets hold 95% intervals."
    )
    borders = tuple(sure_border_lines(result, _MOST_ROWS))
    movers = (_movers(result, 1), _movers(result, -1))
    lately = f"{_late_turns(result)} {_off_line(result)}".strip()
    return Briefing(lead(result), forecast_sentence(result), movers, lately, borders, reading)


def _late_turns(result: DatasetFitRecord) -> str:
    found = {sign: np.flatnonzero(late_turns(result) == sign).tolist() for sign in (1, -1)}
    parts = [
        f"{'up' if sign > 0 else 'down'} in {where(result.dataset, areas)}"
        for sign, areas in found.items()
        if areas
    ]
    during = capitalised(when(result, late_span(result)))
    return f"{during} the rate turned {', and '.join(parts)}." * bool(parts)


def _off_line(result: DatasetFitRecord) -> str:
    found, parts = departures(result), []
    for sign, side in ((1, "above"), (-1, "below")):
        areas = np.flatnonzero((found.direction == sign) & result.fit.fitted)
        furthest = areas[np.argsort(-sign * found.percent[areas])].tolist()
        parts += [f"far {side} the fitted line in {where(result.dataset, furthest)}"] * bool(
            furthest
        )
    return f"The last {found.n_periods} periods lie {', and '.join(parts)}." * bool(parts)


def _movers(result: DatasetFitRecord, sign: int) -> Movers:
    columns, noun = area_table(result), area_noun(result.dataset)
    word, directions = VERBS[sign], classify(result).direction
    areas = by_size(result, directions, sign)
    chance = columns["rose"].values if sign > 0 else 1 - columns["rose"].values
    remark = f"{counted(len(areas), noun)} probably {word}" if areas else f"none clearly {word}"
    remark += against(result)
    # A short list is filled with the likeliest of the rest, which are marked as such.
    likely = (chance > 0.5) & (directions != sign) & ~too_quiet(result)
    order = np.argsort(-chance)
    rest = order[likely[order]][: max(0, _MOST_ROWS - len(areas))].tolist()
    sure = "with the map: " if shared_direction(result) == sign else "borderline: "
    marks = {area: sure if chance[area] >= PROBABLE else "unclear: " for area in rest}
    change, forecast = columns["change"], columns["forecast"]
    latest = columns["level"] if result.counts is None else answer(result, "last_events")
    rows = tuple(
        (
            columns["title"].text(area),
            change.text(area),
            marks.get(area, "") + format_chance(chance[area]),
            latest.text(area),
            forecast.text(area),
        )
        for area in areas[:_MOST_ROWS] + rest
    )
    header = (noun.capitalize(), change.title, f"Chance it {word}", latest.title, forecast.title)
    return Movers(f"{word.capitalize()} most", remark, header, rows)
