"""Names of places: the user's own, and Philadelphia's."""

import threading
from dataclasses import replace

import geopandas as gpd
import pytest

from partopt import read_table
from partopt.analysis.places import area_titles
from partopt.datasets.catalogue import load_dataset, store_dataset
from partopt.datasets.sources import download, philadelphia_files, philadelphia_places
from partopt.datasets.storage import dataset_from_bytes, dataset_to_bytes
from partopt.errors import InputError
from partopt.jobs.request import Request
from tests.datasets import town
from tests.datasets.test_commands import run
from tests.support import PHILADELPHIA, needs_philadelphia

# The last column of areas lies in no place, and the second mostly in Westside.
EXPECTED = ("Westside", "Westside", "Eastside", "") * 3


def districts():
    columns = {"CODE": ["W_1", "E_2"], "NAME": ["WESTSIDE", "EASTSIDE"]}
    shapes = [town.box(0, 0, 1.7, 3), town.box(1.7, 0, 1.4, 3)]
    return gpd.GeoDataFrame(
        columns | {"MAPNAME": ["Westside", "Eastside"]}, geometry=shapes, crs=4326
    )


@pytest.mark.parametrize("change", ["none", "projected", "no crs", "no crs, projected"])
def test_polygons_name_the_areas_that_they_cover_most(change):
    areas, places = town.areas(), districts()
    if "projected" in change:
        places = places.to_crs(2272)
    if "no crs" in change:
        areas, places = areas.to_crs(2272), places.set_crs(None, allow_override=True)

    reading = read_table(areas, town.long(), places=places)

    assert reading.dataset.places == EXPECTED
    assert reading.choices.place_column == "MAPNAME"
    assert "Areas in no named place" in str(reading.report)


def test_a_column_of_either_file_names_places_and_changes_no_id():
    names = dict(zip(town.IDS, EXPECTED, strict=True))
    plain = read_table(town.areas(), town.long()).dataset
    in_table = town.long().assign(ward=lambda rows: rows["tract"].map(names))
    for areas, table in (
        (town.areas().assign(ward=EXPECTED), town.long()),
        (town.areas(), in_table),
    ):
        dataset = read_table(areas, table, place_column="ward").dataset
        assert dataset_from_bytes(dataset_to_bytes(dataset)).places == EXPECTED
        assert Request.checked(dataset, {}).fit_id == Request.checked(plain, {}).fit_id


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"places": "wards.shp"}, "places must be a GeoDataFrame"),
        ({"places": districts().set_geometry(districts().translate(9))}, "No area lies in any"),
        ({"places": districts().set_geometry(districts().boundary)}, "no named polygons"),
        ({"places": districts()[["geometry"]]}, "no column of names"),
        ({"places": districts().iloc[:0]}, "the places"),
        ({"places": districts(), "place_column": "ward"}, "no column “ward” in the places"),
        ({"place_column": "ward"}, "no column “ward”"),
    ],
)
def test_bad_places_are_explained(options, message):
    with pytest.raises(InputError, match=message):
        read_table(town.areas(), town.long(), **options)


def test_the_flags_keep_the_places_and_credit_their_file(home, boundaries, counts, tmp_path):
    file = tmp_path / "wards.geojson"
    file.write_text(districts().to_json())
    files = ("--areas", boundaries, "--table", counts, "--places", file)

    assert run("datasets", "add", "Town", *files, "--place-column", "NAME") == 0

    dataset = load_dataset("town")
    assert dataset.places[2] == "EASTSIDE"
    assert area_titles(dataset)[2:4] == ("Côte 2, Eastside", "Côte 3")
    assert dataset.full_credit.endswith("Place names from wards.geojson")


@pytest.fixture(scope="module")
def tracts():
    return load_dataset("philadelphia")


@pytest.fixture
def nameless(tracts, home, monkeypatch):
    """A converted copy without names, as the first release left it."""
    monkeypatch.setattr(download, "_PAUSES", ())
    store_dataset(replace(tracts, places=(), place_credit=""))


@needs_philadelphia
def test_philadelphia_has_its_neighbourhoods(tracts):
    assert "Tract 161, East Kensington" in area_titles(tracts)
    assert all(tracts.places) and "Abaca Labs" in tracts.full_credit


@needs_philadelphia
def test_wrong_names_are_refused_and_a_later_try_gains_them(tracts, nameless, serve, monkeypatch):
    asked = []
    monkeypatch.setenv(
        "PARTOPT_DATA_MIRROR", serve(lambda path: asked.append(path) or (200, b"{}"))
    )
    assert load_dataset("philadelphia").places == load_dataset("philadelphia").places == ()
    assert len(asked) == 1

    monkeypatch.setenv("PARTOPT_DATA_MIRROR", str(PHILADELPHIA))
    monkeypatch.setattr(philadelphia_places, "_RETRY_SECONDS", 0)
    monkeypatch.setattr(philadelphia_places, "_WAIT_SECONDS", 60)
    gained = load_dataset("philadelphia")
    assert (gained.places, gained.fingerprint) == (tracts.places, tracts.fingerprint)


@needs_philadelphia
def test_names_are_worked_out_again_only_for_another_map_or_after_damage(tracts, home, monkeypatch):
    philadelphia_places.start_fetching()[0].join()
    calls, work_out = [], philadelphia_places.places_of
    monkeypatch.setattr(
        philadelphia_places, "places_of", lambda *given: calls.append(1) or work_out(*given)
    )

    def named(**changes):
        return philadelphia_places.with_places(replace(tracts, places=(), **changes)).places

    assert (named(), named(), len(calls)) == (tracts.places, tracts.places, 1)
    next(home.rglob("*.places")).write_bytes(b"cut short")
    assert (named(), len(calls)) == (tracts.places, 2)
    assert named(geometry=tracts.geometry[::-1]) == tracts.places[::-1]


@needs_philadelphia
def test_slow_names_hold_nothing_up(tracts, nameless, serve, monkeypatch):
    released = threading.Event()
    content = (PHILADELPHIA / philadelphia_files.NEIGHBOURHOODS.name).read_bytes()
    monkeypatch.setenv("PARTOPT_DATA_MIRROR", serve(lambda _: released.wait() and (200, content)))
    monkeypatch.setattr(philadelphia_places, "_WAIT_SECONDS", 0)
    try:
        assert load_dataset("philadelphia").places == ()
    finally:
        released.set()
    philadelphia_places.start_fetching()[0].join()
    assert load_dataset("philadelphia").places == tracts.places
