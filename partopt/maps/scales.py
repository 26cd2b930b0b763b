"""Colour scales: where a value in real units falls, and how the legend is labelled."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import pairwise

import numpy as np

from partopt.analysis.comparison.differences import N_COLOURS
from partopt.errors import InputError
from partopt.formatting import format_chance, format_change, format_number, format_signed
from partopt.model.scale import to_percent
from partopt.numerics.arrays import Floats

NO_DATA_COLOUR = "#b4b8bd"
EXCLUDED_COLOUR = "#e9ebee"  # under dots
# ColorBrewer's YlOrBr, RdBu, PuBuGn and PuOr (Cynthia Brewer), all safe for colour-blind readers.
_AMOUNT = "#ffffe5 #fff7bc #fee391 #fec44f #fe9929 #ec7014 #cc4c02 #993404"
_CHANGE = "#2166ac #4393c3 #92c5de #d1e5f0 #f7f7f7 #fddbc7 #f4a582 #d6604d #b2182b"
_SD = "#fff7fb #ece2f0 #d0d1e6 #a6bddb #67a9cf #3690c0 #02818a"
_CHANCE = "#8073ac #b2abd2 #d8daeb #f7f7f7 #fee0b6 #fdb863 #e08214"
# The first are from Paul Tol's light and bright schemes, which go to the largest clusters.
# These and the classes' stay apart with each kind of colour blindness: see test_palettes.py.
CLUSTER_COLOURS = (
    *("#77aadd", "#eedd88", "#ee8866", "#44bb99", "#ffaabb", "#aaaa00", "#99ddff"),
    *("#aa4499", "#bbcc33", "#4477aa", "#cc6678", "#218831", "#c7a9d1", "#b87b00"),
    *("#896f4e", "#c4f2d4", "#7c68c8", "#f5c89d", "#3b9dab", "#c8452c"),
)
# Red is rising, sand unclear and blue falling; darker is higher.
_CLASSES = "#a50f26 #e26244 #e9b19d #bca065 #f4f1ea #f3e0b4 #1f5fa6 #6aaad3 #cbe2f0"
_MOST_TICKS = 6
_LEGEND_LETTERS = 36  # the digits that fit along a legend on the page
_CHANGE_LIMITS = (0.005, math.log(10))  # a scale of changes ends between 0.5% and tenfold
_TICK_FACTORS = ((1.25, 1.5), (1.4, 2), (1.75, 3), (2, 4), (2.5, 7))  # for large changes
_TAIL = 0.01  # this share of the areas at each end may lie beyond a scale

Stops = tuple[tuple[float, str], ...]


@dataclass(frozen=True)
class Scale:
    """Positions run from 0 to 1. The legend shows the ticks or the categories, if it has any."""

    stops: Stops
    ticks: tuple[tuple[float, str], ...]
    place: Callable[[Floats], Floats] = field(compare=False, repr=False)
    write: Callable[[float], str] = field(default=format_number, compare=False, repr=False)
    categories: tuple[tuple[str, str], ...] = ()  # a colour and a name for each value from 0
    # Makes a scale of the same kind for other values; None where the scale is fixed.
    refit: "Callable[[Floats], Scale] | None" = field(default=None, compare=False, repr=False)
    # Makes a scale of the same kind with the given ends; None where the scale is fixed.
    between: "Callable[[float, float], Scale] | None" = field(
        default=None, compare=False, repr=False
    )
    label: Callable[[float], str] = field(default=format_number, compare=False, repr=False)
    middle: float | None = None  # the position of a diverging scale's neutral colour
    ends: tuple[float, float] | None = None  # the values at 0 and 1, if `between` can set them
    is_locked: bool = False  # the user set its limits or breaks
    is_stepped: bool = False  # each tick is a break between two classes

    def shades(self, values: Floats) -> Floats:
        return np.clip(self.place(values), 0, 1)

    def colours(self, shades: Floats) -> list[str]:
        return _blended(self.stops, shades)


def amount_scale(rates: Floats) -> Scale:
    """Sequential and close to logarithmic, but defined at zero and below."""
    low, high = _range(rates, 0.03)  # so that ticks differ in their first three figures
    sizes = np.abs(rates[np.isfinite(rates) & (rates != 0)])
    pivot = max(float(np.median(sizes)) if len(sizes) else 10, 1e-6 * max(-low, high)) / 10
    return _amounts(low, high, pivot)


def _amounts(low: float, high: float, pivot: float | None = None) -> Scale:
    """The scale is linear below `pivot`. Without one it follows from the ends alone."""
    pivot = pivot or max(math.sqrt(max(low * high, 0)) / 10, max(-low, high) / 500)
    start, end = math.asinh(low / pivot), math.asinh(high / pivot)

    def place(values: Floats) -> Floats:
        return np.asarray((np.arcsinh(values / pivot) - start) / (end - start))

    ticks = _even_ticks(low, high)
    if end - start > 2:
        powers = 10.0 ** (math.floor(math.log10(pivot)) + np.arange(16))
        for steps in ([1, 2, 5], [1, 3], [1]):
            rounds = np.outer(powers, steps).ravel()
            rounds = rounds[rounds >= pivot / 2]
            ticks = np.concatenate([-rounds[::-1], [0], rounds])
            ticks = ticks[(low <= ticks) & (ticks <= high)]
            if len(ticks) <= _MOST_TICKS + 1:
                break
        ticks = ticks[:: math.ceil(len(ticks) / (_MOST_TICKS + 1)) or 1]
    scale = _scale(_AMOUNT, place, ticks, format_number)
    return replace(scale, refit=amount_scale, between=_amounts, ends=(low, high))


def change_scale(percents: Floats) -> Scale:
    """Diverging around zero, so that halving and doubling are equally strong."""
    sizes = np.abs(_log_change(percents[np.isfinite(percents)]))
    limit = float(np.clip(np.quantile(sizes, 1 - 3 * _TAIL) if len(sizes) else 0, *_CHANGE_LIMITS))

    def place(values: Floats) -> Floats:
        return np.asarray(0.5 + _log_change(values) / (2 * limit))

    fitting = [pair for pair in _TICK_FACTORS if math.log(pair[1]) <= limit]
    if fitting:
        inner, outer = fitting[-1]
        ticks = (100 * np.array([1 / outer, 1 / inner, 1, inner, outer]) - 100).round()
    else:
        fall = float(to_percent(-limit))
        ticks = _even_ticks(fall, -fall)
    return _changes(place, ticks, (float(to_percent(-limit)), float(to_percent(limit))))


def _changes_between(low: float, high: float) -> Scale:
    if low <= -100:
        raise InputError(f"Nothing falls by 100% or more: give a limit above −100; got {low:g}.")
    start, end = _log_change(np.array([low, high])).tolist()
    return _changes(
        lambda values: (_log_change(values) - start) / (end - start),
        _even_ticks(low, high),
        (low, high),
    )


def _changes(place: Callable[[Floats], Floats], ticks: Floats, ends: tuple[float, float]) -> Scale:
    return replace(
        _scale(_CHANGE, place, ticks, _change_label, diverges_at=0),
        write=format_change,
        refit=change_scale,
        between=_changes_between,
        ends=ends,
    )


def _change_label(percent: float) -> str:
    return f"{percent:+,g}%".replace("-", "−") if percent else "0%"


def sd_scale(spreads: Floats, suffix: str) -> Scale:
    low, high = _range(spreads, 0.12)  # nearly equal spreads should look nearly equal
    scale = _linear(_SD, lambda value: f"±{format_number(value)}{suffix}", None, low, high)
    return replace(scale, refit=lambda others: sd_scale(others, suffix))


def error_scale() -> Scale:
    """For standardised errors, which mean the same in every fit."""
    scale = _linear(_CHANGE, lambda value: _change_label(value).rstrip("%"), 0, -4, 4)
    return replace(scale, write=format_signed)


def model_scale(values: Floats, diverging: bool) -> Scale:
    """For α or β as the model has them."""
    low, high = _range(values, 0.003)
    if not diverging:
        return _linear(_AMOUNT, format_number, None, low, high)
    return _linear(_CHANGE, format_number, 0, -max(-low, high), max(-low, high))


def _linear(
    palette: str, label: Callable[[float], str], diverges_at: float | None, low: float, high: float
) -> Scale:
    ticks = _even_ticks(low, high)
    scale = _scale(palette, lambda values: (values - low) / (high - low), ticks, label, diverges_at)
    return replace(scale, between=partial(_linear, palette, label, diverges_at), ends=(low, high))


def chance_scale() -> Scale:
    scale = _scale(_CHANCE, lambda values: values, np.linspace(0, 1, 5), "{:.0%}".format, 0.5)
    return replace(scale, write=format_chance)


def cluster_scale() -> Scale:
    return steps(CLUSTER_COLOURS[:N_COLOURS])


def class_scale(names: Sequence[str]) -> Scale:
    colours = _CLASSES.split()
    categories = tuple(zip(colours, names[: len(colours)], strict=True))
    return replace(steps(colours), write=lambda value: names[int(value)], categories=categories)


def steps(colours: Sequence[str]) -> Scale:
    """A scale of flat steps, on which the value k has the k-th colour."""
    stops = tuple(
        ((number + end) / len(colours), colour)
        for number, colour in enumerate(colours)
        for end in (0, 1)
    )
    return Scale(stops, (), lambda numbers: (numbers + 0.5) / len(colours))


def _scale(
    palette: str,
    place: Callable[[Floats], Floats],
    ticks: Floats,
    label: Callable[[float], str],
    diverges_at: float | None = None,
) -> Scale:
    colours = palette.split()
    stops = tuple((index / (len(colours) - 1), colour) for index, colour in enumerate(colours))
    middle = None if diverges_at is None else round(float(place(np.array([diverges_at]))[0]), 6)
    marks = zip(place(ticks).round(6).tolist(), map(label, ticks.tolist()), strict=True)
    inside = tuple(mark for mark in marks if 0 <= mark[0] <= 1)
    ticks_kept = spaced_ticks(inside, _LEGEND_LETTERS, middle)
    return Scale(_centred(stops, middle), ticks_kept, place, label=label, middle=middle)


def _centred(stops: Stops, middle: float | None) -> Stops:
    """Move a palette's middle, and crop it so that equal distances stay equally strong."""
    if middle is None or middle == 0.5:
        return stops
    reach = 2 * max(middle, 1 - middle)
    moved = tuple((middle + reach * (position - 0.5), colour) for position, colour in stops)
    first, last = _blended(moved, np.array([1e-9, 1 - 1e-9]))
    return ((0, first), *(stop for stop in moved if 0 < stop[0] < 1), (1, last))


