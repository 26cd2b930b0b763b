"""Whether one border is real, in words and numbers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from partopt.analysis.comparison.sweep import border_shares
from partopt.analysis.estimates.borders import (
    border_chances,
    pair_positions,
    stretch_holding,
)
from partopt.analysis.estimates.posterior import estimate, sample_of
from partopt.analysis.estimates.trends import trend_response
from partopt.analysis.estimates.units import Z_95, percent_a_year, units_of
from partopt.analysis.places import area_titles
from partopt.errors import InputError
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.formatting import format_chance, format_number, format_signed
from partopt.text.answers import answer
from partopt.text.borders import stretch_texts
from partopt.text.cautions import UNSETTLED

# For a border that is not sure: the least chance that earns each verdict.
_WORDS = (
    (0.8, "Probably a border, but not a sure one"),
    (0.2, "It is unclear whether this border is real"),
    (0.05, "Probably not a border"),
    (0.0, "Almost surely not a border"),
)
_GIVEN = "This is given the settings: other smoothing or detail can draw other borders."


@dataclass(frozen=True)
class Verdict:
    headline: str
    stretch: str  # the sure stretch that holds the border, if there is one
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
    if not all(0 <= area < len(titles) and fit.fitted[area] for area in areas):
        raise InputError("A border lies between two areas that were both fitted. Choose another.")
    sample, shown = sample_of(fit), replace(answer(result, f"mean_{side}"), ends=None)
    unit = shown.unit + ", after covariates," * (side == "level" and bool(result.scope.covariates))
    pair = np.array([sorted(areas, key=lambda area: -shown.values[area])])
    chance = float(border_chances(fit, side, pair)[0])
    stretch, index = "", stretch_holding(result, side, areas)
    if index is not None:
        whole = stretch_texts(result)[index]
        headline, stretch = f"A sure border: chance {whole.chance}.", whole.sentence
        if whole.n_borders > 1:
            headline = f"A sure stretch of {whole.n_borders:,} borders: mean chance {whole.chance}."
            stretch += f" The marked border has a chance of {format_chance(chance)}:"
    elif sample.settled:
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
        contrast = _level_contrast(*units_of(result).rates(ends)[pair[0]].tolist())
    else:
        trends = percent_a_year(ends / trend_response(result, None)[:, None], fit.times)
        middle, lower, upper = map(format_signed, np.subtract(*trends[pair[0]]).tolist())
        contrast = f"The trends differ by {middle} points (95% interval {lower} to {upper})."
    first, second = (f"{titles[k]}: {shown.text(k, unit)} over {shown.period}" for k in pair[0])
    return Verdict(headline, stretch, (first, second), contrast, tuple(notes))


def _level_contrast(higher: list[float], lower: list[float]) -> str:
    """Each holds the estimate, and then the values at the two ends of the interval."""
    as_ratio = min(*higher, *lower) > 0
    steps = (a / b if as_ratio else a - b for a, b in zip(higher, lower, strict=True))
    middle, least, most = map(format_number, steps)
    words = f"is {middle} times the second" if as_ratio else f"exceeds the second by {middle}"
    return f"The first {words} (95% interval {least} to {most})."
