"""Whether one border is real, in words and numbers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from partopt.analysis.comparison.sweep import border_shares
from partopt.analysis.estimates.borders import pair_positions, stretch_numbers
from partopt.analysis.estimates.posterior import estimate, sample_of
from partopt.analysis.estimates.trends import trend_response
from partopt.analysis.estimates.units import Z_95, percent_a_year, units_of
from partopt.analysis.places import area_titles, in_words
from partopt.errors import InputError
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.formatting import format_chance, format_number, format_signed
from partopt.numerics.arrays import Ints
from partopt.sampling.regions import SURE
from partopt.text.answers import answer
from partopt.text.borders import chances_note, stretch_texts

# For a border that is not sure: the least chance that earns each verdict.
_WORDS = (
    (0.8, "Probably a border, but not a sure one"),
    (0.2, "It is unclear whether this border is real"),
    (0.05, "Probably not a border"),
    (0.0, "Almost surely not a border"),
)


@dataclass(frozen=True)
class Verdict:
    headline: str
    explanation: str  # of a sure stretch, an outlier or a corner; otherwise empty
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
    at = pair_positions(fit, pair)[0]
    if at < 0:
        raise InputError("The model does not count these two areas as neighbours. Choose others.")
    chance, notes = float(sample.evidence[side][at]), [chances_note(sample)]
    if sweep:
        n_having = round(len(sweep) * border_shares(sweep, side, pair)[0])
        notes.append(f"In the sweep, {n_having} of {len(sweep)} fits have a border here.")

    means, sd = estimate(fit, None, side), sample.step_sd[side][at]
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
    return Verdict(*_judgement(result, side, pair), (first, second), contrast, tuple(notes))


def _judgement(result: DatasetFitRecord, side: str, pair: Ints) -> tuple[str, str]:
    """The headline and its explanation, for a (1, 2) pair of neighbours."""
    sample, at = sample_of(result.fit), pair_positions(result.fit, pair)[0]
    chance = float(sample.evidence[side][at])
    stated = format_chance(chance)
    if number := stretch_numbers(result, side, pair)[0]:
        whole = stretch_texts(result)[number - 1]
        if whole.n_borders == 1:
            return f"A sure border: chance {stated}.", whole.sentence
        return (
            f"A sure stretch of {whole.n_borders:,} borders: mean chance {whole.chance}.",
            f"{whole.sentence} The marked border has a chance of {stated}:",
        )
    if sample.sure[side][at]:
        return f"A sure step: chance {stated}.", "The two touch only at a corner, so have no line."
    if odd := [area_titles(result.dataset)[k] for k in pair[0] if sample.outlier[side][k]]:
        are = "is an outlier" if len(odd) == 1 else "are outliers"
        return (
            "The edge of an outlier, not a border between regions.",
            f"{in_words(odd)} {are}: one or two areas that are unlike their surroundings. "
            f"The chance of a step here is {stated}.",
        )
    if chance >= SURE and not sample.given_settings:
        return (
            "A clear difference, but not a sure border.",
            "It is part of a steep or rough slope, or encloses too small a patch to be a region.",
        )
    # `settled` speaks of the fit's own chains, which are not always those of the evidence.
    if not sample.settled and np.array_equal(sample.evidence[side], sample.border[side], True):
        return f"Not a sure border: the chance is very roughly {stated}.", ""
    words = next(words for least, words in _WORDS if chance >= least)
    return f"{words}: chance {stated}.", ""


def _level_contrast(higher: list[float], lower: list[float]) -> str:
    """Each holds the estimate, and then the values at the two ends of the interval."""
    as_ratio = min(*higher, *lower) > 0
    steps = (a / b if as_ratio else a - b for a, b in zip(higher, lower, strict=True))
    middle, least, most = map(format_number, steps)
    words = f"is {middle} times the second" if as_ratio else f"exceeds the second by {middle}"
    return f"The first {words} (95% interval {least} to {most})."
