"""The datasets that this server offers to the page."""

from partopt.datasets import catalogue
from partopt.datasets.dataset import Dataset
from partopt.jobs import access


def offered_entries() -> list[catalogue.Entry]:
    public = access.public_mode()
    return [entry for entry in catalogue.list_datasets() if entry.builtin or not public]


def offered_dataset(key: str) -> Dataset:
    if not catalogue.is_builtin(key):
        access.refuse_in_public("Opening an added dataset")
    return catalogue.load_dataset(key)
