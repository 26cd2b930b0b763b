"""The fits of one saved dataset as files are added to it."""

from contextlib import suppress
from dataclasses import replace

from partopt.datasets.catalogue import earlier_version
from partopt.datasets.dataset import Dataset
from partopt.errors import InputError
from partopt.exports.fit_file import fit_to_bytes
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.fitting.presets import Preset
from partopt.jobs import cache, store
from partopt.jobs.errors import explaining_faults
from partopt.jobs.record import Record
from partopt.jobs.request import Request


def earlier_fit_id(dataset: Dataset, preset: Preset | None) -> str | None:
    """A saved fit of the data as they were before the last file was added.

    Of several, it is the latest with the same model, or else the latest.
    """
    earlier = earlier_version(dataset)
    if earlier is None:
        return None
    model = preset and preset.name

    def merit(record: Record) -> tuple[bool, bool, float]:
        own = store.preset_of(record)
        return (own and own.name) == model, not record.sweep, record.last_asked

    records = [
        record
        for record in store.saved_records()
        if record.dataset == earlier.key
        and store.fingerprint_of(record) == earlier.fingerprint
        and record.settings["periods"][-1] == earlier.default_periods[-1]
    ]
    sound = (one for one in sorted(records, key=merit, reverse=True) if not store.damage(one.id))
    return next((record.id for record in sound), None)


def earlier_fit(request: Request) -> DatasetFitRecord | None:
    with suppress(InputError, OSError):
        fit_id = earlier_fit_id(request.dataset, request.preset)
        if fit_id and (result := store.read_fit(fit_id)):
            return with_cache(result)
    return None


def saved_fit(fit_id: str) -> DatasetFitRecord | None:
    """None also if it cannot be read."""
    with suppress(InputError, OSError):
        return store.read_fit(fit_id)
    return None


def with_cache(result: DatasetFitRecord) -> DatasetFitRecord:
    """What is slow to work out about it is then kept from one run of a command to the next."""
    return replace(result, fit=replace(result.fit, stages=cache.CachedStages()))


def keep_fit(request: Request, result: DatasetFitRecord) -> None:
    """Save a fit that a command has made, for the page and for the next file's fit to find."""
    with explaining_faults(), store.locked():
        if not (store.pending_record(request.fit_id) or store.has_fit(request.fit_id)):
            unfinished = store.find_record(request.fit_id)
            store.write_fit(request.fit_id, fit_to_bytes(result))
            record = Record.of(request.fit_id, request, request.preset)
            store.write_record(record.named(unfinished.name if unfinished else ""), pending=False)
