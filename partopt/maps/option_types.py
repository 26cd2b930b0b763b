"""The kinds of figure option: how each reads a value, from Python or as text, and writes it."""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from numbers import Integral
from typing import Any, ClassVar

from partopt.errors import InputError
from partopt.fitting.setting_types import checked_choice, shown

_TRUTHS = {"true": True, "1": True, "false": False, "0": False}
_LARGEST = 1e15


@dataclass(frozen=True, kw_only=True)
class Option:
    """The flag, the query argument, the keyword and the dialog's control all follow from this."""

    control: ClassVar = "text"
    label: str
    help: str
    example: str = ""

    def read(self, name: str, value: Any) -> Any:
        """A checked value, from one given in Python or as text."""
        raise NotImplementedError

    def text(self, value: Any) -> str:
        """As it is written in a query or after a flag."""
        return str(value)


@dataclass(frozen=True, kw_only=True)
class Size(Option):
    control: ClassVar = "number"
    limits: tuple[float, float]

    def read(self, name: str, value: Any) -> float:
        low, high = self.limits
        if not low <= (number := _number(value)) <= high:
            raise InputError(f"{name} must be from {low:g} to {high:g}; got {shown(value)}.")
        return number

    def text(self, value: float) -> str:
        return _exact(value)


@dataclass(frozen=True, kw_only=True)
class Pick(Option):
    control: ClassVar = "select"
    choices: Mapping[str, str]  # each value's label

    def read(self, name: str, value: Any) -> str:
        return checked_choice(name, value, self.choices)


@dataclass(frozen=True, kw_only=True)
class Toggle(Option):
    control: ClassVar = "checkbox"

    def read(self, name: str, value: Any) -> bool:
        if str(value).lower() not in _TRUTHS:
            raise InputError(f"{name} must be true or false; got {shown(value)}.")
        return _TRUTHS[str(value).lower()]

    def text(self, value: bool) -> str:
        return str(value).lower()


@dataclass(frozen=True, kw_only=True)
class Words(Option):
    """The only kind for which empty text is a value."""

    longest: int

    def read(self, name: str, value: Any) -> str:
        if not isinstance(value, str) or len(value) > self.longest:
            raise InputError(
                f"{name} must be text of at most {self.longest} characters; got {shown(value)}."
            )
        return value


@dataclass(frozen=True, kw_only=True)
class RisingNumbers(Option):
    counts: tuple[int, int]

    def read(self, name: str, value: Any) -> tuple[float, ...]:
        numbers, (fewest, most) = tuple(map(_number, _parts(value))), self.counts
        if not (
            fewest <= len(numbers) <= most
            and all(abs(number) < _LARGEST for number in numbers)
            and all(b - a > 1e-6 * max(abs(a), abs(b), 1e-6) for a, b in pairwise(numbers))
        ):
            how_many = f"{fewest}" if fewest == most else f"{fewest} to {most}"
            raise InputError(
                f"{name} must be {how_many} rising numbers with commas between them, such as "
                f"{self.example}; got {shown(value)}."
            )
        return numbers

    def text(self, value: tuple[float, ...]) -> str:
        return ",".join(map(_exact, value))


@dataclass(frozen=True, kw_only=True)
class Particles(Option):
    """A named set, or a list. Text counts from 1 as the page does, and Python from 0."""

    SETS: ClassVar = ("particles", "alternatives", "sweep")

    def read(self, name: str, value: Any) -> str | tuple[int | None, ...]:
        if isinstance(value, str) and value in self.SETS:
            return value
        with suppress(ValueError):
            if listed := tuple(dict.fromkeys(map(_particle, _parts(value)))):
                return listed
        raise InputError(
            f"{name} must list particles such as 1,2,3 or alternatives such as a1,a2, or be one "
            f"of {', '.join(self.SETS)}; got {shown(value)}."
        )

    def text(self, value: str | tuple[int | None, ...]) -> str:
        if isinstance(value, str):
            return value
        return ",".join(
            "average" if k is None else f"a{-k}" if k < 0 else f"{k + 1}" for k in value
        )


def _parts(value: Any) -> list[Any]:
    if isinstance(value, str):
        return [part.strip() for part in value.split(",")]
    return list(value) if isinstance(value, Iterable) else [value]


def _number(value: Any) -> float:
    """NaN for what is no number. Legends print a true minus sign, so that is read too."""
    try:
        return float(str(value).replace("−", "-")) + 0.0
    except ValueError:
        return math.nan


def _exact(number: float) -> str:
    return repr(number).removesuffix(".0")


def _particle(part: Any) -> int | None:
    if part is None or part == "average":
        return None
    if isinstance(part, Integral) and not isinstance(part, bool):
        return int(part)
    if not isinstance(part, str) or (number := int(part.removeprefix("a"))) < 1:
        raise ValueError(part)
    return -number if part.startswith("a") else number - 1
