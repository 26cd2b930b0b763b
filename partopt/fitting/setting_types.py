"""What the declaration of a setting holds, and how each kind of value is checked and worded."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import asdict, dataclass, fields
from enum import IntEnum
from numbers import Integral, Real
from typing import Any, ClassVar, Protocol

import numpy as np

from partopt.errors import InputError
from partopt.formatting import counted
from partopt.model.types import PUBLISHED_HYPER, CurvedHyper, Hyper, hyper_of

LEARNED = "learned"  # in place of a value: the fit takes the most probable one


class Stage(IntEnum):
    """The stages of a fit, in order. Each builds on those before it."""

    HYPERPARAMETERS = 1
    SEARCH = 2
    PARTICLES = 3


class Option(Protocol):
    """One value of a `Choice`."""

    @property
    def label(self) -> str: ...
    @property
    def phrase(self) -> str: ...
    @property
    def help(self) -> str: ...


@dataclass(frozen=True)
class PlainOption:
    label: str
    phrase: str
    help: str = ""


@dataclass(frozen=True, kw_only=True)
class Setting:
    """Flags, JSON, controls, wording and cache keys all follow from this."""

    name: str = ""  # in Python and JSON; filled in from the field that it declares
    default: Any
    label: str
    help: str
    stage: Stage = Stage.HYPERPARAMETERS  # the first that it affects
    symbol: str = ""
    flag_name: str = ""  # if it differs from the name
    only_with: tuple[str, object] | None = None  # applies only when this setting has this value
    in_first_release: bool = True  # if not, the JSON export omits it at its default
    sweep: tuple[float | str, ...] = ()  # the values that a sweep suggests

    @property
    def title(self) -> str:
        return f"{self.label} {self.symbol}".strip()

    @property
    def json_default(self) -> Any:
        return list(self.default) if isinstance(self.default, tuple) else self.default

    @property
    def flag(self) -> str:
        return f"--{self.flag_name or self.name.replace('_', '-')}"

    @property
    def full_help(self) -> str:
        return self.help

    def applies(self, values: Mapping[str, Any]) -> bool:
        return self.only_with is None or values[self.only_with[0]] == self.only_with[1]

    def checked(self, value: Any) -> Any:
        """The value as a plain Python type, so that equal settings serialise equally."""
        raise NotImplementedError

    def text(self, value: Any) -> str:
        """The value beside the title."""
        raise NotImplementedError

    def phrase(self, value: Any) -> str:
        """The value in a list of settings; empty if it goes without saying."""
        return f"{self.symbol or self.label.lower()} = {self.text(value)}"


@dataclass(frozen=True, kw_only=True)
class Number(Setting):
    """A whole number if the default is one."""

    limits: tuple[float, float]
    slider: tuple[float, float] | None = None  # the part of the range that a slider covers
    step: float | None = None  # without one, a slider is logarithmic
    learnable: bool = False

    def checked(self, value: Any) -> float | str:
        if self.learnable and isinstance(value, str) and value == LEARNED:
            return LEARNED
        if not isinstance(self.default, int):
            other = f' It may also be "{LEARNED}".' * self.learnable
            return _checked_number(self.name, value, self.limits, other)
        low, high = self.limits
        if not _within(value, low, high) or not (
            isinstance(value, Integral) or value == math.floor(value)
        ):
            raise InputError(
                f"{self.name} must be a whole number from {low} to {high}; got {shown(value)}."
            )
        return int(value)

    def text(self, value: float | str) -> str:
        return LEARNED if value == LEARNED else f"{value:.10g}"

    def phrase(self, value: Any) -> str:
        return f"{self.symbol} {LEARNED}" if value == LEARNED else super().phrase(value)


@dataclass(frozen=True, kw_only=True)
class Choice(Setting):
    options: Mapping[Any, Option]  # by name, or by a whole number

    @property
    def full_help(self) -> str:
        sentences = [self.help, *(option.help for option in self.options.values())]
        return " ".join(filter(None, sentences))

    def checked(self, value: Any) -> Any:
        if isinstance(self.default, str):
            return checked_choice(self.name, value, self.options)
        if not (_within(value, min(self.options), max(self.options)) and value in self.options):
            allowed = " or ".join(map(str, self.options))
            raise InputError(f"{self.name} must be {allowed}; got {shown(value)}.")
        return int(value)

    def text(self, value: Any) -> str:
        return self.options[value].label

    def phrase(self, value: Any) -> str:
        return self.options[value].phrase


@dataclass(frozen=True, kw_only=True)
class Switch(Setting):
    def checked(self, value: Any) -> bool:
        if not isinstance(value, bool | np.bool_):
            raise InputError(f"{self.name} must be true or false; got {shown(value)}.")
        return bool(value)

    def text(self, value: bool) -> str:
        return "yes" if value else "no"

    def phrase(self, value: bool) -> str:
        return self.label.lower() if value else ""


@dataclass(frozen=True, kw_only=True)
class Hyperparameters(Setting):
    """None for automatic values, `LEARNED`, or a `Hyper`, which is a mapping in JSON."""

    PARTS: ClassVar = {part.name: part.metadata["label"] for part in fields(Hyper)}
    NAMED: ClassVar = {"automatic": None, LEARNED: LEARNED, "published": asdict(PUBLISHED_HYPER)}
    CUSTOM: ClassVar = "custom"

    limits: tuple[float, float]

    def checked(self, value: Any) -> Hyper | str | None:
        if value is None or (isinstance(value, str) and value == LEARNED):
            return value and LEARNED
        values = asdict(value) if isinstance(value, Hyper) else value
        complete = [{part.name for part in fields(kind)} for kind in (Hyper, CurvedHyper)]
        if not isinstance(values, Mapping) or set(values) not in complete:
            raise InputError(
                f'{self.name} must give all of {", ".join(self.PARTS)}, be "{LEARNED}", or be '
                f"left out for automatic values; got {shown(value)}."
            )
        return hyper_of({name: _checked_number(name, values[name], self.limits) for name in values})

    def text(self, value: Mapping[str, float] | str | None) -> str:
        return next((name for name, named in self.NAMED.items() if value == named), self.CUSTOM)

    def phrase(self, value: Mapping[str, float] | str | None) -> str:
        return f"{self.text(value)} {self.label.lower()}"


@dataclass(frozen=True, kw_only=True)
class PeriodRange(Setting):
    """A first and a last period, which only a dataset can check. Titles give them already."""

    def text(self, value: tuple[str, str]) -> str:
        return " to ".join(value)

    def phrase(self, value: tuple[str, str]) -> str:
        return ""


@dataclass(frozen=True, kw_only=True)
class Names(Setting):
    """Any number of the names that a dataset offers."""

    def checked(self, value: Any) -> tuple[str, ...]:
        names = [value] if isinstance(value, str) else [] if value is None else value
        if not isinstance(names, list | tuple) or not all(isinstance(n, str) for n in names):
            raise InputError(f"{self.name} must be a list of names; got {shown(value)}.")
        return tuple(dict.fromkeys(names))

    def text(self, value: Sequence[str]) -> str:
        return ", ".join(value) or "none"

    def phrase(self, value: Sequence[str]) -> str:
        return f"allowing for {' and '.join(value)}" if value else ""


@dataclass(frozen=True, kw_only=True)
class AreaIds(Names):
    """Ids are text, and whole numbers are taken as text too."""

    def checked(self, value: Any) -> tuple[str, ...]:
        several = isinstance(value, Collection) and not isinstance(value, str | Mapping)
        ids = list(value) if several else [] if value is None else [value]
        if not all(isinstance(one, str | Integral) and not isinstance(one, bool) for one in ids):
            raise InputError(f"{self.name} must be a list of the areas' ids; got {shown(value)}.")
        return tuple(sorted(set(map(str, ids))))

    def text(self, value: Sequence[str]) -> str:
        return super().text(value) if len(value) <= 5 else counted(len(value), "area")

    def phrase(self, value: Sequence[str]) -> str:
        return f"excluding {counted(len(value), 'area')}" if value else ""


@dataclass(frozen=True, kw_only=True)
class Rules(Names):
    """Comparisons such as "income < 20000", which only a dataset can check."""

    def phrase(self, value: Sequence[str]) -> str:
        return f"excluding {' or '.join(value)}" if value else ""


@dataclass(frozen=True, kw_only=True)
class Threshold(Number):
    """A lower limit, which 0 turns off."""

    def phrase(self, value: float) -> str:
        return f"{self.label.lower()} {value:,.10g}" if value else ""


def checked_choice(name: str, value: object, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}; got {shown(value)}.")
    return str(value)


def shown(value: object) -> str:
    text = repr(value.item() if isinstance(value, np.generic) else value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def _within(value: Any, low: float, high: float) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and low <= value <= high  # type: ignore[operator]


def _checked_number(name: str, value: Any, limits: tuple[float, float], other: str = "") -> float:
    low, high = limits
    if not _within(value, low, high):
        raise InputError(
            f"{name} must be a number from {low:g} to {high:g}; got {shown(value)}.{other}"
        )
    return float(value) + 0.0  # −0.0 becomes 0.0
