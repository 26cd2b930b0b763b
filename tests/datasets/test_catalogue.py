"""Saving, opening, renaming and deleting, also when things go wrong."""

import errno
import io
import json
import os
import pickle
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import shapely

from partopt.datasets.catalogue import (
    UnknownDataset,
    delete_dataset,
    list_datasets,
    load_dataset,
    rename_dataset,
    save_dataset,
)
from partopt.datasets.sources.download import DatasetUnavailable
from partopt.datasets.storage import dataset_from_bytes, dataset_to_bytes
from partopt.errors import InputError
from partopt.storage import archive
from tests.datasets.town import assert_is_the_town

FORMAT_1 = (Path(__file__).parent / "town-format-1.dataset").read_bytes()
TOWN = dataset_from_bytes(FORMAT_1)

pytestmark = pytest.mark.usefixtures("home")


def saved_titles():
    return {entry.key: entry.title for entry in list_datasets() if not entry.builtin}


def test_the_first_format_still_opens():
    assert_is_the_town(TOWN)
    assert (TOWN.exposures == TOWN.exposure[:, None]).all()
    assert (TOWN.warnings, TOWN.paper_scale) == ((), False)


def test_philadelphia_in_the_first_format_keeps_the_papers_scale():
    meta, arrays = archive.unpack(FORMAT_1, "PartOpt dataset", 1)
    content = archive.pack("PartOpt dataset", 1, meta | {"key": "philadelphia-theft"}, arrays)
    assert dataset_from_bytes(content).paper_scale


def test_the_second_format_still_opens():
    town = dataset_from_bytes((Path(__file__).parent / "town-format-2.dataset").read_bytes())
    growth = np.linspace(0.9, 1.1, len(town.periods))
    np.testing.assert_allclose(town.rates, TOWN.rates / growth)
    np.testing.assert_equal(town.exposure, TOWN.exposure)
    assert town.warnings == ("One year is provisional.",)
    assert town.fingerprint != TOWN.fingerprint


def test_the_third_format_still_opens():
    town = dataset_from_bytes((Path(__file__).parent / "town-format-3.dataset").read_bytes())
    np.testing.assert_allclose(town.rates, TOWN.rates / [1, 1, 1, 0.5])
    np.testing.assert_equal(town.lengths, np.tile([1, 1, 1, 0.5], (12, 1)))
    assert (str(town.intervals[-1].end), town.intervals[-1].label) == ("2023-06-30", "2023")
    assert town.choices == {"layout": "long", "categories": ("Theft",), "keep_incomplete": True}
    (one,) = town.breaks
    assert (one.kind, one.areas, one.start.year, one.mended) == ("lag", ("01001",), 2023, False)
    assert dataset_from_bytes(dataset_to_bytes(town)).breaks == town.breaks


def test_older_formats_get_their_intervals_from_their_labels():
    assert [(str(one.start), one.n_days) for one in TOWN.intervals[:2]] == [
        ("2019-01-01", 365),
        ("2020-01-01", 366),
    ]
    assert replace(TOWN, periods=tuple("abcd")).intervals == ()


def test_storing_loses_nothing():
    odd = replace(TOWN, values=np.where(TOWN.values > 0, TOWN.values, np.nan), title="Ünï 城")
    content = dataset_to_bytes(odd)
    opened = dataset_from_bytes(content)
    assert (opened.fingerprint, opened.title) == (odd.fingerprint, odd.title)
    assert dataset_to_bytes(opened) == content


@pytest.mark.parametrize(
    "change",
    [
        {"key": "../town"},
        {"ids": ("a",) * 12},
        {"names": (1,) * 12},
        {"queen": np.array([[0, 12]])},
        {"values": -TOWN.values},
        {"times": TOWN.times[::-1]},
        {"exposure": np.zeros(12)},
        {"geometry": shapely.centroid(TOWN.geometry)},
        {"default_periods": ("2019", "2020")},
    ],
)
def test_parts_that_do_not_fit_are_refused(change):
    with pytest.raises(InputError, match="damaged"):
        dataset_from_bytes(dataset_to_bytes(replace(TOWN, **change)))


def test_nothing_is_unpickled(tmp_path):
    class MakesFolder:
        def __reduce__(self):
            return os.mkdir, (tmp_path / "ran",)

    header = {"format": "PartOpt dataset", "version": 1, "meta": {}, "arrays": {"a": ["O", [1]]}}
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as file:
        file.writestr("header.json", json.dumps(header))
        file.writestr("a", pickle.dumps(MakesFolder()))
    for content in (buffer.getvalue(), pickle.dumps(MakesFolder())):
        with pytest.raises(InputError, match="damaged"):
            dataset_from_bytes(content)
    assert not (tmp_path / "ran").exists()


def test_save_rename_delete():
    first, second = save_dataset(TOWN), save_dataset(TOWN)
    rename_dataset(first.key, "  Côte\nd'Or ")
    assert saved_titles() == {"town": "Côte d'Or", second.key: "Town"}
    assert load_dataset("town").title == "Côte d'Or"
    assert_is_the_town(load_dataset("town"))
    delete_dataset("town")
    assert saved_titles() == {second.key: "Town"}
    with pytest.raises(UnknownDataset):
        load_dataset("town")


@pytest.mark.parametrize("title", ["Philadelphia", "philadelphia live", "../../x", "城", "NUL"])
def test_any_title_gets_a_safe_key_of_its_own(home, title):
    key = save_dataset(replace(TOWN, title=title)).key
    assert saved_titles() == {key: title}
    assert list(home.parent.rglob("*.dataset")) == [home / "datasets" / f"{key}.dataset"]


@pytest.mark.parametrize("key", ["../outside", "..\\outside", "{home}/outside", "", "a\0", None])
def test_a_key_cannot_leave_the_folder(home, key):
    save_dataset(TOWN)
    (home / "outside.dataset").write_bytes(FORMAT_1)
    for action in (load_dataset, delete_dataset, lambda key: rename_dataset(key, "Taken")):
        with pytest.raises(UnknownDataset):
            action(key and key.format(home=home))
    assert (home / "outside.dataset").read_bytes() == FORMAT_1


def test_built_in_datasets_stay():
    with pytest.raises(InputError, match="built in"):
        delete_dataset("simulated-city")
    with pytest.raises(InputError, match="built in"):
        rename_dataset("philadelphia", "Mine")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (FORMAT_1[:-200], "damaged.*Delete it"),
        (archive.pack("PartOpt dataset", 4, {}, {}), "newer PartOpt.*Upgrade"),
    ],
    ids=["cut short", "newer"],
)
def test_an_unreadable_dataset_harms_no_other(home, content, message):
    save_dataset(TOWN)
    (home / "datasets" / "bad.dataset").write_bytes(content)
    assert saved_titles() == {"bad": "bad (cannot be read)", "town": "Town"}
    with pytest.raises(InputError, match=message):
        load_dataset("bad")
    assert_is_the_town(load_dataset("town"))
    delete_dataset("bad")
    assert saved_titles() == {"town": "Town"}


def test_a_full_disk_is_explained_and_changes_nothing(home, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    save_dataset(TOWN)
    before = set(home.rglob("*"))
    monkeypatch.setattr(os, "fsync", full)
    for action in (lambda: save_dataset(TOWN), lambda: rename_dataset("town", "New")):
        with pytest.raises(DatasetUnavailable, match=r"No space left.*Make room"):
            action()
    assert set(home.rglob("*")) == before
    assert load_dataset("town").title == "Town"
