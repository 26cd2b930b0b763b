"""From the form and the button that was pressed to the settings of the next fit."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from partopt.datasets.dataset import Dataset
from partopt.errors import InputError
from partopt.fitting import presets
from partopt.fitting.dataset_fit import advice_for, checked_choices, scope_among
from partopt.fitting.settings import ALL_SETTINGS, SCOPE_SETTINGS, completed
from partopt.jobs import service
from partopt.jobs.errors import UnknownFit
from partopt.jobs.status import Status

from .windows import windows

Data = dict[str, Any]
# These name a part of one dataset, and mean nothing in another.
_OF_THE_DATA = SCOPE_SETTINGS.keys() - {"neighbours"}


def status_or_none(fit_id: str | None) -> Status | None:
    with suppress(UnknownFit):
        return service.status(fit_id) if fit_id else None
    return None


def model_changes(model: str, dataset: Dataset, settings: Data, before: Status | None) -> Data:
    """What a click on Recommended or Paper sets."""
    if model == presets.RECOMMENDED:
        return _advised(dataset, settings)
    # Coming from all the years, Paper fits the paper's.
    was_paper = before and before.preset and before.preset.name == presets.PAPER
    cut = not was_paper and settings["periods"] == windows(dataset)["all"]
    return presets.paper().settings | ({"periods": list(dataset.default_periods)} if cut else {})


def advised_again(dataset: Dataset, settings: Data, before: Status | None) -> Data:
    """What keeps a recommended model recommended when its areas or periods change.

    Five years are too few for a curve, say. A setting that the user has tuned stays.
    """
    preset = before and before.preset
    if not (before and preset and preset.name == presets.RECOMMENDED):
        return {}
    same_scope = all(settings[name] == before.settings[name] for name in SCOPE_SETTINGS)
    if same_scope or not preset.describes(settings):
        return {}
    usual = completed(preset.settings)
    return {
        name: value
        for name, value in _advised(dataset, settings).items()
        if settings[name] == usual[name]
    }


def _advised(dataset: Dataset, settings: Data) -> Data:
    return presets.recommended(advice_for(dataset, scope_among(dataset, settings))).settings


def carried_over(settings: Data, before: Status | None, dataset: Dataset) -> tuple[Data, str]:
    """The user's own settings that another dataset can take, and a sentence on any that it cannot.

    What Recommended or Paper had set is left for them to set again.
    """
    preset, defaults = before and before.preset, completed({})
    usual = completed(preset.settings) if preset else defaults
    of_the_model = presets.paper().settings.keys()
    own = {name: value for name, value in settings.items() if value != usual[name]}
    if before is None:  # nothing says which of the model's settings the user chose
        own = {name: value for name, value in own.items() if name not in of_the_model}
    elif preset is None:  # a model of the user's own goes over whole
        own |= {name: settings[name] for name in of_the_model}
    kept = {name: value for name, value in own.items() if _suits(dataset, name, value)}
    reset = [
        ALL_SETTINGS[name].title
        for name, value in own.items()
        if name not in kept and name != "periods" and value != defaults[name]
    ]
    note = f"Your settings were kept, except those that do not suit these data: {', '.join(reset)}."
    return kept, note if reset else ""


def _suits(dataset: Dataset, name: str, value: object) -> bool:
    # Hyperparameters that were given are on the scale of the last dataset.
    if name in _OF_THE_DATA or isinstance(value, Mapping):
        return False
    try:
        checked_choices(dataset, {name: value})
    except InputError:
        return False
    return True
