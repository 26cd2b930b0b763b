"""The settings of a fit, and the one place where they are checked."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from numbers import Integral, Real
from typing import Any

import numpy as np

from partopt.errors import InputError
from partopt.model.types import Hyper

# What Balocchi et al. (2022) used on Philadelphia's tracts.
PUBLISHED_HYPER = Hyper(
    a1=6.70074842893379,
    a2=532.78866646297,
    b1=0.527650801703736,
    b2=2.50318417066821,
    nu_sigma=5.00437959327008,
    lambda_sigma=0.016923139259688885,
)

RANGES: dict[str, tuple[float, float]] = {
    "rho": (0, 0.999),
    "eta": (1e-6, 1e6),
    "lam": (1e-3, 1e6),
    "kappa": (0, 100),
    "level_detail": (0.01, 100),
    "trend_detail": (0.01, 100),
}
WHOLE_RANGES: dict[str, tuple[int, int]] = {"n_particles": (1, 200), "seed": (0, 2**32 - 1)}
HYPER_RANGE = (1e-12, 1e30)
CHOICES: dict[str, tuple[str, ...]] = {
    "prior": ("ewens", "uniform", "border"),
    "likelihood": ("gaussian", "poisson"),
    "effort": ("quick", "default", "thorough"),
}


@dataclass(frozen=True)
class Settings:
    """Everything but the data that decides a fit. An instance is always valid."""

    rho: float = 0.9
    eta: float = 1.0
    lam: float = 100.0
    n_particles: int = 20
    hyper: Hyper | None = None
    prior: str = "ewens"
    kappa: float = 1.5
    shared_partition: bool = False
    likelihood: str = "gaussian"
    level_detail: float = 1.0
    trend_detail: float = 1.0
    effort: str = "default"
    seed: int = 0

    def __post_init__(self) -> None:
        # Values are stored as plain Python types, so that equal settings serialise equally.
        checked: dict[str, object] = {"hyper": _checked_hyper(self.hyper)}
        for name, bounds in RANGES.items():
            checked[name] = _checked_number(name, getattr(self, name), bounds)
        for name, whole_bounds in WHOLE_RANGES.items():
            checked[name] = _checked_whole(name, getattr(self, name), whole_bounds)
        for name, choices in CHOICES.items():
            checked[name] = checked_choice(name, getattr(self, name), choices)
        if not isinstance(self.shared_partition, bool | np.bool_):
            raise InputError(
                f"shared_partition must be true or false; got {_shown(self.shared_partition)}."
            )
        checked["shared_partition"] = bool(self.shared_partition)
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> "Settings":
        """Read the JSON form; names that are left out take their defaults."""
        known = [field.name for field in fields(cls)]
        for name in values:
            if name not in known:
                raise InputError(f"There is no setting {_shown(name)}. Use {', '.join(known)}.")
        return cls(**values)

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def checked_choice(name: str, value: object, choices: tuple[str, ...]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}; got {_shown(value)}.")
    return str(value)


def _shown(value: object) -> str:
    text = repr(value.item() if isinstance(value, np.generic) else value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def _within(value: Any, low: float, high: float) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and low <= value <= high  # type: ignore[operator]


def _checked_number(name: str, value: Any, bounds: tuple[float, float]) -> float:
    low, high = bounds
    if not _within(value, low, high):
        raise InputError(f"{name} must be a number from {low:g} to {high:g}; got {_shown(value)}.")
    return float(value) + 0.0  # −0.0 becomes 0.0


def _checked_whole(name: str, value: Any, bounds: tuple[int, int]) -> int:
    low, high = bounds
    if not _within(value, low, high) or not (
        isinstance(value, Integral) or value == math.floor(value)
    ):
        raise InputError(
            f"{name} must be a whole number from {low} to {high}; got {_shown(value)}."
        )
    return int(value)


def _checked_hyper(hyper: object) -> Hyper | None:
    if hyper is None:
        return None
    names = [field.name for field in fields(Hyper)]
    values = asdict(hyper) if isinstance(hyper, Hyper) else hyper
    if not isinstance(values, Mapping) or set(values) != set(names):
        raise InputError(
            f"hyper must give all of {', '.join(names)}, or be left out for automatic values; "
            f"got {_shown(hyper)}."
        )
    return Hyper(*(_checked_number(name, values[name], HYPER_RANGE) for name in names))
