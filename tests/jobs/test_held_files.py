"""Files that a virus scanner holds for a moment, or for longer, as happens on Windows."""

import errno
import os
from collections import Counter
from pathlib import Path

import pytest

from partopt.datasets.catalogue import list_datasets
from partopt.jobs import cache, dispatcher, service, store
from partopt.jobs.errors import StorageError
from partopt.storage import retry
from partopt.storage.folder import write_atomically
from tests.jobs.conftest import finish, work_off
from tests.support import SAMPLES

pytestmark = pytest.mark.usefixtures("sample_results")
ACTIONS = ("replace", "unlink", "read_bytes", "stat")
CITY = "simulated-city"


def refusal():
    return PermissionError(errno.EACCES, "The file is being used by another process")


@pytest.fixture
def hold(monkeypatch):
    """`hold(action, when)` refuses that action on each path for which `when` is true."""
    monkeypatch.setattr(retry, "PAUSES", [0] * len(retry.PAUSES))
    holds = {}

    def guarded(action, real):
        def act(path, *arguments, **options):
            if action in holds and holds[action](path):
                raise refusal()
            return real(path, *arguments, **options)

        return act

    for action in ACTIONS:
        monkeypatch.setattr(Path, action, guarded(action, getattr(Path, action)))
    return holds.__setitem__


@pytest.mark.parametrize("action", ACTIONS)
def test_a_passing_hold_goes_unnoticed(home, hold, action):
    tries = Counter()

    def twice_in_three(path):
        if path.suffix not in (".partial", ".partopt", ".json", ".damaged"):
            return False
        tries[path] += 1
        return tries[path] % 3

    hold(action, twice_in_three)
    fit_id = finish(CITY)
    (home / "fits" / f"{fit_id}.partopt").write_bytes(b"damaged")
    assert finish(CITY) == fit_id
    service.rename_fit(fit_id, "Kept")
    assert service.load_fit(fit_id).dataset.title == "Small town"
    assert service.cancel(service.submit(CITY, {"seed": 1})).state == "cancelled"
    service.delete_fit(fit_id)
    assert tries and not list((home / "fits").glob(f"{fit_id}*"))


@pytest.mark.parametrize(
    ("action", "suffix"),
    [("replace", ".partial"), ("replace", ".json"), ("read_bytes", ".partopt")],
)
def test_a_lasting_hold_delays_a_fit_and_does_not_fail_it(home, hold, action, suffix):
    fit_id = service.submit(CITY, {})
    work_off()
    hold(action, lambda path: path.suffix == suffix)
    status = service.status(fit_id)
    assert status.state == "queued" and "virus scanner" in status.message
    hold(action, lambda _: False)
    assert service.status(fit_id).state == "done"
    assert work_off() == [] and not list(home.rglob("*.partial"))


def test_a_held_record_is_neither_forgotten_nor_called_damaged(home, hold):
    fit_id = finish(CITY)
    service.rename_fit(fit_id, "Kept")
    hold("read_bytes", lambda path: path.suffix == ".json")
    with pytest.raises(StorageError, match="virus scanner"):
        service.status(fit_id)
    hold("read_bytes", lambda _: False)
    assert service.status(fit_id).name == "Kept"


def test_a_dataset_held_while_it_is_listed_keeps_its_title(town, monkeypatch):
    real, faults = open, [refusal()]

    def held(path, *arguments, **options):
        if str(path).endswith(".dataset") and faults:
            raise faults.pop()
        return real(path, *arguments, **options)

    monkeypatch.setattr("io.open", held)
    assert "Small town" in [entry.title for entry in list_datasets()] and not faults


def test_one_held_file_stops_no_tidying(home, hold):
    finish(CITY)
    for name in "abc":
        cache.put(name, b"entry")
    (home / "fits" / ".left.partial").touch()
    os.utime(home / "fits" / ".left.partial", (0, 0))
    newest = max((home / "cache").iterdir(), key=lambda path: path.stat().st_mtime)
    hold("unlink", lambda path: path == newest or path.suffix in (".dataset", ".partial"))
    cache.prune(0)
    store.remove_partial_files()
    dispatcher.do_round()
    assert list((home / "cache").iterdir()) == [newest] and store.dataset_keys()
    hold("unlink", lambda _: False)
    dispatcher.do_round()
    assert not store.dataset_keys()


def test_a_failed_write_names_its_own_cause(tmp_path, hold, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    hold("unlink", lambda _: True)
    with pytest.raises(OSError, match="No space"):
        write_atomically(tmp_path / "file", b"content")


def test_an_output_that_is_open_elsewhere_is_kept_and_explained(tmp_path, hold, capsys):
    from partopt.cli import main

    (out := tmp_path / "results.json").write_bytes(b"earlier")
    hold("replace", lambda _: True)
    with pytest.raises(SystemExit, match="2"):
        main(["export", str(SAMPLES / "version-1.partopt"), "--out", str(out)])
    assert "open in another program" in capsys.readouterr().err
    assert out.read_bytes() == b"earlier" and list(tmp_path.iterdir()) == [out]
