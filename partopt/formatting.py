"""Numbers as people write them. The page and the report are sent this text, not numbers."""

import math
from collections.abc import Callable
from typing import Any

from numpy.typing import NDArray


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


def format_events(count: float) -> str:
    """A whole number, but with one decimal below ten, since a forecast may be a fraction."""
    return f"{count:,.0f}" if abs(count) >= 9.95 else f"{count:.1f}".removesuffix(".0")


def format_signed(percent: float) -> str:
    """A change in percent, to one decimal, without the percent sign."""
    rounded = round(percent, 1)
    if rounded == 0:
        return "0"
    size = f"{abs(rounded):.1f}" if abs(rounded) < 100 else format_number(abs(rounded))
    return f"{'+' if rounded > 0 else '−'}{size}"


def format_change(percent: float | None) -> str:
    return "–" if percent is None or not math.isfinite(percent) else f"{format_signed(percent)}%"


def format_percent(percent: float) -> str:
    """In whole percents, or to one figure below 1%, as it reads in a sentence."""
    size = abs(percent)
    text = format_number(round(size)) if size >= 0.95 else f"{round(size, 2):.1g}"
    return f"−{text}%" if percent < 0 and text != "0" else f"{text}%"


def format_rough_change(percent: float) -> str:
    text = format_percent(percent)
    return f"+{text}" if percent > 0 and text != "0%" else text


def number_texts(
    values: NDArray[Any], write: Callable[[float], str] = format_number
) -> list[str | None]:
    """None for what is missing."""
    return [write(value) if math.isfinite(value) else None for value in values.tolist()]


def format_share(share: float) -> str:
    """A weight or a probability, from 0 to 1."""
    return f"{share:.1%}" if share >= 0.0005 else "<0.1%"


def format_chance(chance: float) -> str:
    """Whole percents, and never certainty."""
    return ">99%" if chance > 0.99 else "<1%" if chance < 0.01 else f"{chance:.0%}"


def format_coverage(share: float | None) -> str:
    return "–" if share is None else f"{share:.0%}"


def format_score(log_posterior: float) -> str:
    return f"{log_posterior:,.1f}".replace("-", "−")


def format_error(rmse: float) -> str:
    """Four significant figures, since methods often differ only in the last."""
    return f"{rmse:#.4g}" if rmse < 999.95 else format_number(rmse)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
