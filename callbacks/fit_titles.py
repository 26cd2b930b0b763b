"""What a fit is called in lists."""

from contextlib import suppress
from functools import lru_cache

from partopt.analysis.recommendation import Recommendation
from partopt.errors import InputError
from partopt.fitting.settings import ALL_SETTINGS, completed, phrases
from partopt.jobs.status import Status
from partopt.server.page_datasets import offered_dataset, offered_entries

from . import presets


def fit_title(status: Status) -> str:
    """The fit's name or, without one, its model, its periods and what else sets it apart."""
    if status.name:
        return status.name
    settings = completed(status.settings)
    periods = tuple(settings["periods"] or ())  # a damaged fit has none
    model, words = "", phrases(settings, only_changed=True)
    if presets.follows(settings, presets.PAPER_MODEL):
        model = "Paper"
    elif (advice := _advice(status.id, status.dataset, periods)) and presets.follows(
        settings, advice
    ):
        implied = {ALL_SETTINGS[name].phrase(value) for name, value in advice.settings.items()}
        model, words = "Recommended", [word for word in words if word not in implied]
    return ", ".join(filter(None, [model, "–".join(periods), *words]))


@lru_cache(maxsize=512)
def _advice(_fit_id: str, key: str, periods: tuple[str, ...]) -> Recommendation | None:
    """Kept by fit, so that listing the fits does not load all their datasets each time."""
    if any(entry.key == key and entry.ready for entry in offered_entries()):
        with suppress(InputError):
            return presets.model(presets.RECOMMENDED, offered_dataset(key), periods)
    return None


def fit_source(status: Status) -> str:
    """The dataset, and the periods if the title lacks them."""
    periods = status.name and status.settings.get("periods")
    return f"{status.dataset_title}, {'–'.join(periods)}" if periods else status.dataset_title
