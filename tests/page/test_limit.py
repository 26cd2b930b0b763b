"""The page refuses more areas than it can show, wherever it meets them. The routes do not."""

import pytest

from app import create_app
from callbacks import add_data
from partopt.datasets import catalogue
from partopt.datasets.catalogue import save_dataset
from partopt.exports.fit_file import fit_to_bytes
from partopt.jobs import service
from partopt.server import page_datasets
from tests.analysis.grids import grid_dataset, three_particles
from tests.datasets import town

REFUSAL = "has 16 areas, and the page shows at most 15. Keep one region"


@pytest.fixture
def client(monkeypatch, tmp_path):
    monkeypatch.setenv("PARTOPT_HOME", str(tmp_path))
    return create_app().server.test_client()


@pytest.fixture
def large(client, monkeypatch):
    """A saved fit, and so its dataset, of one area too many."""
    monkeypatch.setattr(page_datasets, "MAX_PAGE_AREAS", 15)
    return service.status(service.import_fit(fit_to_bytes(three_particles())))


def test_only_the_pages_own_routes_refuse(client, large, monkeypatch):
    of_page = [f"/_page/geometry?dataset={large.dataset}", f"/_page/geometry?fit={large.id}"]
    of_page += [f"/_page/fits/{large.id}/{part}" for part in ("particles", "layers/mean/0")]

    for path in of_page:
        error = client.get(path).json["error"]
        assert REFUSAL in error and "`partopt fit`" in error and "100,000" in error
    assert client.get(f"/api/fits/{large.id}").json["state"] == "done"
    monkeypatch.setattr(page_datasets, "MAX_PAGE_AREAS", 16)
    assert all(client.get(path).status_code == 200 for path in of_page)


@pytest.mark.parametrize("named", [("dataset",), ("fit",), ("dataset", "fit")])
def test_a_link_says_why_and_opens_another_dataset(client, large, monkeypatch, named):
    monkeypatch.setattr(catalogue, "DEFAULT_KEY", small := save_dataset(grid_dataset(side=3)).key)
    link = {"dataset": large.dataset, "fit": large.id}

    answer = client.post("/_page/open", json={name: link[name] for name in named}).json

    assert answer["notice"].count(REFUSAL) == 1
    assert answer["dataset"] == small
    assert [fit.id for fit in service.recent_fits() if fit.dataset != small] == [large.id]


def test_an_upload_cannot_be_saved(client, monkeypatch):
    monkeypatch.setattr(page_datasets, "MAX_PAGE_AREAS", 11)
    areas = {"token": "a" * 32, "name": "town.geojson"}
    table = {"token": "b" * 32, "name": "counts.csv"}
    contents = town.areas().to_json(drop_id=True), town.long().to_csv(index=False)
    for role, file, content in zip(("areas", "table"), (areas, table), contents, strict=True):
        path = f"/_page/uploads/{role}/{file['token']}?name={file['name']}"
        assert client.put(path, data=content).status_code == 204

    draft, saved_as = add_data._read({"areas": areas, "table": [table], "places": None}, {}, [])

    assert saved_as is None
    assert "has 12 areas, and the page shows at most 11." in str(draft.error)
