"""Whether one border is real, in words and numbers."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from partopt.analysis.comparison.sweep import border_shares
from partopt.analysis.estimates.borders import (
    border_chances,
    pair_positions,
    stated_values,
)
from partopt.analysis.estimates.posterior import estimate, sample_of
from partopt.analysis.estimates.trends import trend_response
from partopt.analysis.estimates.units import Z_95, percent_a_year, units_of
from partopt.analysis.places import area_titles
from partopt.errors import InputError
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.formatting import format_chance, format_change, format_number, format_signed
from partopt.text.cautions import UNSETTLED

# Lower ends of the chance.
_WORDS = (
    (0.95, "Almost surely a real border"),
    (0.8, "Probably a real border"),
    (0.2, "It is unclear whether this border is real"),
    (0.05, "Probably not a border"),
    (0.0, "Almost surely not a border"),
)
_GIVEN = "This is given the settings: other smoothing or detail can draw other borders."


@dataclass(frozen=True)
class Verdict:
    chance: float
    headline: str
    values: tuple[str, str]  # each area with its level or trend, the higher first
    contrast: str  # with its 95% interval
    notes: tuple[str, ...]


def verdict(
    result: DatasetFitRecord,
    side: str,
    areas: tuple[int, int],
    sweep: Sequence[DatasetFitRecord] = (),
) -> Verdict:
    """`sweep` holds fits of the same areas under other settings, if there are any."""
    fit, titles = result.fit, area_titles(result.dataset)
    if not all(0 <= area < len(titles) and not fit.left_out[area] for area in areas):
        raise InputError("A border lies between two areas that were both fitted. Choose another.")
    sample, values = sample_of(fit), stated_values(result, side)
    pair = np.array([sorted(areas, key=lambda area: -values[area])])
    chance = float(border_chances(fit, side, pair)[0])
    if sample.settled:
        words = next(words for least, words in _WORDS if chance >= least)
        headline = f"{words}: chance {format_chance(chance)}."
    else:
        headline = f"No verdict yet: the chance is very roughly {format_chance(chance)}."
    notes = [_GIVEN] if sample.settled else [UNSETTLED, _GIVEN]
    if sweep:
        n_having = round(len(sweep) * border_shares(sweep, side, pair)[0])
        notes.append(f"In the sweep, {n_having} of {len(sweep)} fits have a border here.")

    means, at = estimate(fit, None, side), pair_positions(fit, pair)[0]
    # Areas that are not neighbours in the model are taken to be independent.
    sd = sample.step_sd[side][at] if at >= 0 else float(np.hypot(*means.sd[pair[0]]))
    if chance < 0.5 and abs(np.diff(means.mean[pair[0]])[0]) > Z_95 * sd:
        notes.insert(0, "The two do differ, but neighbours inside one cluster can differ as much.")
    apart = np.zeros((len(titles), 3))
    apart[pair[0]] = np.outer([1, -1], [0, -1, 1]) * Z_95 * sd / 2
    ends = means.mean[:, None] + apart
    if side == "level":
        unit = result.dataset.measure.unit + ", after covariates" * bool(result.scope.covariates)
        stated = [f"{format_number(values[area])} {unit}" for area in pair[0]]
        contrast = _level_contrast(*units_of(result).rates(ends)[pair[0]].tolist())
    else:
        stated = [f"{format_change(values[area])} a year" for area in pair[0]]
        trends = percent_a_year(ends / trend_response(result, None)[:, None], fit.times)
        middle, lower, upper = map(format_signed, np.subtract(*trends[pair[0]]).tolist())
        contrast = f"The trends differ by {middle} points (95% interval {lower} to {upper})."
    first, second = (f"{titles[area]}: {text}" for area, text in zip(pair[0], stated, strict=True))
    return Verdict(chance, headline, (first, second), contrast, tuple(notes))


def _level_contrast(higher: list[float], lower: list[float]) -> str:
    """Each holds the estimate, and then the values at the two ends of the interval."""
    as_ratio = min(*higher, *lower) > 0
    steps = (a / b if as_ratio else a - b for a, b in zip(higher, lower, strict=True))
    middle, least, most = map(format_number, steps)
    words = f"is {middle} times the second" if as_ratio else f"exceeds the second by {middle}"
    return f"The first {words} (95% interval {least} to {most})."