def _blended(stops: Stops, shades: Floats) -> list[str]:
    positions = [position for position, _ in stops]
    channels = np.array([list(bytes.fromhex(colour[1:])) for _, colour in stops])
    known = np.nan_to_num(shades)
    mixed = np.column_stack([np.interp(known, positions, channel) for channel in channels.T])
    mixed[np.isnan(shades)] = list(bytes.fromhex(NO_DATA_COLOUR[1:]))
    digits = mixed.round().astype(np.uint8).tobytes().hex(" ", 3)
    return f"#{digits.replace(' ', ' #')}".split()


def spaced_ticks(ticks: Stops, letters: float, neutral: float | None = None) -> Stops:
    """Thin the ticks until their labels fit a legend `letters` digits long. Keeps the middle."""

    def width(label: str) -> float:
        return len(label) - (label.count(".") + label.count(",")) / 2 + label.count("%") / 2

    kept_at = 0.5 if neutral is None else neutral
    middle = next((k for k, (at, _) in enumerate(ticks) if at == kept_at), len(ticks) - 1)
    for step in range(1, len(ticks)):
        kept = ticks[middle % step :: step]
        if all(
            (right - left) * letters >= (width(one) + width(other)) / 2 + 0.8
            for (left, one), (right, other) in pairwise(kept)
        ):
            return kept
    return ticks[middle : middle + 1]


def _log_change(percents: Floats) -> Floats:
    return np.asarray(np.log(np.maximum(1 + percents / 100, 1e-12)))


def _range(values: Floats, least_reach: float) -> tuple[float, float]:
    """The range without its tails, widened to at least ± `least_reach` times its midpoint."""
    known = values[np.isfinite(values)]
    low, high = np.quantile(known, [_TAIL, 1 - _TAIL]).tolist() if len(known) else (0.0, 0.0)
    middle = (low + high) / 2
    reach = max((high - low) / 2, least_reach * abs(middle))
    return (middle - reach, middle + reach) if reach > 1e-9 else (0.0, 1.0)


def _even_ticks(low: float, high: float) -> Floats:
    power = 10.0 ** math.floor(math.log10((high - low) / _MOST_TICKS))
    step = next(power * m for m in (1, 2, 5, 10, 20) if (high - low) / (power * m) < _MOST_TICKS)
    return np.asarray(step * np.arange(math.ceil(low / step), math.floor(high / step) + 1))
