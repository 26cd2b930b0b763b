"""What a fit is called in lists."""

from partopt.fitting.settings import completed, phrases
from partopt.jobs.status import Status
from partopt.text.changes import period_span


def fit_title(status: Status) -> str:
    """The fit's name or, without one, its model, its periods and what else sets it apart."""
    if status.name:
        return status.name
    settings, preset = completed(status.settings), status.preset
    periods = period_span(settings["periods"]) if settings["periods"] else ""  # none if damaged
    words = phrases(settings, usual=completed(preset.settings if preset else {}))
    return ", ".join(filter(None, [preset.name.title() if preset else "", periods, *words]))


def fit_source(status: Status) -> str:
    """The dataset, and the periods if the title lacks them."""
    periods = status.name and status.settings.get("periods")
    return f"{status.dataset_title}, {period_span(periods)}" if periods else status.dataset_title
