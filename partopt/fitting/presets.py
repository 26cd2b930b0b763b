"""The two named models, Recommended and Paper.

A fit is named when it is made, by its settings. It keeps a copy of what the name stood for then,
so that its title and its reasons outlast any change to the recommendation.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from partopt.fitting.recommendation import FROM_THE_DATA, Recommendation
from partopt.fitting.setting_types import LEARNED, Switch, checked_choice
from partopt.fitting.settings import ALL_SETTINGS, LEARNED_BORDERS, completed

RECOMMENDED, PAPER = "recommended", "paper"

_REASONS = {
    "prior": "Long borders are made unlikely, so that clusters look like districts.",
    "hyper": "The usual gap between neighbours is learned, and only a larger step is a border.",
}
# What Recommended sets whatever the data: each setting's value, and the reason shown to the user.
_ALWAYS: dict[str, tuple[Any, str]] = {
    name: (value, _REASONS.get(name, "")) for name, value in LEARNED_BORDERS.items()
}
# These tune a model without making it another, so a fit keeps its name when they change.
_TUNING = {"rho", "kappa", "hyper"}

RECOMMENDED_SWITCH = Switch(name=RECOMMENDED, default=False, label="Recommended", help="")


@dataclass(frozen=True)
class Preset:
    name: str
    settings: dict[str, Any]  # in their JSON form
    reasons: dict[str, str]  # by setting

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> "Preset":
        return cls(
            checked_choice("preset", values["name"], (RECOMMENDED, PAPER)),
            {name: value for name, value in values["settings"].items() if name in ALL_SETTINGS},
            {name: str(reason) for name, reason in values["reasons"].items()},
        )

    def describes(self, values: Mapping[str, Any]) -> bool:
        """Whether a fit with these settings is this model, however it is tuned."""
        values = completed(values)
        # Learning a value is more than tuning: the paper's model has nothing learned.
        tuned = {name for name in _TUNING if values[name] != LEARNED}
        return all(values[name] == self.settings[name] for name in self.settings.keys() - tuned)


def paper() -> Preset:
    """Paper resets all that Recommended may set, and the terms that the paper's model lacks."""
    names = (*_ALWAYS, *FROM_THE_DATA, "shared_partition", "covariates")
    reasons = {
        "likelihood": "Gaussian noise about straight trends, as in Balocchi et al.",
        "prior": "Their prior favours a few very large clusters, which may interleave.",
    }
    return Preset(PAPER, {name: ALL_SETTINGS[name].json_default for name in names}, reasons)


def recommended(advice: Recommendation) -> Preset:
    """All that Recommended means, in the library, the command, the routes and the page."""
    settings = {name: value for name, (value, _) in _ALWAYS.items()} | advice.settings
    reasons = {name: reason for name, (_, reason) in _ALWAYS.items() if reason}
    reasons |= zip(advice.settings, advice.reasons, strict=True)
    return Preset(RECOMMENDED, settings, reasons)


def with_recommended(given: Mapping[str, Any], advice: Recommendation) -> dict[str, Any]:
    """The given values, and the recommended ones for the settings that were not given."""
    advised = recommended(advice).settings
    values = completed({**advised, **given})
    return {name: advised[name] for name in advised if ALL_SETTINGS[name].applies(values)} | {
        **given
    }


def preset_of(values: Mapping[str, Any], advice: Recommendation) -> Preset | None:
    """What a new fit with these settings is called. None is a model of the user's own."""
    return next((one for one in (paper(), recommended(advice)) if one.describes(values)), None)
