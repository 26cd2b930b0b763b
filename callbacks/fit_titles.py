"""What a fit is called in lists."""

from partopt.fitting.settings import completed, phrases
from partopt.jobs.status import Status


def fit_title(status: Status) -> str:
    """The fit's name or, without one, what sets it apart from the defaults."""
    words = ", ".join(phrases(completed(status.settings), only_changed=True)) or "default settings"
    # A capital would turn a Greek symbol into another one.
    return status.name or (words[0].upper() + words[1:] if words[0].isascii() else words)


def fit_source(status: Status) -> str:
    periods = status.settings.get("periods")  # a damaged fit has none
    return f"{status.dataset_title}, {'–'.join(periods)}" if periods else status.dataset_title
