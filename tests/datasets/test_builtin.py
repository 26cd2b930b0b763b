"""The built-in datasets, and how Philadelphia's files are fetched."""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import pytest
import shapely
from libpysal.graph import Graph
from scipy.sparse.csgraph import connected_components

from partopt.datasets.catalogue import list_datasets, load_dataset
from partopt.datasets.sources import download, philadelphia_files, simulated
from partopt.datasets.sources.download import DatasetUnavailable
from partopt.numerics.graph import adjacency_from_pairs
from partopt.reproduce.estimates import pieces
from tests.servers import free_port
from tests.support import PHILADELPHIA, REFERENCE, needs_philadelphia, needs_reference


@needs_philadelphia
@needs_reference
@pytest.mark.parametrize(
    ("key", "file"), [("philadelphia", "tracts"), ("philadelphia-block-groups", "block-groups")]
)
@pytest.mark.parametrize(("suffix", "column"), [("", "violent"), ("-theft", "nonviolent")])
def test_philadelphia_is_the_papers_data(key, file, suffix, column):
    dataset, reference = load_dataset(key + suffix), np.load(REFERENCE / f"{file}.npz")
    assert list(dataset.ids) == list(reference["ids"])
    assert dataset.default_periods == ("2006", "2017")
    for ours, theirs in {"times": "years", "values": column, "exposure": "land_sq_miles"}.items():
        assert np.array_equal(getattr(dataset, ours), reference[theirs])
    assert np.array_equal(dataset.queen, reference["queen"])
    assert np.array_equal(dataset.rook, reference["rook"])
    assert any(name.startswith("Tract 122.01") for name in dataset.names)


@pytest.mark.parametrize("key", ["simulated-city", "st-louis-homicides", "us-state-incomes"])
def test_neighbours_agree_with_libpysal(key):
    dataset = load_dataset(key)
    for pairs, rook in ((dataset.queen, False), (dataset.rook, True)):
        graph = Graph.build_contiguity(gpd.GeoSeries(dataset.geometry), rook=rook, strict=True)
        assert pairs.tolist() == np.argwhere(np.triu(graph.sparse.toarray())).tolist()


def test_the_simulated_city_shows_its_true_clusters():
    city = load_dataset("simulated-city")
    assert "simulated" in city.title.lower()
    assert 380 < len(city.ids) < 420
    assert connected_components(adjacency_from_pairs(city.queen, len(city.ids)))[0] == 1
    parks_and_river = shapely.get_num_interior_rings(shapely.union_all(city.geometry))
    assert parks_and_river >= 4
    slopes, levels = np.polyfit(city.times - city.times.mean(), city.y.T, 1)
    for values, labels in zip((levels, slopes), true_clusters(), strict=True):
        means = np.bincount(labels, values) / np.bincount(labels)
        assert np.var(means[labels]) > 0.7 * np.var(values)


def test_the_examples_hold_their_sources_figures():
    counties, states = load_dataset("st-louis-homicides"), load_dataset("us-state-incomes")
    assert (counties.values.shape, states.values.shape) == ((78, 3), (48, 81))
    logan = counties.values[counties.names.index("Logan, Illinois")]
    assert logan.tolist() == [2.115428, 1.290722, 1.624458]
    assert states.values[states.names.index("Alabama"), [0, -1]].tolist() == [323, 32274]
    assert all("libpysal" in dataset.credit for dataset in (counties, states))


def whole(path):
    return 200, (PHILADELPHIA / path.rpartition("/")[2]).read_bytes()


def is_ready(key):
    return next(entry.ready for entry in list_datasets() if entry.key == key)


@pytest.fixture
def origin(home, monkeypatch):
    """Go online, with the files' origin moved to an address on this machine."""

    def move_to(url):
        files = tuple(replace(file, folder_url=url) for file in philadelphia_files.TRACT_FILES)
        monkeypatch.setattr(philadelphia_files, "TRACT_FILES", files)
        names = replace(philadelphia_files.NEIGHBOURHOODS, folder_url=url)
        monkeypatch.setattr(philadelphia_files, "NEIGHBOURHOODS", names)
        monkeypatch.setenv("PARTOPT_OFFLINE", "0")

    monkeypatch.setattr(download, "_PAUSES", (0, 0))
    monkeypatch.delenv("PARTOPT_DATA_MIRROR", raising=False)
    return move_to


@needs_philadelphia
def test_a_broken_download_leaves_nothing_and_can_be_retried(home, origin, serve):
    faults = {
        "HTTP 503": (503, b""),
        "broke off": (200, b"the start", {"Content-Length": 354113}),
        "wrong checksum": (200, b"<html>Please log in</html>"),
    }
    for message, fault in faults.items():
        origin(serve(lambda path, fault=fault: fault if "phillytracts" in path else whole(path)))
        with pytest.raises(DatasetUnavailable, match=message):
            load_dataset("philadelphia")
        assert not [path for path in home.rglob("*") if path.is_file()]
    assert not is_ready("philadelphia")

    asked = []
    origin(serve(lambda path: asked.append(path) or whole(path)))
    assert load_dataset("philadelphia").values[:, 0].sum() == 50_652
    assert is_ready("philadelphia-theft")
    load_dataset("philadelphia-theft")
    assert len(asked) == 3


@needs_philadelphia
def test_the_mirror_is_tried_first_and_the_origin_fills_its_gaps(origin, serve, monkeypatch):
    asked = []
    origin(serve(lambda path: asked.append(path) or whole(path)))
    mirror = serve(lambda path: whole(path) if "crime" in path else (404, b""))
    monkeypatch.setenv("PARTOPT_DATA_MIRROR", mirror)
    assert len(load_dataset("philadelphia").ids) == 384
    assert asked == ["/phillytracts", "/philadelphia-neighborhoods.geojson"]


def test_a_closed_network_is_explained(origin):
    origin(f"http://127.0.0.1:{free_port()}/")
    with pytest.raises(DatasetUnavailable, match="could not be reached") as failure:
        load_dataset("philadelphia")
    assert "PARTOPT_DATA_MIRROR" in failure.value.remedy


@needs_philadelphia
def test_files_can_be_supplied_by_hand_and_a_damaged_copy_is_made_again(home, origin):
    with pytest.raises(DatasetUnavailable, match="PARTOPT_OFFLINE") as failure:
        load_dataset("philadelphia")
    assert str(home / "philadelphia") in failure.value.remedy
    (home / "datasets").mkdir(parents=True)
    (home / "philadelphia").symlink_to(PHILADELPHIA)
    (home / "datasets" / "philadelphia.dataset").write_bytes(b"damaged")
    assert len(load_dataset("philadelphia").ids) == 384


def true_clusters():
    """The connected level and trend clusters that the simulated counts were drawn from."""
    tracts, queen, _ = simulated._plan()
    adjacency = adjacency_from_pairs(queen, len(tracts))
    discs = simulated._LEVELS, simulated._TRENDS
    return [pieces(adjacency, simulated._painted(tracts, each)) for each in discs]
