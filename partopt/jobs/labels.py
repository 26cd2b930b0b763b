"""A saved fit shows its dataset's title and places as they are now. No number rests on them."""

from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

from partopt.datasets import catalogue
from partopt.datasets.dataset import Dataset
from partopt.errors import InputError
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.jobs.request import short_digest

_NOTES = ("title", "description", "credit", "warnings", "breaks", "choices")
_PLACES = ("places", "place_credit")


def relabelled(result: DatasetFitRecord, key: str) -> DatasetFitRecord:
    """`key` is the dataset's key here, which for an imported fit may not be the one in its file."""
    if not catalogue.is_builtin(key) and catalogue.current_title(key, result.dataset.fingerprint):
        with suppress(InputError):  # deleted just now
            return _with_labels_of(result, catalogue.load_dataset(key))
    return result


@lru_cache(maxsize=64)
def labels_version(dataset: Dataset) -> str:
    labels = [getattr(dataset, name) for name in (*_NOTES, *_PLACES)]
    return short_digest(repr([*labels, list(dataset.covariates)]).encode())


@lru_cache(maxsize=16)
def _with_labels_of(result: DatasetFitRecord, current: Dataset) -> DatasetFitRecord:
    own = result.dataset

    if current.fingerprint == own.fingerprint:  # or else periods have been added since
        # An imported fit may have places that the dataset here lacks.
        names = (*_NOTES, *_PLACES) if current.places else _NOTES
        covariates = {**current.covariates, **own.covariates}
        own = replace(own, covariates=covariates, **{n: getattr(current, n) for n in names})
    return replace(result, dataset=replace(own, key=current.key, title=current.title))
