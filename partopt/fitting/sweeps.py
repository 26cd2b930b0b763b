"""The settings that a sweep can vary, and the checks of its values."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from partopt.errors import InputError
from partopt.fitting.setting_types import checked_choice
from partopt.fitting.settings import SETTINGS

MAX_SWEEP = 12


@dataclass(frozen=True)
class Sweep:
    title: str
    varies: tuple[str, ...]  # the settings that take each value
    suggested: tuple[float | str, ...]

    def checked(self, values: Sequence[Any], called: str) -> list[Any]:
        """The different values, with numbers in rising order. An error names them as `called`."""
        setting = replace(SETTINGS[self.varies[0]], name=called)
        distinct = list(dict.fromkeys(map(setting.checked, values)))
        if not 2 <= len(distinct) <= MAX_SWEEP:
            raise InputError(f"Give 2 to {MAX_SWEEP} different values; got {len(distinct)}.")
        words = [value for value in distinct if isinstance(value, str)]
        return sorted(value for value in distinct if value not in words) + words


SWEEPS = {
    name: Sweep(setting.title, (name,), setting.sweep)
    for name, setting in SETTINGS.items()
    if setting.sweep
} | {"detail": Sweep("Detail", ("level_detail", "trend_detail"), (0.25, 0.5, 1, 2, 4))}


def sweep_of(name: object) -> Sweep:
    return SWEEPS[checked_choice("The setting to sweep", name, SWEEPS)]
