"""From the model's scale to real units, and numbers as people write them."""

import math

import numpy as np
from numpy.typing import ArrayLike

from partopt.datasets.dataset import Measure
from partopt.model.types import Floats

TREND_UNIT = "% a year"
Z_95 = 1.959963984540054
_LARGEST_EXPONENT = 200.0
_SIZE_UNITS = {"per_sq_mile": "sq mi", "per_sq_km": "km²", "per_100k": "residents"}


def to_y(rates: ArrayLike) -> Floats:
    """Rates on the Gaussian model's scale."""
    return np.asarray(np.arcsinh(rates) - np.log(2))


def to_rate(values: ArrayLike, likelihood: str = "gaussian") -> Floats:
    """The rate that a level, or a point on the line α + βx, stands for."""
    bounded = np.clip(np.asarray(values, float), -_LARGEST_EXPONENT, _LARGEST_EXPONENT)
    return np.asarray(np.exp(bounded) if likelihood == "poisson" else np.sinh(bounded + np.log(2)))


def measured_rate(values: ArrayLike, likelihood: str, measure: Measure) -> Floats:
    """As `to_rate`, but never below zero where the dataset holds counts."""
    rates = to_rate(values, likelihood)
    return np.maximum(rates, 0) if measure.has_counts else rates


def to_percent(log_change: ArrayLike) -> Floats:
    return np.asarray(100 * np.expm1(np.minimum(log_change, _LARGEST_EXPONENT)))


def percent_a_year(beta: ArrayLike, times: Floats) -> Floats:
    """β is the change per standard deviation of the fitted times, which are in years."""
    return to_percent(np.asarray(beta) / times.std(ddof=1))


def size_unit(measure: Measure) -> str | None:
    return _SIZE_UNITS.get(measure.kind)


def to_size(exposure: Floats, measure: Measure) -> Floats:
    """Exposure in the unit that `size_unit` names."""
    return exposure * 100_000 if measure.kind == "per_100k" else exposure


def format_number(value: float | None) -> str:
    """Three significant figures, or the whole number with thousands separators."""
    if value is None or not math.isfinite(value):
        return "–"
    size = abs(value)
    if size >= 1e9 or 0 < size < 1e-4:
        text = f"{value:.3g}"
    elif size >= 99.95 or size == 0:
        text = f"{value + 0.0:,.0f}"
    else:
        text = f"{value:.3g}"
    return text.replace("-", "−")


def format_change(percent: float | None) -> str:
    if percent is None or not math.isfinite(percent):
        return "–"
    rounded = round(percent, 1)
    if rounded == 0:
        return "0%"
    size = f"{abs(rounded):.1f}" if abs(rounded) < 100 else format_number(abs(rounded))
    return f"{'+' if rounded > 0 else '−'}{size}%"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
