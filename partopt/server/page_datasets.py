"""The datasets and fits that this server offers to the page."""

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
    public = access.public_mode()
    return [entry for entry in catalogue.list_datasets() if entry.builtin or not public]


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


def availability(key: str, error: DatasetUnavailable | None) -> dict[str, str]:
    """What the notice above the simulated city says about the dataset that was asked for."""
    title = next((entry.title for entry in offered_entries() if entry.key == key), key)
    about = {"key": key, "title": title}
    if error is None:
        return about | {"state": "ready", "reason": "", "remedy": ""}
    state = "downloading" if isinstance(error, StillDownloading) else "failed"
    return about | {"state": state, "reason": error.reason, "remedy": error.remedy}
