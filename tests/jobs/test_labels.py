"""A saved fit follows its dataset's title and places, and is never taken for other data's."""

from dataclasses import replace

import pytest

from partopt.datasets import catalogue
from partopt.errors import InputError
from partopt.jobs import samples, service
from partopt.server.page_datasets import offered_entries, outdated_data
from tests.jobs.conftest import small_town, work_off

QUICK = {"effort": "quick", "n_particles": 2}


@pytest.fixture
def fit_id(tmp_path, monkeypatch):
    monkeypatch.setenv("PARTOPT_HOME", str(tmp_path))
    fit_id = service.submit(catalogue.save_dataset(small_town()).key, QUICK)
    work_off()
    return fit_id


def test_a_fit_that_is_asked_for_again_has_the_corrected_title_and_places(fit_id):
    before = samples.version(service.load_fit(fit_id))
    catalogue.rename_dataset("small-town", "Burglary")
    assert service.load_fit(fit_id).dataset.title == "Burglary"
    assert [status.dataset_title for status in service.recent_fits()] == ["Burglary"]
    renamed = samples.version(service.load_fit(fit_id))

    catalogue.delete_dataset("small-town")
    catalogue.save_dataset(replace(small_town(), places=("Harbour",) * 16))
    assert service.submit("small-town", QUICK) == fit_id
    result = service.load_fit(fit_id)
    assert (result.dataset.title, result.dataset.places[0]) == ("Small town", "Harbour")
    assert len({before, renamed, samples.version(result)}) == 3


def test_a_deleted_datasets_fit_says_so_and_keeps_its_own_data(fit_id):
    fitted = service.load_fit(fit_id).dataset
    assert outdated_data(fitted, "small-town") is None
    catalogue.delete_dataset("small-town")
    assert outdated_data(fitted, "small-town")["action"] == "restore-data"
    catalogue.restore_dataset(fitted)
    assert service.submit("small-town", QUICK) == fit_id
    catalogue.delete_dataset("small-town")

    catalogue.save_dataset(replace(small_town(), values=small_town().values * 2))
    catalogue.rename_dataset("small-town", "Other numbers")
    assert service.status(fit_id).dataset_title == "Small town"
    assert service.load_fit(fit_id).dataset.title == "Small town"
    assert "deleted “Small town”" in outdated_data(fitted, "small-town")["text"]


def test_the_page_never_shows_two_datasets_under_one_name(tmp_path, monkeypatch):
    monkeypatch.setenv("PARTOPT_HOME", str(tmp_path))
    town = small_town()
    assert {catalogue.save_dataset(town, unique=True).key for _ in range(2)} == {"small-town"}
    with pytest.raises(InputError, match="already a dataset called “small TOWN”"):
        catalogue.save_dataset(replace(town, title="small TOWN"), unique=True)
    other = catalogue.save_dataset(town)
    assert f"Small town ({other.key})" in [entry.title for entry in offered_entries()]
    with pytest.raises(InputError, match="already a dataset"):
        catalogue.rename_dataset(other.key, "US states: income per person", unique=True)
