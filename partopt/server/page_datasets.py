"""The datasets and fits that this server offers to the page."""

from collections import Counter
from dataclasses import replace
from typing import Any

from partopt.datasets import catalogue
from partopt.datasets.background import StillDownloading, load_promptly
from partopt.datasets.dataset import Dataset
from partopt.datasets.limits import MAX_AREAS
from partopt.datasets.sources.download import DatasetUnavailable
from partopt.errors import InputError
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.jobs import access, service

MAX_PAGE_AREAS = 20_000


def check_page_size(dataset: Dataset) -> None:
    if len(dataset.ids) > MAX_PAGE_AREAS:
        raise InputError(
            f"“{dataset.title}” has {len(dataset.ids):,} areas, and the page shows at most "
            f"{MAX_PAGE_AREAS:,}. Keep one region or use larger areas, or work with `partopt fit`, "
            f"`partopt export` or the Python library, which take up to {MAX_AREAS:,}."
        )


def offered_entries() -> list[catalogue.Entry]:
    """Datasets that share a title, as commands and fit files allow, show their keys too."""
    public = access.public_mode()
    entries = [entry for entry in catalogue.list_datasets() if entry.builtin or not public]
    n_titled = Counter(entry.title for entry in entries)
    return [
        replace(entry, title=f"{entry.title} ({entry.key})")
        if n_titled[entry.title] > 1 and not entry.builtin
        else entry
        for entry in entries
    ]


def offered_dataset(key: str, retry: bool = False) -> Dataset:
    """Open a dataset for the page without a long wait. Only `retry` repeats a failed download."""
    if not catalogue.is_builtin(key):
        access.refuse_in_public("Opening an added dataset")
    dataset = load_promptly(key, retry)
    check_page_size(dataset)
    return dataset


def offered_fit(fit_id: str) -> DatasetFitRecord:
    result = service.load_fit(fit_id)
    check_page_size(result.dataset)
    return result


def outdated_data(dataset: Dataset, key: str) -> dict[str, Any] | None:
    """What the page says, and offers, if a fit's dataset is no longer the one under its key."""
    if catalogue.is_builtin(key):
        return None
    try:
        current = catalogue.load_dataset(key)
    except InputError:
        text = "This fit's dataset was deleted. The fit can be viewed and exported, but not run."
        return {
            "gone": True,
            "text": text,
            "action": "restore-data",
            "label": "Restore the dataset",
        }
    if current.fingerprint == dataset.fingerprint:
        return None
    gone = catalogue.current_title(key, dataset.fingerprint) is None
    text = (
        f"This is a fit of the deleted “{dataset.title}”. Other data have taken its place."
        if gone
        else f"A file has been added since this fit, and the data run to {current.periods[-1]}."
    )
    return {
        "gone": gone,
        "text": text,
        "action": "open-latest-data",
        "label": "Fit the latest data",
    }


def availability(key: str, error: DatasetUnavailable | None) -> dict[str, str]:
    """What the notice above the simulated city says about the dataset that was asked for."""
    title = next((entry.title for entry in offered_entries() if entry.key == key), key)
    about = {"key": key, "title": title}
    if error is None:
        return about | {"state": "ready", "reason": "", "remedy": ""}
    state = "downloading" if isinstance(error, StillDownloading) else "failed"
    return about | {"state": state, "reason": error.reason, "remedy": error.remedy}
